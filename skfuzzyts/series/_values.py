"""Turn what the user passed into a table of floats, or say why it cannot be."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from skfuzzyts.core._batch import Floats
from skfuzzyts.series.calendars._parse import (
    UnusableDataError,
    looks_like_date,
)
from skfuzzyts.series.calendars.inference._integers import may_spell_dates

Pandas: TypeAlias = pd.Series | pd.DataFrame
# Squares of errors, and their sums, must stay finite.
MAX_MAGNITUDE = 1e100
_TIME_NAMES = (
    "ds",
    "date",
    "day",
    "week",
    "month",
    "period",
    "time",
    "yearmonth",
    "yyyymm",
    "yyyyww",
    "yyyymmdd",
)


def name_series(labels: Sequence[Hashable], total: int | None = None) -> str:
    """Word a few series' labels for a message; ``total`` counts those not listed too."""
    if list(labels) == [None]:
        return "the series y"
    plain = [
        tuple(map(_plain, one)) if isinstance(one, tuple) else _plain(one)
        for one in labels
    ]
    more = (total or len(labels)) - len(labels)
    return (
        "series "
        + ", ".join(map(repr, plain))
        + (f" and {more:,} more" if more else "")
    )


def _plain(label: Any) -> Any:
    return label.item() if isinstance(label, np.generic) else label


def as_pandas(y: Any) -> Pandas:
    """Wrap an array, and check the container and the type of its time index."""
    if isinstance(y, np.ndarray) and y.ndim in (1, 2):
        y = pd.Series(y) if y.ndim == 1 else pd.DataFrame(y)
    if not isinstance(y, Pandas):
        raise UnusableDataError(
            f"y has the unsupported type {type(y).__name__}. Pass a pandas Series or "
            "DataFrame, or a NumPy array."
        )
    if y.size == 0:
        name = name_series([y.name if y.ndim == 1 else None])
        raise ValueError(
            f"There is no data: {name} is empty. Pass at least one observation."
        )
    if y.ndim == 2 and not y.columns.is_unique:
        twice = y.columns[y.columns.duplicated()][0]
        raise ValueError(
            f"y has the duplicate column {twice!r}. Give each its own name."
        )
    is_panel = isinstance(y.index, pd.MultiIndex)
    if is_panel and y.index.nlevels == 1:
        return as_pandas(y.set_axis(y.index.get_level_values(0)))
    if any(codes.min() < 0 for codes in y.index.codes) if is_panel else y.index.hasnans:
        return as_pandas(_without_empty_rows(y))
    if y.ndim == 2:
        _check_no_date_column(y)
    return y


def _without_empty_rows(y: Pandas) -> Pandas:
    """Drop the rows with neither time nor value, such as those that end a spreadsheet."""
    unplaced = y.index.to_frame(index=False).isna().to_numpy()
    is_empty = unplaced[:, -1] & y.isna().to_numpy().reshape(len(y), -1).all(axis=1)
    if unplaced[~is_empty].any():
        raise ValueError(
            "y's index has a missing key or time. Fill it in or drop those rows."
        )
    y = y[~is_empty]
    levels = [y.index.get_level_values(level) for level in range(y.index.nlevels)]
    # The empty rows have turned integers into floats.
    levels = [
        level.astype(np.int64)
        if level.dtype.kind == "f" and not np.any(level % 1)
        else level
        for level in levels
    ]
    return y.set_axis(pd.MultiIndex.from_arrays(levels))


def _is_date_column(column: pd.Series) -> bool:
    if column.dtype.kind in "iu":
        # Only the name tells a column of YYYYMM from one of sales.
        if str(column.name).lower() not in _TIME_NAMES or column.hasnans:
            return False
        return bool(may_spell_dates(column.to_numpy(np.int64)).all())
    if column.dtype.kind in "bf":
        return False
    first = column.dropna().head(1).tolist()
    return bool(first) and (
        isinstance(first[0], date | pd.Period) or looks_like_date(first[0])
    )


def _check_no_date_column(y: pd.DataFrame) -> None:
    """Refuse a frame that has its times in a column, with the line that mends it."""
    if all(dtype.kind in "bf" for dtype in y.dtypes):
        return
    columns = [name for name, column in y.items() if _is_date_column(column)]
    if not columns and {"unique_id", "ds"} <= set(y.columns):
        columns = ["ds"]
    if not columns:
        return
    time, others = columns[0], y.drop(columns=columns)
    text = [name for name, column in others.items() if column.dtype.kind not in "biuf"]
    whole = [name for name, column in others.items() if column.dtype.kind in "iu"]
    keys: list[Hashable] = []
    # Keys are the columns that it takes to tell the rows of one time apart.
    for name in text + sorted(whole, key=lambda name: y[name].nunique()):
        if y.duplicated([*keys, time, name]).sum() < y.duplicated([*keys, time]).sum():
            keys.append(name)
    line = f"y.set_index({[*keys, time] if keys else time!r})"
    unused = [name for name in (*text, *columns[1:]) if name not in keys]
    raise UnusableDataError(
        f"Found times, not real numbers, in the column {time!r} of y. Move them to the "
        f"index: y = {line}{f'.drop(columns={unused!r})' if unused else ''}"
    )


def _not_a_number(value: object, series: str) -> UnusableDataError:
    if isinstance(value, date | pd.Period):
        return UnusableDataError(
            f"Found times, not real numbers, in {series}: {value!r}. Move that column "
            "to the index with set_index; in a panel, put the key columns before it."
        )
    return UnusableDataError(
        f"Found text or categorical data, not real numbers, in {series}: {value!r}. "
        "Convert it with pd.to_numeric; for decimal commas, read the file with "
        'decimal=",". A column of keys or dates belongs in the index: use set_index.'
    )


def holds_numbers(dtype: Any) -> bool:
    """Whether a type is that of real numbers or booleans, Arrow's decimals included."""
    return dtype.kind in "biuf" or (dtype.kind == "O" and is_numeric_dtype(dtype))


def as_floats(y: Pandas, name: Callable[[int, int], str]) -> Floats:
    """Copy the values to shape (columns, rows); ``name(row, column)`` words a series."""
    columns = [y] if y.ndim == 1 else [column for _, column in y.items()]
    values = np.empty((len(columns), len(y)))
    for number, column in enumerate(columns):
        if not holds_numbers(column.dtype):
            column = column.astype(object)
            for row, value in enumerate(column):
                if not (
                    isinstance(value, Real | Decimal | np.bool_)
                    or value is None
                    or value is pd.NA
                ):
                    raise _not_a_number(value, name(row, number))
        if isinstance(column.dtype, np.dtype) and column.dtype != object:
            values[number] = column.to_numpy()
        else:
            values[number] = column.to_numpy(np.float64, na_value=np.nan)
    if (
        np.fmax.reduce(values, None) > MAX_MAGNITUDE
        or np.fmin.reduce(values, None) < -MAX_MAGNITUDE
    ):
        number, row = np.argwhere(np.abs(values) > MAX_MAGNITUDE)[0]
        time = y.index.get_level_values(-1)[row]
        if np.isinf(values[number, row]):
            raise ValueError(
                f"Found an infinite value in {name(row, number)} at {time}. Replace "
                "infinity with NaN to have it treated as missing."
            )
        raise ValueError(
            f"Found {values[number, row]:g} in {name(row, number)} at {time}, past the "
            f"limit of {MAX_MAGNITUDE:g}. Rescale the series."
        )
    return values
