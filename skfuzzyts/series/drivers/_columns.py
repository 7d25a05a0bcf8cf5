"""Turn the columns of ``X`` into numbers: amounts as they are, categories by number."""

from __future__ import annotations

from collections.abc import Hashable
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._context import Driver
from skfuzzyts.series._values import MAX_MAGNITUDE

MAX_DRIVERS, MAX_CATEGORIES = 64, 256
# Text of which more than this share is distinct names rows, not kinds of row.
_IDENTIFYING_SHARE, _FEW_CATEGORIES = 0.5, 12


class Encoded(NamedTuple):
    """``values`` is (rows, drivers), with NaN for a driver that ``X`` lacks."""

    drivers: tuple[Driver, ...]
    values: Floats
    notes: list[str]  # What was left out, for a warning.


def _label(value: Hashable) -> str:
    # A column of whole numbers turns into floats when it has a gap.
    is_whole = isinstance(value, float | np.floating) and value.is_integer()
    return str(int(value) if is_whole else value)  # type: ignore[call-overload]


def _is_numeric(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return False
    return column.dtype.kind in "biuf" or (
        column.dtype == object
        and all(isinstance(one, Real | Decimal | np.bool_) for one in column.dropna())
    )


def _amounts(column: pd.Series, name: str, notes: list[str]) -> Floats:
    numbers = column
    if not _is_numeric(column):
        numbers = pd.to_numeric(column.astype(object), errors="coerce")
    values = numbers.to_numpy(np.float64, na_value=np.nan, copy=True)
    values[np.abs(values) > MAX_MAGNITUDE] = np.nan
    lost = np.flatnonzero(np.isnan(values) & column.notna().to_numpy())
    if len(lost):
        notes.append(
            f"The driver {name!r} has values that are not finite numbers, such as "
            f"{column.iloc[lost[0]]}; they count as missing."
        )
    return values


def _distinct(column: pd.Series) -> tuple[np.ndarray, list[str]] | None:
    """Number a column's values, -1 for missing; None if they cannot be categories."""
    if column.dtype.kind in "mMc" or isinstance(column.dtype, pd.PeriodDtype):
        return None
    if column.dtype == object and not all(
        isinstance(one, str | Real | np.bool_) for one in column.dropna()
    ):
        return None
    codes, values = pd.factorize(column)
    return codes, [*map(_label, values)]


def _categories(
    column: pd.Series, name: str, known: Driver | None, learn: bool
) -> tuple[Driver, Floats] | None:
    if (found := _distinct(column)) is None:
        return None
    codes, labels = found
    if known is None and len(labels) > max(
        _IDENTIFYING_SHARE * np.sum(codes >= 0), _FEW_CATEGORIES
    ):
        return None
    categories = () if known is None else known.categories
    if learn:
        categories += tuple(sorted(set(labels) - set(categories)))
    if len(categories) > MAX_CATEGORIES:
        raise ValueError(
            f"The driver {name!r} has {len(categories):,} categories, past the limit of "
            f"{MAX_CATEGORIES}. Merge the rare ones or drop the column; if it holds "
            "numbers as text, convert it with pd.to_numeric."
        )
    numbers = {label: number for number, label in enumerate(categories)}
    lookup = np.array([*(numbers.get(label, np.nan) for label in labels), np.nan])
    return Driver(name, categories), lookup[codes]


def encode(X: pd.DataFrame, known: tuple[Driver, ...], learn: bool) -> Encoded:
    """Match columns to ``known`` drivers by name; ``learn`` appends new ones and categories."""
    notes: list[str] = []
    drivers = {driver.name: driver for driver in known}
    columns: dict[str, Floats] = {}
    names = pd.Index([*map(str, X.columns)])
    unusable = sorted(set(names[names.duplicated()]))
    # In order of name, so that the order of the columns changes nothing.
    for place in names.argsort():
        name, column = names[place], X.iloc[:, place]
        driver = drivers.get(name)
        if name in unusable or (driver is None and (not learn or column.isna().all())):
            continue
        if _is_numeric(column) if driver is None else not driver.categories:
            drivers[name], columns[name] = Driver(name), _amounts(column, name, notes)
        elif found := _categories(column, name, driver, learn):
            drivers[name], columns[name] = found
        else:
            unusable.append(name)
        if len(drivers) > MAX_DRIVERS:
            raise ValueError(
                f"X has {len(set(names) | set(drivers)):,} columns, past the limit of "
                f"{MAX_DRIVERS} drivers. Keep those that matter most, and pass one-hot "
                "columns as a single column of categories."
            )
    if unusable:
        notes.append(
            f"The columns {', '.join(map(repr, unusable))} of X are left out. A driver "
            "needs a name of its own, and numbers, booleans, or labels that repeat."
        )
    values = np.full((len(X), len(drivers)), np.nan)
    for number, name in enumerate(drivers):
        values[:, number] = columns.get(name, np.nan)
    return Encoded(tuple(drivers.values()), values, notes)
