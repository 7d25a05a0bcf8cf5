"""Find the weekdays and the times of day that a series keeps."""

from __future__ import annotations

from dataclasses import replace
from math import log

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints, ranges
from skfuzzyts.core._time import weekdays
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._lengths import units_per_day
from skfuzzyts.series.calendars._rule import JITTER
from skfuzzyts.series.calendars.inference._fit import (
    Found,
    daily_grid,
    fit_grid,
    local_stamps,
)
from skfuzzyts.series.calendars.inference._jitter import usual_distance

# A stretch of the week or day is closed if random gaps would empty it every time with less
# than the first chance, and all such stretches together with less than the second.
CHANCE_OF_ONE = 0.05
CHANCE_OF_ALL = 2e-4
# Slots are days counted from a Thursday, as 1970 began on one.
_WORKING_DAYS = np.array([0, 1, 4, 5, 6])
_FRIDAY = 4
# A gap of a quarter of the day, and of several steps, is no single missed reading.
_NIGHT_SHARE, _NIGHT_STEPS = 0.25, 4
# Where no plain grid holds the times, a calendar must explain them well: it is this full,
# and none of its times of day is much rarer than the rest, as a stray reading would be,
# or so near another as to be jitter.
_MIN_FILL, _RAREST_SHARE = 0.6, 0.1


def on_weekdays(daily: Grid, slots: Ints) -> Grid:
    """Keep some days of a daily grid; ``slots`` are days from 1970, modulo 7."""
    if len(slots) == 7:
        return daily
    if np.array_equal(slots, _WORKING_DAYS):
        return replace(daily, kind="business")
    return replace(daily, step=7, slots=tuple(slots.tolist()))


def on_hours(index: pd.DatetimeIndex, slots: Ints) -> Grid:
    """Make the grid of some local times of the week, counted from a Thursday."""
    per_day = units_per_day(index.unit)
    times = np.unique(slots % per_day)
    step, kept = (
        (per_day, times) if 7 * len(times) == len(slots) else (7 * per_day, slots)
    )
    return Grid(
        "instant", step, unit=index.unit, tz=index.tz, slots=tuple(kept.tolist())
    )


def find_opening(index: pd.DatetimeIndex, is_last_hope: bool) -> Found | None:
    """Return the grid of the kept weekdays and hours, if some are clearly closed.

    ``is_last_hope`` says that the times lie on no plain grid, so gaps cannot explain them.
    """
    days, times = np.divmod(local_stamps(index), units_per_day(index.unit))
    found = None
    if np.all(days[1:] > days[:-1]):
        kept = _kept_weekdays(days, is_last_hope)
        if 1 < len(kept) < 7:
            found = fit_grid(on_weekdays(daily_grid(index), kept), index)
    if found is None and times.min() < times.max():
        found = _find_hours(index, days, times, is_last_hope)
    if found is not None and is_last_hope and found.fill < _MIN_FILL:
        return None
    return found


def _find_hours(
    index: pd.DatetimeIndex, days: Ints, times: Ints, is_last_hope: bool
) -> Found | None:
    per_day = units_per_day(index.unit)
    seen, counts = np.unique(times, return_counts=True)
    if is_last_hope:
        is_stray = counts.min() < max(2, _RAREST_SHARE * np.median(counts))
        nearest = np.diff(seen, append=seen[0] + per_day).min()
        if is_stray or nearest <= 2 * JITTER * min(usual_distance(index.asi8), per_day):
            return None
    step = int(np.gcd.reduce(np.append(np.diff(seen), per_day)))
    cycle = per_day // step
    # A whole day without a reading is much rarer than a missed reading.
    kept_days = _kept_weekdays(np.unique(days), lenient=True)
    ticks = np.unique(_close_up(days, 7, kept_days) * cycle + times // step)
    kept_times = _kept_slots(ticks, cycle, is_last_hope, has_nights=True)
    if kept_times is None:
        return None
    week = (kept_days[:, None] * per_day + kept_times * step + seen[0] % step).ravel()
    kept = _kept_slots(_close_up(ticks, cycle, kept_times), len(week))
    if kept is not None:
        week = week[kept]
    return fit_grid(on_hours(index, week), index) if len(week) < 7 * cycle else None


def _kept_weekdays(days: Ints, lenient: bool) -> Ints:
    # One weekend without a reading is enough, as it is for business days.
    spans_weekend = weekdays(days[0]) + days[-1] - days[0] > _FRIDAY
    is_working = spans_weekend and weekdays(days).max() <= _FRIDAY
    week = _WORKING_DAYS if is_working else np.arange(7)
    usual = np.flatnonzero(weekdays(week) >= _FRIDAY)
    kept = _kept_slots(_close_up(days, 7, week), len(week), lenient, usual=usual)
    return week if kept is None else week[kept]


def _close_up(ticks: Ints, cycle: int, slots: Ints) -> Ints:
    """Number ticks anew, counting only some slots of each cycle."""
    cycles, rest = np.divmod(ticks, cycle)
    return cycles * len(slots) + slots.searchsorted(rest)


def _kept_slots(
    ticks: Ints,
    cycle: int,
    lenient: bool = False,
    has_nights: bool = False,
    usual: Ints | None = None,
) -> Ints | None:
    """Return the slots of a cycle that are not closed; None if most of them are unused.

    Each time that the series passes over a stretch of unseen slots is one piece of
    evidence, weighed by how often the slots that do occur are missed. ``usual`` slots are
    those where a closure is expected. If ``lenient``, it is enough that every unseen
    stretch is closed on its own evidence.
    """
    seen = np.unique(ticks % cycle)
    widths = np.diff(seen, append=seen[0] + cycle) - 1
    if not widths.any():
        return seen
    first, last = _close_up(ticks[[0, -1]], cycle, seen)
    places = np.arange(len(seen))
    passes = (last - 1 - places) // len(seen) - (first - 1 - places) // len(seen)
    miss_rate = (last - first + 2 - len(ticks)) / (last - first + 2)
    evidence = passes * log(miss_rate)
    if has_nights:
        evidence[widths >= max(_NIGHT_SHARE * cycle, _NIGHT_STEPS)] *= 2
    # The stretch could have come after any of the slots.
    choices = np.full(len(seen), log(len(seen)))
    if usual is not None:
        choices[np.isin((seen + 1) % cycle, usual)] = 0
    log_chances = evidence + choices
    closed = (widths > 0) & (passes > 1) & (log_chances < log(CHANCE_OF_ONE))
    is_clear = log_chances[closed].sum() < log(CHANCE_OF_ALL)
    if is_clear or (lenient and closed[widths > 0].all()):
        widths[closed] = 0
    if widths.sum() > 2 * len(ticks) + 7:
        return None
    return np.sort(ranges(seen, widths + 1) % cycle)
