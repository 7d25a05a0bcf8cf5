"""How long a grid's steps and seasons are."""

from __future__ import annotations

import warnings
from functools import cache

import numpy as np
import pandas as pd

from skfuzzyts.core._context import Dates
from skfuzzyts.core._time import DAY, HOUR, MONTH, WEEK, YEAR
from skfuzzyts.series.calendars._days import LEAP_YEAR_DAYS, MONTH_END, YEAR_WEEKS
from skfuzzyts.series.calendars._rule import GridRule

PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
# The mean length of one coordinate, in the kinds of grid that count whole days.
DAY_KINDS = {
    "day": DAY,
    "business": 1.4 * DAY,
    "month": MONTH,
    "monthdays": MONTH / MONTH_END,
    "yeardays": YEAR / LEAP_YEAR_DAYS,
    "pentads": YEAR / 73.25,
    "fiscal": YEAR / YEAR_WEEKS,
}


def units_per_day(unit: str) -> int:
    """Length of a day in a datetime resolution."""
    return DAY * PER_SECOND[unit]


def step_seconds(grid: GridRule) -> float:
    """Return the mean length of a step, skipped times included; not of an "offset"."""
    if grid.kind == "integer":
        return np.nan
    if grid.kind == "period":
        return grid.step * _period_seconds(grid.freq)
    if grid.kind == "business" and getattr(grid.freq, "calendar", None):
        return grid.step * WEEK / int(grid.freq.calendar.weekmask.sum())
    if grid.kind in DAY_KINDS:
        return grid.step * DAY_KINDS[grid.kind] / max(len(grid.slots), 1)
    return grid.step / PER_SECOND[grid.unit] / max(len(grid.slots), 1)


def usual_cycles(grid: GridRule, seconds: float) -> tuple[float, ...]:
    """Return the lengths in steps of at most two usual seasons, shortest first."""
    if np.isnan(seconds):
        return ()
    if grid.slots and grid.kind not in DAY_KINDS:
        lengths = [_steps_per_open_day(grid), WEEK / seconds]
    elif grid.kind == "monthdays" and grid.step == MONTH_END:
        lengths = [len(grid.slots), YEAR / seconds]
    elif grid.slots and grid.kind != "day":
        lengths = [YEAR / seconds]
    elif seconds >= DAY:
        lengths = [WEEK / seconds, YEAR / seconds]
    elif seconds > 60:
        lengths = [DAY / seconds, WEEK / seconds]
    else:
        lengths = [HOUR / seconds, DAY / seconds]
    snapped = {
        float(round(length)) if abs(length - round(length)) < 0.05 else length
        for length in lengths
    }
    return tuple(
        length
        for length in sorted(snapped)
        if length >= (2 if length.is_integer() else 10)
    )


def _steps_per_open_day(grid: GridRule) -> int:
    """Count the steps of a day; 0 if the days differ, so that only the week repeats."""
    per_day = units_per_day(grid.unit)
    counts = np.unique(np.array(grid.slots) % per_day, return_counts=True)[1]
    return len(counts) if counts.min() == counts.max() else 0


def period_starts(periods: pd.PeriodIndex) -> Dates:
    """Return the first moment of each period."""
    # Through ordinals, because to_timestamp ends at the year 2262 in pandas 2.
    name = periods.freq.name
    unit = name if name in ("ms", "us", "ns") else "s"
    return periods.asfreq(unit, how="start").asi8.view(f"M8[{unit}]")


@cache
def _period_seconds(freq: str) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # Business-day periods.
        ends = period_starts(
            pd.PeriodIndex.from_ordinals(np.array([0, 240]), freq=freq)
        )
    seconds = float((ends[1] - ends[0]) / np.timedelta64(240, "s"))
    months = seconds / MONTH
    return round(months) * MONTH if months > 0.9 else seconds
