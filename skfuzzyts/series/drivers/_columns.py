"""Turn the columns of ``X`` into numbers: amounts as they are, categories by number."""

from __future__ import annotations

import re
from collections.abc import Hashable
from decimal import Decimal
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools
from skfuzzyts.core._context import Driver
from skfuzzyts.series._index import key_codes
from skfuzzyts.series._values import MAX_MAGNITUDE, holds_numbers, respelled

MAX_DRIVERS, MAX_CATEGORIES = 64, 256
# Text of which more than this share is distinct names rows, not kinds of row.
_IDENTIFYING_SHARE, _FEW_CATEGORIES = 0.5, 12
# With a decimal comma, or a sign of a currency or a percentage.
_DRESSED_NUMBER = re.compile(r"-?\d[\d.]*,\d+|[$£€] ?[\d.,]+|[\d.,]+ ?[$£€%]")
_NUMBER = Real | Decimal | np.bool_


class Encoded(NamedTuple):
    """A column for each driver, all NaN if ``X`` lacks it. They may be views of ``X``."""

    drivers: tuple[Driver, ...]
    columns: list[np.ndarray]
    notes: list[str]  # What was left out, for a warning.


def _label(value: Hashable) -> str:
    # A column of whole numbers turns into floats when it has a gap.
    is_whole = isinstance(value, float | np.floating) and value.is_integer()
    return str(int(value) if is_whole else value)  # type: ignore[call-overload]


def _is_amount(column: pd.Series) -> bool:
    """Whether a column holds numbers, but for a few entries such as "n/a"."""
    if holds_numbers(column.dtype):
        return True
    is_text = column.dtype == object or pd.api.types.is_string_dtype(column.dtype)
    if not is_text or not _is_scalar(column):
        return False
    distinct = column.dropna().drop_duplicates().astype(object)
    real = sum(isinstance(one, _NUMBER) for one in distinct)
    if real == len(distinct):
        return True
    # Whole numbers among text, or written as text, are more often codes.
    numbers = pd.to_numeric(distinct, errors="coerce").dropna().to_numpy(np.float64)
    is_measured = real > _FEW_CATEGORIES or np.any(numbers != np.floor(numbers))
    return bool(is_measured and 2 * len(numbers) > len(distinct))


def _is_scalar(column: pd.Series) -> bool:
    """Whether every value is text or a number, and none a date or a list."""
    if column.dtype == object:
        return all(
            issubclass(kind, str | _NUMBER) for kind in set(map(type, column.dropna()))
        )
    arrow_type = getattr(column.dtype, "pyarrow_dtype", None)
    return not (
        column.dtype.kind in "mMc"
        or isinstance(column.dtype, pd.PeriodDtype)
        or getattr(arrow_type, "num_fields", 0) > 0
    )


def _amounts(column: pd.Series, name: str, notes: list[str]) -> np.ndarray:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf":
        view = column.to_numpy()
        ends = np.fmin.reduce(view, initial=0), np.fmax.reduce(view, initial=0)
        if max(abs(float(end)) for end in ends) <= MAX_MAGNITUDE:
            return view
    numbers = column
    if not holds_numbers(column.dtype):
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


def _identifies_rows(column: pd.Series, few: int = _FEW_CATEGORIES) -> bool:
    return bool(column.nunique() > max(_IDENTIFYING_SHARE * column.count(), few))


def _holds_categories(column: pd.Series, past: pd.Series) -> bool:
    # A few past rows cannot show an identifier, which would then pass the limit.
    identifies = _identifies_rows(past) or _identifies_rows(column, MAX_CATEGORIES)
    return not identifies or _is_attribute(column)


def _is_attribute(column: pd.Series) -> bool:
    """Whether a column, such as a brand, has one value for each key of a panel."""
    if column.index.nlevels == 1:
        return False
    return bool(column.groupby(key_codes(column.index)[1]).nunique().max() == 1)


def _categories(
    column: pd.Series, name: str, known: Driver | None, learn: bool
) -> tuple[Driver, np.ndarray]:
    codes, values = pd.factorize(column)
    labels = [*map(_label, values)]
    categories = () if known is None else known.categories
    if learn:
        categories += tuple(sorted(set(labels) - set(categories)))
    if learn and len(categories) > MAX_CATEGORIES and not _is_attribute(column):
        raise ValueError(
            f"The driver {name!r} has {len(categories):,} categories, past the limit of "
            f"{MAX_CATEGORIES}. Merge the rare ones or drop the column; if it holds "
            "numbers as text, convert it with pd.to_numeric."
        )
    numbers = {label: number for number, label in enumerate(categories)}
    lookup = np.array([*(numbers.get(label, np.nan) for label in labels), np.nan])
    return Driver(name, categories), lookup.astype(np.float32)[codes]


def _misread_notes(driver: Driver) -> list[str]:
    alike = [one for one in driver.categories if _DRESSED_NUMBER.fullmatch(one)]
    if 2 * len(alike) <= len(driver.categories):
        return []
    return [
        f"The driver {driver.name!r} holds text such as {alike[0]!r}, so it is read as "
        "categories. If it holds amounts, convert it to numbers."
    ]


def encode(
    X: pd.DataFrame, known: tuple[Driver, ...], learn: bool, seen: Bools | None = None
) -> Encoded:
    """Match columns to ``known`` drivers by name; ``learn`` appends new ones and categories.

    What a new column is, is decided on the rows that are ``seen``, if it has values there.
    """
    notes: list[str] = []
    drivers = {driver.name: driver for driver in known}
    columns: dict[str, np.ndarray] = {}
    names = pd.Index(respelled(pd.Index([*map(str, X.columns)]), drivers))
    unusable = sorted(set(names[names.duplicated()]))
    # In order of name, so that the order of the columns changes nothing.
    for place in names.argsort():
        name, column = names[place], X.iloc[:, place]
        driver = drivers.get(name)
        if name in unusable or (driver is None and (not learn or column.isna().all())):
            continue
        past = column
        if driver is None and seen is not None and not holds_numbers(column.dtype):
            past = column[seen] if column.notna().to_numpy()[seen].any() else column
        if _is_amount(past) if driver is None else not driver.categories:
            drivers[name], columns[name] = Driver(name), _amounts(column, name, notes)
        elif _is_scalar(column) and (
            driver is not None or _holds_categories(column, past)
        ):
            drivers[name], columns[name] = _categories(column, name, driver, learn)
            notes += _misread_notes(drivers[name]) if driver is None else []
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
    unknown = np.broadcast_to(np.nan, len(X))
    found = [columns.get(name, unknown) for name in drivers]
    return Encoded(tuple(drivers.values()), found, notes)
