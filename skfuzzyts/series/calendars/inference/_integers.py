"""Tell integers that spell dates from those that count."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.series.calendars._codes import CODES, DAY_CODE, decode, encode
from skfuzzyts.series.calendars._days import LEAP_YEAR_DAYS
from skfuzzyts.series.calendars._grid import Grid, as_integers
from skfuzzyts.series.calendars.inference._fit import (
    Found,
    fewest_gaps,
    fit_grid,
    fit_step,
)

_FIRST_YEAR, _LAST_YEAR = 1800, 2199
# Without a turn of the year nothing shows that the integers are no row numbers, so the
# year has to be near ours.
_RECENT_YEARS = range(1990, 2051)
# Twelve months are no twelve weeks and forty gaps.
_MIN_WEEK_FILL = 0.5


def may_spell_dates(integers: Ints) -> Bools:
    """Say which integers begin with a year and have one, two or four more digits."""
    years = integers[:, None] // np.array([10, 100, 10_000])
    return np.asarray(((years >= _FIRST_YEAR) & (years <= _LAST_YEAR)).any(axis=1))


def _spells(name: str, integers: Ints) -> bool:
    scale = 10_000 if name == DAY_CODE else CODES[name].scale
    if integers[0] // scale < _FIRST_YEAR or integers[-1] // scale > _LAST_YEAR:
        return False
    return np.array_equal(encode(name, decode(name, integers)), integers)


def find_code(
    index: pd.Index, infer_dates: Callable[[pd.DatetimeIndex], Found | None]
) -> Found | None:
    """Return the grid of integers that are plainly dates, such as YYYYMM."""
    if len(index) < 2 or not 10 * _FIRST_YEAR < index[0] < 10_000 * (_LAST_YEAR + 1):
        return None
    integers = as_integers(index)
    if not _spells(DAY_CODE, integers):
        return fewest_gaps(_periods(index, integers))
    found = infer_dates(pd.DatetimeIndex(decode(DAY_CODE, integers).astype("M8[s]")))
    return found and Found(replace(found.grid, code=DAY_CODE), found.ticks)


def _periods(index: pd.Index, integers: Ints) -> Iterator[Found | None]:
    for name, code in CODES.items():
        if not _spells(name, integers):
            continue
        years, numbers = np.divmod(integers, code.scale)
        if years[0] == years[-1]:
            is_whole = numbers[0] == 1 or numbers[-1] in (12, 52, 53)
            if years[0] not in _RECENT_YEARS or code.scale == 10:
                continue
            if isinstance(index, pd.RangeIndex) and not is_whole:
                continue
        if code.unit == "M":
            yield fit_step(Grid("month", unit="s", code=name), index)
            continue
        if code.weekday is None:
            slots = tuple(range(0, code.per_year * code.width, code.width))
            grid = Grid("yeardays", LEAP_YEAR_DAYS, unit="s", slots=slots, code=name)
            found = fit_grid(grid, index)
        else:
            found = fit_step(Grid("day", unit="s", code=name), index)
        is_weekly = np.diff(integers).min() == 1 or years[0] < years[-1]
        if found is not None and is_weekly and found.fill >= _MIN_WEEK_FILL:
            yield found
