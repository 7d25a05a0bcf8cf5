"""From a pandas frequency to a grid, and back."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from skfuzzyts.core._batch import Ints
from skfuzzyts.core._time import HOUR, weekdays
from skfuzzyts.series.calendars._days import (
    MONTH_END,
    WEEKDAY_NAMES,
    YEAR_WEEKS,
    FiscalYear,
)
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._lengths import PER_SECOND, units_per_day
from skfuzzyts.series.calendars.inference._fit import daily_grid, fit_grid, local_stamps
from skfuzzyts.series.calendars.inference._opening import on_hours, on_weekdays
from skfuzzyts.series.calendars.inference._restarts import LAST, NEAREST, SHORTEST_MONTH

# By (day of month, roll): the monthly, quarterly and yearly pandas frequency.
MONTHLY = {
    (1, None): (offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin),
    (MONTH_END, None): (offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd),
    (1, "forward"): (offsets.BMonthBegin, offsets.BQuarterBegin, offsets.BYearBegin),
    (MONTH_END, "backward"): (offsets.BMonthEnd, offsets.BQuarterEnd, offsets.BYearEnd),
}
_VARIATIONS = {LAST: "last", NEAREST: "nearest"}
_QUARTER_WEEKS = (0, 13, 26, 39)


def through(grid: Grid, index: pd.Index) -> Grid:
    """Shift a grid so that it passes through the index's first time."""
    if grid.step == 1:
        return grid
    return replace(grid, phase=int(grid.coordinates(index[:1])[0] % grid.step))


def from_freq(index: pd.Index, freq: pd.DateOffset) -> Grid:
    """Return the grid of an index that has the frequency ``freq``."""
    if isinstance(index, pd.TimedeltaIndex):
        step = freq.nanos // pd.Timedelta(1, index.unit).value
        return through(Grid("timedelta", step, freq=freq, unit=index.unit), index)
    if isinstance(freq, offsets.Tick) and not isinstance(freq, offsets.Day):
        step = freq.nanos // pd.Timedelta(1, index.unit).value
        return through(Grid("instant", step, 0, freq, index.unit, index.tz), index)
    # A clock change moves one time of day at most, so a few tell the usual one.
    grid = replace(daily_grid(index[:3]), freq=freq, step=freq.n)
    if isinstance(freq, offsets.Day):
        return through(grid, index)
    for (day, roll), types in MONTHLY.items():
        if type(freq) in types:
            step = freq.n * (1, 3, 12)[types.index(type(freq))]
            grid = replace(grid, kind="month", step=step, day_of_month=day, roll=roll)
            return through(grid, index)
    if isinstance(freq, offsets.Week):
        return through(replace(grid, step=7 * freq.n), index)
    if (
        type(freq) in (offsets.BusinessDay, offsets.CustomBusinessDay)
        and not freq.offset
    ):
        if type(freq) is offsets.BusinessDay or freq.holidays or freq.n > 1:
            return through(replace(grid, kind="business"), index)
        return on_weekdays(grid, _open_days(freq))
    if freq.n == 1 and not getattr(freq, "holidays", ()):
        own = _with_slots(grid, index)
        if own is not None and fit_grid(own, index) is not None:
            return own
    return replace(grid, kind="offset", step=1, anchor=int(local_stamps(index[:1])[0]))


def _open_days(freq: pd.DateOffset) -> Ints:
    calendar = getattr(freq, "calendar", None) or np.busdaycalendar()
    return np.flatnonzero(calendar.weekmask[weekdays(np.arange(7))])


def _with_slots(daily: Grid, index: pd.DatetimeIndex) -> Grid | None:
    """Give a frequency the grid that its dates would get without it, if there is one."""
    freq = daily.freq
    if isinstance(freq, offsets.SemiMonthBegin | offsets.SemiMonthEnd):
        other = 1 if isinstance(freq, offsets.SemiMonthBegin) else MONTH_END
        slots = tuple(sorted((other - 1, freq.day_of_month - 1)))
        return replace(daily, kind="monthdays", step=MONTH_END, slots=slots)
    if isinstance(freq, offsets.WeekOfMonth | offsets.LastWeekOfMonth):
        is_last = isinstance(freq, offsets.LastWeekOfMonth)
        day, roll = (
            (MONTH_END, "backward") if is_last else (7 * freq.week + 1, "forward")
        )
        weekday = WEEKDAY_NAMES[freq.weekday]
        return replace(
            daily, kind="month", day_of_month=day, roll=roll, roll_to=weekday
        )
    if isinstance(freq, offsets.FY5253 | offsets.FY5253Quarter):
        shift = LAST if freq.variation == "last" else NEAREST
        long_quarter = getattr(freq, "qtr_with_extra_week", 4)
        leap_week = YEAR_WEEKS if long_quarter == 4 else _QUARTER_WEEKS[long_quarter]
        fiscal = (freq.startingMonth % 12, shift, freq.weekday, leap_week)
        weeks = (0,) if isinstance(freq, offsets.FY5253) else _QUARTER_WEEKS
        return replace(
            daily, kind="fiscal", step=YEAR_WEEKS, slots=weeks, fiscal=fiscal
        )
    if isinstance(freq, offsets.BusinessHour):
        minutes: list[int] = []
        for start, end in zip(freq.start, freq.end, strict=True):
            opens, closes = (60 * one.hour + one.minute for one in (start, end))
            if closes < opens or (closes - opens) % 60:
                return None
            minutes += range(opens, closes, 60)
        week = _open_days(freq)[:, None] * 24 * 60 + np.array(minutes)
        hours = on_hours(index, week.ravel() * 60 * PER_SECOND[index.unit])
        return replace(hours, freq=freq)
    return None


def freq_of(grid: Grid) -> pd.DateOffset | None:
    """Name an inferred grid in pandas' terms, if they have a name for it."""
    step, phase = grid.step, grid.phase
    if grid.kind == "month":
        return _monthly_freq(grid)
    if grid.kind == "business":
        return offsets.BusinessDay(step)
    if grid.kind == "day":
        if grid.slots:
            return offsets.CustomBusinessDay(weekmask=_weekmask(np.array(grid.slots)))
        if step % 7:
            return offsets.Day(step)
        return offsets.Week(step // 7, weekday=weekdays(phase))
    if grid.kind == "monthdays":
        return _semi_monthly_freq(grid)
    if grid.kind == "fiscal":
        return _fiscal_freq(grid)
    if grid.kind in ("wall", "yeardays", "pentads"):
        return None
    return (
        _hourly_freq(grid) if grid.slots else to_offset(pd.Timedelta(step, grid.unit))
    )


def _weekmask(days: Ints) -> str:
    return " ".join(WEEKDAY_NAMES[day] for day in np.unique(weekdays(days)))


def _monthly_freq(grid: Grid) -> pd.DateOffset | None:
    step, phase, day = grid.step, grid.phase, grid.day_of_month
    if grid.roll_to in WEEKDAY_NAMES:
        weekday = WEEKDAY_NAMES.index(grid.roll_to)
        if day == MONTH_END:
            return offsets.LastWeekOfMonth(step, weekday=weekday)
        is_named = day < SHORTEST_MONTH
        return (
            offsets.WeekOfMonth(step, week=day // 7, weekday=weekday)
            if is_named
            else None
        )
    types = MONTHLY.get((day, grid.roll))
    if types is None:
        return None if grid.roll else pd.DateOffset(months=step)
    if step % 12 == 0:
        return types[2](step // 12, month=phase % 12 + 1)
    if step % 3 == 0:
        return types[1](step // 3, startingMonth=phase % 3 + (1 if day == 1 else 10))
    return types[0](step)


def _semi_monthly_freq(grid: Grid) -> pd.DateOffset | None:
    if len(grid.slots) != 2 or grid.step != MONTH_END or grid.roll is not None:
        return None
    early, late = (slot + 1 for slot in grid.slots)
    if early == 1 and late < SHORTEST_MONTH:
        return offsets.SemiMonthBegin(day_of_month=late)
    return offsets.SemiMonthEnd(day_of_month=early) if late == MONTH_END else None


def _fiscal_freq(grid: Grid) -> pd.DateOffset | None:
    fiscal = FiscalYear(*grid.fiscal)
    if fiscal.shift not in _VARIATIONS or grid.slots not in ((0,), _QUARTER_WEEKS):
        return None
    year = {
        "weekday": fiscal.weekday,
        "startingMonth": fiscal.month or 12,
        "variation": _VARIATIONS[fiscal.shift],
    }
    if grid.slots == (0,):
        return offsets.FY5253(**year)
    return offsets.FY5253Quarter(**year, qtr_with_extra_week=fiscal.leap_week // 13)


def _hourly_freq(grid: Grid) -> pd.DateOffset | None:
    per_day, hour = units_per_day(grid.unit), HOUR * PER_SECOND[grid.unit]
    days, every_time = np.divmod(np.array(grid.slots), per_day)
    times = np.unique(every_time)
    runs = np.split(times, np.flatnonzero(np.diff(times) != hour) + 1)
    is_hourly = len(runs) < len(times) and np.diff(times).min() == hour
    is_uniform = len(times) * len(np.unique(days)) == len(days)
    # pandas' business hours are whole minutes, and cannot close at midnight.
    if (
        not (is_hourly and is_uniform)
        or np.any(times % (hour // 60))
        or times[-1] + hour >= per_day
    ):
        return None

    def clock(moment: int) -> time:
        return (datetime.min + timedelta(hours=moment / hour)).time()

    hours = {
        "start": [clock(run[0]) for run in runs],
        "end": [clock(run[-1] + hour) for run in runs],
    }
    weekmask = _weekmask(np.arange(7) if grid.step == per_day else days)
    if weekmask == " ".join(WEEKDAY_NAMES[:5]):
        return offsets.BusinessHour(**hours)
    return offsets.CustomBusinessHour(weekmask=weekmask, **hours)
