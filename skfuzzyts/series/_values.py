"""Turn what the user passed into a table of floats, or say why it cannot be."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from skfuzzyts.core._batch import Floats
from skfuzzyts.series._index import first_of_each
from skfuzzyts.series.calendars._parse import (
    UnusableDataError,
    looks_like_date,
)
from skfuzzyts.series.calendars.inference._integers import may_spell_dates

Pandas: TypeAlias = pd.Series | pd.DataFrame
# Squares of errors, and their sums, must stay finite.
MAX_MAGNITUDE = 1e100
_NUMBER_OR_GAP = (Real, Decimal, np.bool_, type(None), type(pd.NA))
# A column is no key if it only tells this share of the rows from their duplicates.
_STRAY_SHARE = 0.05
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


def loosely(name: Hashable) -> str:
    """Spell a label without letter case or spaces, to compare it."""
    return "".join(str(name).replace("\ufeff", "").split()).casefold()


def respelled(columns: pd.Index, names: Iterable[Hashable]) -> list[Hashable]:
    """Give the ``names`` that are lacking to the columns that `loosely` have them."""
    lacking = {loosely(name): name for name in names if name not in columns}
    return [lacking.pop(loosely(column), column) for column in columns]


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


def _likely_keys(
    y: pd.DataFrame, time: Hashable, candidates: list[Hashable]
) -> list[Hashable]:
    """Find the fewest columns that tell the rows of one time apart, but for a few."""

    def repeats(keys: list[Hashable]) -> int:
        return int(y.duplicated([*keys, time]).sum())

    keys: list[Hashable] = []
    few = _STRAY_SHARE * len(y)
    for name in candidates:
        if repeats(keys) - repeats([*keys, name]) > few:
            keys.append(name)
    # A flag tells some rows apart, until the key that tells them all has been found.
    for name in list(keys):
        others = [key for key in keys if key != name]
        if repeats(others) - repeats(keys) <= few:
            keys = others
    return keys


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
    keys = _likely_keys(
        y, time, text + sorted(whole, key=lambda name: y[name].nunique())
    )
    line = f"y.set_index({[*keys, time] if keys else time!r})"
    unused = [name for name in (*text, *columns[1:]) if name not in keys]
    raise UnusableDataError(
        f"Found times, not real numbers, in the column {time!r} of y. Split the frame "
        f"into the target and its drivers with y, X = skfuzzyts.from_long(frame, "
        f"target=..., time={time!r}, keys={keys!r}). Or, to forecast every other column, "
        f"move the times to the index: y = {line}{f'.drop(columns={unused!r})' if unused else ''}"
    )


def _not_a_number(value: object, series: str) -> UnusableDataError:
    if isinstance(value, date | pd.Period):
        return UnusableDataError(
            f"Found times, not real numbers, in {series}: {value!r}. Move that column "
            "to the index with set_index; in a panel, put the key columns before it."
        )
    return UnusableDataError(
        f"Found text or categorical data, not real numbers, in {series}: {value!r}. "
        "Convert it with pd.to_numeric; for commas in numbers, read the file with "
        'decimal="," or thousands=",". A column of keys or dates belongs in the '
        "index: use set_index."
    )


def holds_numbers(dtype: Any) -> bool:
    """Whether a type is that of real numbers or booleans, Arrow's decimals included."""
    return dtype.kind in "biuf" or (dtype.kind == "O" and is_numeric_dtype(dtype))


def as_floats(
    y: Pandas, instances: np.ndarray, name: Callable[[int, int], str]
) -> tuple[Floats, dict[tuple[int, int], ValueError]]:
    """Copy the values to shape (columns, rows), and find each series' first bad one.

    A series is a column and one of the rows' ``instances``; ``name`` words such a pair.
    """
    columns = [y] if y.ndim == 1 else [column for _, column in y.items()]
    values = np.empty((len(columns), len(y)))
    errors: dict[tuple[int, int], ValueError] = {}

    def firsts(
        number: int, is_bad: np.ndarray
    ) -> Iterator[tuple[tuple[int, int], int]]:
        for row in first_of_each(np.flatnonzero(is_bad), instances):
            yield (number, int(instances[row])), row

    for number, column in enumerate(columns):
        if not holds_numbers(column.dtype):
            column = column.astype(object)
            is_text = np.array([not isinstance(one, _NUMBER_OR_GAP) for one in column])
            for series, row in firsts(number, is_text):
                errors[series] = _not_a_number(column.iloc[row], name(*series))
            column = column.mask(is_text)
        own = values[number]
        if isinstance(column.dtype, np.dtype) and column.dtype != object:
            own[:] = column.to_numpy()
        else:
            own[:] = column.to_numpy(np.float64, na_value=np.nan)
        if max(np.fmax.reduce(own), -np.fmin.reduce(own)) > MAX_MAGNITUDE:
            for series, row in firsts(number, np.abs(own) > MAX_MAGNITUDE):
                time = y.index[row : row + 1].get_level_values(-1)[0]
                errors[series] = _too_large(own[row], f"{name(*series)} at {time}")
    return values, errors


def _too_large(value: float, place: str) -> ValueError:
    if np.isinf(value):
        return ValueError(
            f"Found an infinite value in {place}. Replace infinity with NaN to have it "
            "treated as missing."
        )
    return ValueError(
        f"Found {value:g} in {place}, past the limit of {MAX_MAGNITUDE:g}. Rescale the series."
    )
