"""Histories and indexes as plain data, so that saved models outlive pandas versions."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import pandas as pd
from pandas.tseries.frequencies import to_offset

from skfuzzyts.core._batch import Batch
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._table import Labels
from skfuzzyts.series.calendars._days import WEEKDAY_NAMES
from skfuzzyts.series.calendars._grid import Grid

Plain = dict[str, Any]
# The names of these, such as "C", leave out their days and hours, or cannot be parsed.
_UNNAMED_FREQUENCIES = (
    "CustomBusinessDay",
    "BusinessHour",
    "CustomBusinessHour",
    "LastWeekOfMonth",
)


def _zone_to_plain(tz: Any) -> Any:
    return getattr(tz, "key", None) or getattr(tz, "zone", None) or tz


def index_to_plain(index: pd.Index) -> Plain:
    """Describe an index by NumPy arrays and strings."""
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        return {"levels": [index_to_plain(level) for level in levels]}
    plain: Plain = {"name": index.name}
    if isinstance(index, pd.CategoricalIndex):
        categories = index_to_plain(index.categories)
        return {
            **plain,
            "values": index.codes,
            "categories": categories,
            "ordered": index.ordered,
        }
    if isinstance(index, pd.PeriodIndex):
        return {**plain, "values": index.asi8, "period": index.freqstr}
    if getattr(index, "tz", None) is not None:
        return {
            **plain,
            "values": index.tz_convert(None).to_numpy(),
            "tz": _zone_to_plain(index.tz),
        }
    return {**plain, "values": index.to_numpy()}


def index_from_plain(plain: Plain) -> pd.Index:
    """Invert `index_to_plain`."""
    if "levels" in plain:
        return pd.MultiIndex.from_arrays(
            [index_from_plain(level) for level in plain["levels"]]
        )
    values = plain["values"]
    if "categories" in plain:
        values = pd.Categorical.from_codes(
            values, index_from_plain(plain["categories"]), plain["ordered"]
        )
    elif "period" in plain:
        values = pd.PeriodIndex.from_ordinals(values, freq=plain["period"])
    elif "tz" in plain:
        values = pd.DatetimeIndex(values, tz="UTC").tz_convert(plain["tz"])
    return pd.Index(values, name=plain["name"], tupleize_cols=False)


def _fields(record: Any) -> Plain:
    return {field.name: getattr(record, field.name) for field in fields(record)}


def _freq_to_plain(grid: Grid) -> Any:
    freq = grid.freq
    if type(freq).__name__ in _UNNAMED_FREQUENCIES:
        options = {
            name: value for name, value in freq.kwds.items() if name != "calendar"
        }
        if getattr(freq, "calendar", None) is not None:
            options["weekmask"] = freq.calendar.weekmask.astype(int).tolist()
            options["holidays"] = freq.calendar.holidays
        return {"type": type(freq).__name__, "n": freq.n, **options}
    if grid.kind in ("period", "offset") or freq is None or type(freq) is pd.DateOffset:
        return freq
    return freq.freqstr


def _freq_from_plain(plain: Any) -> Any:
    if not isinstance(plain, dict):
        return to_offset(plain)
    options = dict(plain)
    if "holidays" in options:
        days = zip(WEEKDAY_NAMES, options["weekmask"], strict=True)
        options["weekmask"] = " ".join(name for name, is_open in days if is_open)
        options["holidays"] = list(options["holidays"])
    return getattr(pd.offsets, options.pop("type"))(**options)


def _grid_to_plain(grid: Grid) -> Plain:
    return {
        **_fields(grid),
        "freq": _freq_to_plain(grid),
        "tz": _zone_to_plain(grid.tz),
    }


def _grid_from_plain(plain: Plain) -> Grid:
    freq = (
        plain["freq"] if plain["kind"] == "period" else _freq_from_plain(plain["freq"])
    )
    # The seasons of a format 1 model were learnt on the ticks as they are.
    return Grid(**{"follows_clock": False, **plain, "freq": freq})


def batch_to_plain(batch: Batch) -> Plain:
    """Describe a batch's own series by NumPy arrays."""
    return {name: value for name, value in vars(batch).items() if name != "drivers"}


def panel_to_plain(panel: Panel) -> Plain:
    """Describe a panel by NumPy arrays and strings."""
    labels = panel.labels
    keys = None if labels.keys is None else index_to_plain(labels.keys)
    return {
        "labels": {
            **_fields(labels),
            "keys": keys,
            "columns": index_to_plain(labels.columns),
        },
        "batch": batch_to_plain(panel.batch),
        "grids": [_grid_to_plain(grid) for grid in panel.grids],
        "grid_ids": panel.grid_ids,
        "has_blanks": panel.has_blanks,
    }


def panel_from_plain(plain: Plain) -> Panel:
    """Invert `panel_to_plain`."""
    labels = plain["labels"]
    keys = None if labels["keys"] is None else index_from_plain(labels["keys"])
    return Panel(
        Labels(
            **{**labels, "keys": keys, "columns": index_from_plain(labels["columns"])}
        ),
        Batch(**plain["batch"]),
        tuple(_grid_from_plain(grid) for grid in plain["grids"]),
        plain["grid_ids"],
        plain.get("has_blanks"),
    )
