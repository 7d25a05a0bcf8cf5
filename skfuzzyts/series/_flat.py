"""Flat tables in and out: a long frame with any column names, and a table of forecasts."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats
from skfuzzyts.series._polars import from_polars
from skfuzzyts.series._values import Pandas, holds_numbers, loosely
from skfuzzyts.series.calendars._parse import (
    NotADateError,
    UnusableDataError,
    read_times,
)

# What read_csv calls a column without a heading.
_NO_HEADING = re.compile(r"(Unnamed: \d+)?")
# A spreadsheet's numbers for the days from 1970 to 2060.
_SERIAL_DAYS = 25_569, 58_441


def from_long(
    frame: Any,
    target: Hashable,
    time: Hashable,
    keys: Hashable | Sequence[Hashable] = (),
) -> tuple[Pandas, pd.DataFrame | None]:
    """Split a frame with a row for each key and time into ``y`` and ``X``.

    Columns are found whatever their letter case and spaces, and take the names given
    here. Dates may be text, as ``read_csv`` leaves them.

    Parameters
    ----------
    frame : pandas or polars DataFrame
        Its other columns are drivers. Rows after the last time with any observed target
        are the future, and go into ``X`` alone.
    target : hashable
        The column to forecast.
    time : hashable
        The column of dates, periods or integers.
    keys : hashable or list, optional
        The columns that tell the series apart, from the top level down.

    Returns
    -------
    y : pandas.DataFrame, or pandas.Series if there are no keys
        Indexed by the keys and the time, and sorted by them.
    X : pandas.DataFrame or None
        The drivers, indexed alike; None if there are none.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import from_long
    >>> frame = pd.DataFrame(
    ...     {
    ...         "Shop": "north",
    ...         "Day": ["30.01.2024", "31.01.2024", "01.02.2024"],
    ...         "Units sold": [4, 6, None],
    ...         "price": [2.5, 2.0, 2.0],
    ...     }
    ... )
    >>> y, X = from_long(frame, target="units sold", time="day", keys="shop")
    >>> y.index.names, y.shape, X.shape
    (FrozenList(['shop', 'day']), (2, 1), (3, 1))
    """
    levels = [*(keys if pd.api.types.is_list_like(keys) else [keys]), time]  # type: ignore[misc]
    levels = [time] if keys is None else levels
    frame = _with_columns(frame, [*levels, target])
    if not holds_numbers(frame[target].dtype):
        frame = _numeric(frame, target)
    if (is_blank := _is_blank(frame[time])).any():
        _refuse_row(
            frame, is_blank & frame[target].notna(), f"has no {time!r}", levels, target
        )
        frame = frame[~is_blank]
    if frame.empty:
        raise ValueError(
            f"The frame has no row with a {time!r}. Check how it was read."
        )
    index = _index(frame, levels, target)
    drivers = [
        place
        for place, (name, column) in enumerate(frame.items())
        if name not in (*levels, target) and not _is_filler(column)
    ]
    y, X = frame[[target]], frame.iloc[:, drivers]
    if not index.is_monotonic_increasing:
        order = np.lexsort(index.codes[::-1])
        # First, so that its unsorted copy is freed before others are made.
        X = X.take(order)
        y, index = y.take(order), index.take(order)
    X = X.copy(deep=False)  # Or pandas 2 warns of a slice when it is written to.
    y.index = X.index = index  # set_axis would copy the values, under pandas 2.
    times = y.index.codes[-1]
    is_past = times <= times[y[target].notna().to_numpy()].max(initial=-1)
    if not is_past.all():
        y = y[is_past]
        y.index = y.index.remove_unused_levels()
    if len(levels) == 1:
        y = y[target].set_axis(y.index.get_level_values(0))
        X = X.set_axis(X.index.get_level_values(0))
    return y, X if X.shape[1] else None


def _with_columns(frame: Any, names: list[Hashable]) -> pd.DataFrame:
    """Find the columns of these names, and spell them so."""
    frame = from_polars(frame, "")
    if not isinstance(frame, pd.DataFrame):
        raise UnusableDataError(
            f"from_long takes a pandas or polars DataFrame, not a {type(frame).__name__}."
        )
    lacking = {*map(loosely, names)} - {*map(loosely, frame.columns)}
    if levels := [one for one in frame.index.names if loosely(one) in lacking]:
        frame = frame.reset_index(levels)
    columns, places = list(frame.columns), []
    for name in names:
        found = [n for n, one in enumerate(columns) if one == name] or [
            n for n, one in enumerate(columns) if loosely(one) == loosely(name)
        ]
        if len(found) > 1:
            raise ValueError(
                f"The frame has several columns like {name!r}: "
                f"{[columns[n] for n in found]}. Rename or drop all but one."
            )
        if not found:
            raise ValueError(_no_column(name, columns))
        if found[0] in places:
            raise ValueError(
                f"The column {name!r} is named twice among target, time and keys."
            )
        places += found
    columns = [one.strip() if isinstance(one, str) else one for one in columns]
    for place, name in zip(places, names, strict=True):
        columns[place] = name
    frame = frame.copy(deep=False)
    frame.columns = pd.Index(columns, tupleize_cols=False)
    return frame


def _no_column(name: Hashable, columns: list[Hashable]) -> str:
    listed = f"The frame has no column {name!r}; its columns are {columns[:30]}."
    if close := get_close_matches(str(name), [*map(str, columns)], 1):
        return f"{listed} Did you mean {close[0]!r}?"
    return f"{listed} If it came from a file, check read_csv's sep and header."


def _is_blank(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "O":
        return column.isna()
    spaces = [
        one for one in column.unique() if isinstance(one, str) and not one.strip()
    ]
    return column.isna() | column.isin(spaces) if spaces else column.isna()


def _numeric(frame: pd.DataFrame, target: Hashable) -> pd.DataFrame:
    """Read a target that is text. What is no number stays, for a fit to name its series."""
    given = frame[target].astype(object).mask(_is_blank(frame[target]))
    numbers = pd.to_numeric(given, errors="coerce")
    if (is_text := numbers.isna() & given.notna()).any():
        numbers = numbers.astype(object).mask(is_text, given)
    frame = frame.copy(deep=False)
    frame[target] = numbers
    return frame


def _is_filler(column: pd.Series) -> bool:
    """Whether a column has no heading, and is empty or only numbers the rows."""
    return bool(_NO_HEADING.fullmatch(str(column.name))) and (
        column.isna().all() or (holds_numbers(column.dtype) and column.is_unique)
    )


def _refuse_row(
    frame: pd.DataFrame, rows: Any, fault: str, levels: list[Hashable], target: Hashable
) -> None:
    if len(places := np.flatnonzero(rows)):
        row = frame.iloc[places[:1]][[*levels, target]]
        more = f", and so do {len(places) - 1:,} more" * (len(places) > 1)
        raise UnusableDataError(
            f"Row {row.index.tolist()[0]!r} of the frame {fault}{more}: "
            f"{row.to_dict('records')[0]}. Drop it if it holds a total or a unit, or "
            "else correct it."
        )


def _index(
    frame: pd.DataFrame, names: list[Hashable], target: Hashable
) -> pd.MultiIndex:
    """Build the index with sorted levels, reading each distinct value once."""
    levels, codes = [], []
    for name in reversed(names):  # A total's row lacks a date first of all.
        numbers, values = pd.factorize(frame[name])
        _refuse_row(frame, numbers < 0, f"has no {name!r}", names, target)
        if values.dtype.kind == "f" and not np.any(values % 1):
            values = values.astype(np.int64)  # Blank rows had made them floats.
        if name == names[-1]:
            try:
                values = read_times(values, "The frame")
            except NotADateError as error:
                rows = (values.astype(str).str.strip() == error.text)[numbers]
                fault = f"has no date like {error.example!r} in {name!r}"
                _refuse_row(frame, rows, fault, names, target)
                raise
            _warn_of_serial_dates(name, values)
        else:
            _warn_of_near_keys(name, values)
        places, level = values.factorize(sort=True)
        levels.append(level)
        codes.append(places.astype(np.min_scalar_type(-len(level) - 1))[numbers])
    return pd.MultiIndex(levels[::-1], codes[::-1], names=names, verify_integrity=False)


def _warn_of_serial_dates(name: Hashable, times: pd.Index) -> None:
    is_integer = times.dtype.kind == "i" and "date" in loosely(name)
    if is_integer and _SERIAL_DAYS[0] <= times.min() <= times.max() <= _SERIAL_DAYS[1]:
        warn(
            f"The column {name!r} holds integers such as {times[0]}, so the series have no "
            "weeks or years. If they are a spreadsheet's dates, convert them with "
            'pd.to_datetime(days, unit="D", origin="1899-12-30").'
        )


def _warn_of_near_keys(name: Hashable, values: pd.Index) -> None:
    spellings = defaultdict(list)
    for value in values if values.dtype.kind == "O" else ():
        spellings[loosely(value)].append(value)
    if alike := [group for group in spellings.values() if len(group) > 1]:
        listed = "; ".join(" and ".join(map(repr, group)) for group in alike[:3])
        warn(
            f"In the column {name!r}, {len(alike):,} key(s) have spellings that differ only "
            f"in letter case or spaces: {listed}. Each spelling is a series of its own. To "
            "join them, clean the column with .str.strip().str.lower()."
        )


def level_columns(index: pd.Index) -> pd.DataFrame:
    """Turn the keys and the time into columns; those without a name get a plain one."""
    count = index.nlevels - 1
    plain = [*(["key"] if count == 1 else (f"key_{n}" for n in range(count))), "time"]
    names = [
        new if old is None else old for old, new in zip(index.names, plain, strict=True)
    ]
    return index.to_frame(index=False, name=names if count else names[0])


def forecast_table(
    points: pd.DataFrame, bounds: Floats, coverages: Sequence[float]
) -> pd.DataFrame:
    """Lay out forecasts with their ``bounds``, which are as from ``predict_interval``.

    If there are several variables, each gets its own rows.
    """
    table, variables = level_columns(points.index), points.columns
    columns: dict[str, Any] = {}
    if len(variables) > 1:
        table = pd.concat([table] * len(variables), ignore_index=True)
        columns["variable"] = variables.to_flat_index().repeat(len(points))
    columns["forecast"] = points.to_numpy().ravel("F")
    names = [
        f"{side}_{100 * share:.10g}"
        for share in coverages
        for side in ("lower", "upper")
    ]
    by_name = bounds.reshape(len(points), len(variables), len(names)).T
    columns |= {
        name: values.ravel() for name, values in zip(names, by_name, strict=True)
    }
    if taken := [name for name in columns if name in table.columns]:
        raise ValueError(
            f"y's index has a level {taken[0]!r}, which is a column of this table. Rename it."
        )
    return table.assign(**columns)
