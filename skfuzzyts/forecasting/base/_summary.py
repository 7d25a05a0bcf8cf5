"""The table of ``summary()``: a row for each series, the left-out ones included."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.core.intervals._errors import past_origins
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._table import Labels

PARAMETERS_SHOWN = ("value_kind", "seasonal_periods", "outliers", "shifts")
# Past times that each series is forecast from.
_ORIGINS = 100


def past_errors(pipeline: Pipeline, fit: Fit, batch: Batch, steps: Ints) -> Floats:
    """Each series' absolute errors one step ahead, as a share of its absolute values."""
    run = pipeline.run(fit, batch)
    origins, _ = past_origins(run.adjusted, _ORIGINS)
    rows, measured = origins.rows, run.measured
    if not len(rows):
        return np.full(len(batch), np.nan)
    forecasts = run.replay(origins, 1)[:, 0]
    forecasts = np.where(run.kind.has_zero[rows], np.maximum(forecasts, 0), forecasts)
    # What was set aside as an outlier has no error to be judged by.
    is_scored = ~np.isnan(run.errors_of(origins, forecasts[:, None])[:, 0])
    places = (measured.starts - measured.first + run.adjusted.first)[
        rows
    ] + origins.seen
    actual, rows = measured.values[places[is_scored]], rows[is_scored]
    errors, sizes = (
        np.bincount(rows, np.abs(values), len(batch))
        for values in (actual - forecasts[is_scored], actual)
    )
    return np.divide(errors, sizes, out=np.full(len(batch), np.nan), where=sizes > 0)


def summary_frame(
    history: Panel, columns: Mapping[str, Any], errors: Mapping[Hashable, str]
) -> pd.DataFrame:
    """Index ``columns`` by series, between each one's extent and its error, if any.

    ``errors`` goes by instance, or by column without a panel; those of series that the
    history lacks get rows of their own, at the end.
    """
    labels, count = history.labels, len(history.batch)
    ends = history.index(history.last_ticks, np.ones_like(history.last_ticks))
    table = pd.DataFrame(
        {
            "length": count_observed(history.batch),
            "cutoff": ends.get_level_values(-1)[np.arange(count) % len(ends)],
            **columns,
        }
    )
    table = table.astype(
        {name: "Int64" for name, column in table.items() if column.dtype.kind == "i"}
    )
    own = labels.columns if labels.keys is None else labels.keys
    left_out = [key for key in errors if key not in own]
    units = (
        own.append(pd.Index(left_out, tupleize_cols=own.nlevels > 1))
        if left_out
        else own
    )
    units = units.set_names(own.names)
    messages = [errors.get(key, "") for key in units]
    index, rows = _by_series(labels, units)
    table = table.reindex(rows).set_axis(index)
    return table.assign(error=np.resize(np.array(messages, dtype=object), len(table)))


def _by_series(labels: Labels, units: pd.Index) -> tuple[pd.Index, Ints]:
    """Return the index, and the history's series for each of its rows, or -1."""
    width = 1 if labels.keys is None else len(labels.columns)
    kept = len(labels) // width
    columns, places = np.divmod(np.arange(width * len(units)), len(units))
    rows = np.where(places < kept, columns * kept + places, -1)
    if width == 1:
        return units, rows
    levels = [units.get_level_values(level)[places] for level in range(units.nlevels)]
    return pd.MultiIndex.from_arrays(
        [*levels, labels.columns.to_flat_index()[columns]]
    ), rows


def described(
    entries: Mapping[str, np.ndarray], models: np.ndarray, drivers: np.ndarray
) -> dict[str, Any]:
    """Word each series' fitted parameters, which some forecasters or series lack."""

    def each(name: str) -> np.ndarray:
        return entries.get(name, np.full(len(models), None))

    def count(name: str) -> Ints:
        return np.array([0 if one is None else len(one) for one in each(name)])

    return {
        "calendar": entries["calendar"],
        "kind": [str(kind or "continuous") for kind in each("value_kind")],
        "seasons": [
            ", ".join(f"{one:g}" for one in np.ravel(periods) if one and one > 1)
            for periods in each("seasonal_periods")
        ],
        "model": models,
        "drivers": [", ".join(names) for names in drivers],
        "outliers": count("outliers"),
        "shifts": count("shifts"),
    }
