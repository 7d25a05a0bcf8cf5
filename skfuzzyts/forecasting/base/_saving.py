"""A fitted forecaster's attributes as plain data, and back."""

from __future__ import annotations

from typing import Any

from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts.core._batch import Batch, Drivers
from skfuzzyts.core._chunks import Chunk, PipelineKey
from skfuzzyts.core._method import Fit
from skfuzzyts.core._state import records_from_plain, records_to_plain
from skfuzzyts.series._plain import (
    batch_to_plain,
    index_from_plain,
    index_to_plain,
    panel_from_plain,
    panel_to_plain,
)
from skfuzzyts.series.drivers._exogenous import Exogenous


def to_plain(attributes: dict[str, Any]) -> dict[str, Any]:
    """Replace the horizon, the history, the drivers and the chunks by dicts of arrays."""
    plain = dict(attributes)
    if (fh := plain.get("_fh")) is not None:
        plain["_fh"] = {
            "values": index_to_plain(fh.to_pandas()),
            "is_relative": fh.is_relative,
        }
    if "_history" in plain:
        plain["_cutoff"] = None  # It follows from the history.
        plain["_history"] = panel_to_plain(plain["_history"])
        plain["_chunks"] = [
            {
                **kind._asdict(),
                "rows": rows,
                "state": records_to_plain(fit.state),
                "train": batch_to_plain(fit.train),
                "drivers": fit.train.drivers and dict(vars(fit.train.drivers)),
            }
            for kind, rows, fit in plain["_chunks"]
        ]
    if "_drivers" in plain:
        plain["_drivers"] = plain["_drivers"].to_plain()
    return plain


def _drivers(plain: dict[str, Any] | None) -> Drivers | None:
    return None if plain is None else Drivers(**plain)


def from_plain(plain: dict[str, Any]) -> dict[str, Any]:
    """Invert `to_plain`."""
    attributes = dict(plain)
    if (fh := plain.get("_fh")) is not None:
        attributes["_fh"] = ForecastingHorizon(
            index_from_plain(fh["values"]), fh["is_relative"]
        )
    if "_history" in plain:
        attributes["_history"] = history = panel_from_plain(plain["_history"])
        attributes["_cutoff"] = history.cutoff()
        attributes["_chunks"] = [
            Chunk(
                PipelineKey(one["grid_id"], one["is_short"], one.get("is_new", False)),
                one["rows"],
                Fit(
                    records_from_plain(one["state"]),
                    Batch(**one["train"], drivers=_drivers(one.get("drivers"))),
                ),
            )
            for one in plain["_chunks"]
        ]
    if "_drivers" in plain:
        attributes["_drivers"] = drivers = Exogenous.from_plain(plain["_drivers"])
        if "_history" in plain:
            attributes["_history"] = drivers.attached(history)
    return attributes
