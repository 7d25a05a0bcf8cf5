"""A grid in words."""

from __future__ import annotations

from calendar import month_abbr
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from skfuzzyts.core._batch import Ints
from skfuzzyts.core._time import DAY, HOUR, weekdays
from skfuzzyts.series.calendars._days import (
    MONTH_END,
    PENTAD,
    WEEKDAY_NAMES,
    FiscalYear,
)
from skfuzzyts.series.calendars._lengths import DAY_KINDS, PER_SECOND, units_per_day
from skfuzzyts.series.calendars._rule import GridRule

# Each with its length in nanoseconds and its name in pandas.
SPANS = {
    "day": (DAY * 10**9, "D"),
    "hour": (HOUR * 10**9, "h"),
    "minute": (60 * 10**9, "min"),
    "second": (10**9, "s"),
    "millisecond": (10**6, "ms"),
    "microsecond": (10**3, "us"),
    "nanosecond": (1, "ns"),
}
_MOST_LISTED = 8


def split_span(length: int, unit: str) -> tuple[int, str]:
    """Write a length as a count of the largest of `SPANS` that divides it."""
    nanoseconds = int(length) * (10**9 // PER_SECOND[unit])
    name = next(name for name, (size, _) in SPANS.items() if nanoseconds % size == 0)
    return nanoseconds // SPANS[name][0], name


def describe(grid: GridRule) -> str:
    """Say which times a grid keeps."""
    if grid.kind == "integer":
        return f"integers in steps of {grid.step}"
    if grid.kind == "period":
        return f"periods of {grid.freq}"
    if grid.kind == "offset":
        words = f"the pandas frequency {grid.freq.freqstr}"
    elif grid.kind in DAY_KINDS:
        words = _days(grid)
        if grid.time_of_day:
            words += f", at {_clock(grid.time_of_day, grid.unit)}"
    elif grid.slots:
        words = _opening_hours(grid)
    else:
        words = every(*split_span(grid.step, grid.unit))
        if grid.kind == "wall":
            words += " by the local clock"
    if grid.code is not None:
        return f"{words}, written as {grid.code}"
    return words if grid.tz is None else f"{words} ({grid.tz})"


def every(count: int, name: str) -> str:
    """Word a step."""
    return f"every {name}" if count == 1 else f"every {count} {name}s"


def _listed(items: Iterable[object]) -> str:
    words = [str(item) for item in items]
    if len(words) > _MOST_LISTED:
        words = [*words[:3], "...", words[-1]]
    return ", ".join(words)


def _clock(time: int, unit: str) -> str:
    moment = datetime.min + timedelta(seconds=int(time) / PER_SECOND[unit])
    return moment.time().isoformat(
        "auto" if moment.second or moment.microsecond else "minutes"
    )


def _week(days: Iterable[int]) -> str:
    kept = sorted(days)
    starts = [day for day in kept if (day - 1) % 7 not in kept]
    if len(starts) == 1 and len(kept) > 2:
        return f"{WEEKDAY_NAMES[starts[0]]}-{WEEKDAY_NAMES[(starts[0] + len(kept) - 1) % 7]}"
    return ", ".join(WEEKDAY_NAMES[day] for day in kept)


def _days(grid: GridRule) -> str:
    slots = np.array(grid.slots, dtype=np.int64)
    if grid.kind == "day":
        if grid.slots:
            return f"every day, {_week(weekdays(slots))}"
        if grid.step % 7:
            return every(grid.step, "day")
        return (
            f"{every(grid.step // 7, 'week')} on {WEEKDAY_NAMES[weekdays(grid.phase)]}"
        )
    if grid.kind == "business":
        calendar = getattr(grid.freq, "calendar", None) or np.busdaycalendar()
        words = f"{every(grid.step, 'day')}, {_week(np.flatnonzero(calendar.weekmask))}"
        return words + (", except holidays" if grid.has_holidays else "")
    if grid.kind == "pentads":
        return f"{every(PENTAD * grid.step, 'day')}, starting again each January"
    if grid.kind == "yeardays":
        step = every(int(slots[1] - slots[0]), "day")
        return f"{step}, starting again each January ({len(slots)} a year)"
    if grid.kind == "fiscal":
        weekday = WEEKDAY_NAMES[FiscalYear(*grid.fiscal).weekday]
        count = "once" if len(slots) == 1 else f"{len(slots)} times"
        return f"{count} in each fiscal year of 52 or 53 weeks, on {weekday}"
    if grid.kind == "month":
        return _months(grid)
    months, days = np.divmod(slots, MONTH_END)
    if grid.step > MONTH_END:
        dates = (
            f"{d + 1} {month_abbr[m + 1]}" for m, d in zip(months, days, strict=True)
        )
        return f"every year on {_listed(dates)}"
    named = ("last" if day + 1 == MONTH_END else day + 1 for day in days)
    return f"every month on days {_listed(named)}{_roll(grid)}"


def _months(grid: GridRule) -> str:
    if grid.step % 12 == 0:
        words = f"{every(grid.step // 12, 'year')} in {month_abbr[grid.phase % 12 + 1]}"
    else:
        words = "every quarter" if grid.step == 3 else every(grid.step, "month")
    if grid.code is not None and grid.day_of_month == 1:
        return words
    day = (
        "the last day" if grid.day_of_month == MONTH_END else f"day {grid.day_of_month}"
    )
    if grid.whole_month or grid.slack != type(grid).slack:
        return f"{words} on varying days, forecast for {day}"
    return f"{words} on {day}{_roll(grid)}"


def _roll(grid: GridRule) -> str:
    if grid.roll is None:
        return ""
    target = grid.roll_to if grid.roll_to in WEEKDAY_NAMES else "weekday"
    return f" or the {target} {'after' if grid.roll == 'forward' else 'before'}"


def _opening_hours(grid: GridRule) -> str:
    slots, per_day = np.array(grid.slots), units_per_day(grid.unit)
    step = int(np.diff(slots, append=slots[0] + grid.step).min())
    days, times = np.divmod(slots, per_day)
    by_hours: dict[str, list[int]] = {}
    for day in np.unique(days):
        hours = _hours(times[days == day], step, grid.unit)
        by_hours.setdefault(hours, []).append(weekdays(day))
    parts = [
        hours if grid.step == per_day else f"{_week(kept)} {hours}"
        for hours, kept in sorted(by_hours.items(), key=lambda item: min(item[1]))
    ]
    if 2 * np.count_nonzero(np.diff(slots) == step) <= len(slots):
        return ("every day at " if grid.step == per_day else "") + "; ".join(parts)
    return f"{every(*split_span(step, grid.unit))}, {'; '.join(parts)}"


def _hours(times: Ints, step: int, unit: str) -> str:
    runs = np.split(times, np.flatnonzero(np.diff(times) != step) + 1)
    return _listed(
        (", " if len(run) == 2 else "-").join(
            _clock(time, unit) for time in np.unique(run[[0, -1]])
        )
        for run in runs
    )
