"""Find calendars that start again each month or year."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.core._time import YEAR_DAYS, weekdays
from skfuzzyts.series.calendars._days import (
    LEAP_YEAR_DAYS,
    MONTH_END,
    PENTAD,
    WEEKDAY_NAMES,
    YEAR_WEEKS,
    FiscalYear,
)
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._lengths import units_per_day
from skfuzzyts.series.calendars.inference._fit import (
    Found,
    daily_grid,
    fewest_gaps,
    fit_grid,
    fit_step,
    local_stamps,
)

SHORTEST_MONTH = 28
MEAN_MONTH = YEAR_DAYS / 12
# These calendars can be bent to fit a few dates, or a sparse scatter of them.
_MIN_DATES, _MIN_FILL = 5, 2 / 3
# A reading on a varying day may be this share of a step from the usual one: a week in a
# month, a day in a week.
_MONTH_SLACK, _WEEK_SLACK = 0.25, 0.15
# Days from the first of a month to the earliest turn of a fiscal year. It is the last
# such weekday of the month before, the one nearest to that month's end, or a day later.
LAST, NEAREST = -7, -4
_FISCAL_SHIFTS = (LAST, NEAREST, LAST + 1, NEAREST + 1, 0)
_PERIODS_A_YEAR = (1, 2, 4, 12, 13)


def find_restarts(index: pd.DatetimeIndex) -> Found | None:
    """Return a grid that holds the dates exactly, though their distances differ."""
    days = local_stamps(index) // units_per_day(index.unit)
    if len(days) < _MIN_DATES or np.diff(days).min() < 1:
        return None
    found = fewest_gaps(_restarting(index, daily_grid(index), days))
    return found if found is not None and found.fill >= _MIN_FILL else None


def _restarting(
    index: pd.DatetimeIndex, daily: Grid, days: Ints
) -> Iterator[Found | None]:
    distances, day_numbers = np.diff(days), index.day.to_numpy(np.int64)
    if distances.min() > SHORTEST_MONTH - 7:
        monthly = replace(daily, kind="month")
        commonest = int(np.bincount(day_numbers).argmax())
        for roll in ("forward", "backward"):
            yield fit_step(replace(monthly, day_of_month=commonest, roll=roll), index)
        if not np.any(distances % 7):
            weekday = int(weekdays(days[0]))
            week_start = int(day_numbers[0] - 1) // 7 * 7 + 1
            monthly = replace(monthly, roll_to=WEEKDAY_NAMES[weekday])
            for day, roll in ((week_start, "forward"), (MONTH_END, "backward")):
                yield fit_step(replace(monthly, day_of_month=day, roll=roll), index)
            yield _fiscal(index, daily, days, weekday)
    yield _from_january(index, daily, days)
    yield from _fixed_days(index, daily, day_numbers, MONTH_END)
    # Daily readings that lack the same few dates each year have gaps.
    if np.median(distances) > 3:
        dates = (index.month.to_numpy(np.int64) - 1) * MONTH_END + day_numbers
        yield from _fixed_days(index, daily, dates, 12 * MONTH_END)


def _from_january(index: pd.DatetimeIndex, daily: Grid, days: Ints) -> Found | None:
    step = int(np.sort(np.diff(days))[len(days) // 4])
    passed = index.dayofyear.to_numpy(np.int64) - 1
    first, last = int(passed.min()), int(passed.max())
    if step == PENTAD and last == LEAP_YEAR_DAYS - 1:
        return fit_grid(replace(daily, kind="pentads"), index)
    # Day 366 would be the next New Year's Day in most years.
    fills_year = first < step and LEAP_YEAR_DAYS - 2 * step < last < LEAP_YEAR_DAYS - 1
    if step < 2 or first == last or not fills_year or np.any((passed - first) % step):
        return None
    slots = tuple(range(first, last + 1, step))
    return fit_grid(
        replace(daily, kind="yeardays", step=LEAP_YEAR_DAYS, slots=slots), index
    )


def _fixed_days(
    index: pd.DatetimeIndex, daily: Grid, numbers: Ints, cycle: int
) -> Iterator[Found | None]:
    """Try the commonest days of the month, or dates of the year, numbered from 1."""
    as_ends = np.where(
        index.is_month_end, -(-numbers // MONTH_END) * MONTH_END, numbers
    )
    for spelling in (as_ends, numbers):
        counts = np.bincount(spelling - 1)
        slots = np.flatnonzero(2 * counts >= counts.max())
        # Two late days of one month would be the same day in February.
        late = slots[slots % MONTH_END >= SHORTEST_MONTH - 1] // MONTH_END
        if not 1 < len(slots) < len(index) / 2 or np.any(np.diff(late) == 0):
            continue
        grid = replace(daily, kind="monthdays", step=cycle, slots=tuple(slots.tolist()))
        yield fit_grid(grid, index)
        if np.diff(slots, append=slots[0] + cycle).min() > 7:
            for roll in ("forward", "backward"):
                yield fit_grid(replace(grid, roll=roll), index)


def _fiscal(
    index: pd.DatetimeIndex, daily: Grid, days: Ints, weekday: int
) -> Found | None:
    options = []
    for shift, month in product(_FISCAL_SHIFTS, range(12)):
        years, weeks = FiscalYear(month, shift, weekday).split(days)
        is_long = FiscalYear(month, shift, weekday).is_long(years)
        slots = np.unique(weeks[~is_long])
        if (
            len(slots) not in _PERIODS_A_YEAR
            or slots[0] > 0
            or len(slots) > len(days) - 2
        ):
            continue
        for leap_week in (YEAR_WEEKS, *slots[1:].tolist()):
            undelayed = weeks[is_long] - (weeks[is_long] >= leap_week)
            if set(undelayed.tolist()) <= set(slots.tolist()):
                options.append(
                    ((month, shift, weekday, leap_week), tuple(slots.tolist()))
                )
                break
    if not options:
        return None
    # The extra week usually ends the year.
    fiscal, kept = min(options, key=lambda one: (len(one[1]), one[0][-1] != YEAR_WEEKS))
    return fit_grid(
        replace(daily, kind="fiscal", step=YEAR_WEEKS, slots=kept, fiscal=fiscal), index
    )


def find_varying_days(index: pd.DatetimeIndex) -> Found | None:
    """Return the grid of one reading a month or week, on days that vary."""
    local = local_stamps(index)
    days, times = np.divmod(local, units_per_day(index.unit))
    if len(days) <= _MIN_DATES or np.diff(days).min() < 1:
        return None
    daily = daily_grid(index)
    if times.min() < times.max():
        daily = replace(daily, time_of_day=0)
    found = fewest_gaps(_varying(index, daily, days))
    return found if found is not None and found.fill >= _MIN_FILL else None


def _varying(
    index: pd.DatetimeIndex, daily: Grid, days: Ints
) -> Iterator[Found | None]:
    usual = float(np.median(np.diff(days)))
    if usual < SHORTEST_MONTH - 7:
        step = 7 * max(round(usual / 7), 1)
        phase = int(np.bincount(days % step).argmax())
        weekly = replace(daily, step=step, phase=phase, slack=_WEEK_SLACK)
        yield fit_grid(weekly, index, exactly=False)
        return
    numbers = np.where(index.is_month_end, MONTH_END, index.day.to_numpy(np.int64))
    # Where starts and ends of months are mixed, the latest habit is kept.
    recent = numbers[-1:] if np.isin(numbers, (1, MONTH_END)).all() else numbers[-12:]
    day = int(np.sort(recent)[(len(recent) - 1) // 2])
    yield fit_step(
        replace(daily, kind="month", day_of_month=day, whole_month=True), index
    )
    # Readings around the turn of the month may fall twice in one month.
    angle = np.angle(np.exp(2j * np.pi * (numbers - 1) / MONTH_END).sum())
    day = round(angle / (2 * np.pi) * MONTH_END) % MONTH_END + 1
    monthly = replace(daily, kind="month", day_of_month=day, slack=_MONTH_SLACK)
    step = max(round(usual / MEAN_MONTH), 1)
    phase = int(np.bincount(monthly.locate(index)[0] % step).argmax())
    yield fit_grid(replace(monthly, step=step, phase=phase), index, exactly=False)
