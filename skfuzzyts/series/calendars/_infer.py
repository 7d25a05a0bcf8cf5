"""Find the regular grid that a time index lies on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas import offsets
from pandas.tseries.frequencies import to_offset

from skfuzzyts.core._batch import Ints
from skfuzzyts.series.calendars._days import MONTH_END
from skfuzzyts.series.calendars._grid import Grid, as_integers
from skfuzzyts.series.calendars._lengths import units_per_day

# Any set of times lies on some fine grid. It counts as regular, with gaps, only if at
# least this share of neighbours is one step apart.
MIN_ADJACENT_SHARE = 1 / 3

# By (day of month, roll): the monthly, quarterly and yearly pandas frequency.
_MONTHLY = {
    (1, None): (offsets.MonthBegin, offsets.QuarterBegin, offsets.YearBegin),
    (MONTH_END, None): (offsets.MonthEnd, offsets.QuarterEnd, offsets.YearEnd),
    (1, "forward"): (offsets.BMonthBegin, offsets.BQuarterBegin, offsets.BYearBegin),
    (MONTH_END, "backward"): (offsets.BMonthEnd, offsets.BQuarterEnd, offsets.BYearEnd),
}


def infer_grid(index: pd.Index) -> tuple[Grid, Ints] | None:
    """Return the grid of a strictly increasing index and its ticks; None if it has none."""
    if isinstance(index, pd.PeriodIndex):
        grid = _through(Grid("period", index.freq.n, freq=index.freqstr), index)
        ticks, rest = np.divmod(index.asi8 - grid.phase, grid.step)
        return None if rest.any() else (grid, ticks)
    if getattr(index, "freq", None) is not None:
        grid = _from_freq(index, index.freq)
        return grid, grid.locate(index[:1])[0] + np.arange(len(index))
    if index.dtype.kind in "iu":
        step = abs(index.step) if isinstance(index, pd.RangeIndex) else 1
        return _fit_step(Grid("integer", step), index)
    if len(index) == 1:
        return None
    if isinstance(index, pd.TimedeltaIndex):
        found = _fit_step(Grid("timedelta", unit=index.unit), index)
    else:
        found = _fewest_gaps(index)
    if found is None or found[0].freq is not None:
        return found
    return replace(found[0], freq=_freq_of(found[0])), found[1]


def _through(grid: Grid, index: pd.Index) -> Grid:
    """Shift a grid so that it passes through the index's first time."""
    return replace(grid, phase=int(grid.coordinates(index[:1])[0] % grid.step))


def _fit_step(grid: Grid, index: pd.Index) -> tuple[Grid, Ints] | None:
    """Give a grid the largest step that holds the whole index."""
    coordinates = grid.coordinates(index)
    distances = np.diff(coordinates)
    step = grid.step
    if len(distances):
        step = int(distances.min())
        if step <= 0 or (grid.kind == "business" and step > 1):
            return None
        adjacent = np.count_nonzero(distances == step)
        if adjacent < MIN_ADJACENT_SHARE * len(distances):
            return None
        if adjacent < len(distances) and np.any(distances % step):
            return None
    grid = replace(grid, step=step, phase=int(coordinates[0] % step))
    ticks = coordinates // step
    is_rounded = grid.kind in ("day", "business", "month")
    if is_rounded and not np.array_equal(grid.times(ticks).asi8, index.asi8):
        return None
    return grid, ticks


def _fewest_gaps(index: pd.DatetimeIndex) -> tuple[Grid, Ints] | None:
    best, shortest = None, np.inf
    for candidate in _candidates(index):
        found = _fit_step(candidate, index)
        if found is not None and (span := found[1][-1] - found[1][0] + 1) < shortest:
            best, shortest = found, span
            if span == len(index):
                return best
    if len(index) > 2 and (freq := pd.infer_freq(index)) is not None:
        grid = _from_freq(index, to_offset(freq))
        ticks, on_grid = grid.locate(index)
        if on_grid.all():
            return grid, ticks
    return best


def _template(index: pd.DatetimeIndex) -> Grid:
    # The median, since a clock change can move a few times of day.
    times_of_day = np.sort(index.tz_localize(None).asi8 % units_per_day(index.unit))
    time_of_day = int(times_of_day[(len(index) - 1) // 2])
    return Grid("day", unit=index.unit, tz=index.tz, time_of_day=time_of_day)


def _candidates(index: pd.DatetimeIndex) -> Iterator[Grid]:
    """Yield kinds of grid; among those that leave equally few gaps the first wins."""
    days = np.diff(as_integers(index)).min() / units_per_day(index.unit)
    if days > 0.9:
        template = _template(index)
        if days > 25:
            for day, roll in [*_MONTHLY, (int(index.day.max()), None)]:
                yield replace(template, kind="month", day_of_month=day, roll=roll)
        yield template
        yield replace(template, kind="business")
    yield Grid("instant", unit=index.unit, tz=index.tz)
    if index.tz is not None:
        yield Grid("wall", unit=index.unit, tz=index.tz)


def _from_freq(index: pd.Index, freq: pd.DateOffset) -> Grid:
    if isinstance(index, pd.TimedeltaIndex):
        step = freq.nanos // pd.Timedelta(1, index.unit).value
        return _through(Grid("timedelta", step, freq=freq, unit=index.unit), index)
    grid = replace(_template(index), freq=freq, step=freq.n)
    for (day, roll), types in _MONTHLY.items():
        if type(freq) in types:
            step = freq.n * (1, 3, 12)[types.index(type(freq))]
            grid = replace(grid, kind="month", step=step, day_of_month=day, roll=roll)
            return _through(grid, index)
    if isinstance(freq, offsets.Week):
        grid = replace(grid, step=7 * freq.n)
    elif type(freq) is offsets.BusinessDay:
        grid = replace(grid, kind="business")
    elif isinstance(freq, offsets.Tick) and not isinstance(freq, offsets.Day):
        step = freq.nanos // pd.Timedelta(1, index.unit).value
        grid = replace(grid, kind="instant", step=step, time_of_day=0)
    elif not isinstance(freq, offsets.Day):
        anchor = int(index[:1].tz_localize(None).asi8[0])
        return replace(grid, kind="offset", step=1, anchor=anchor)
    return _through(grid, index)


def _freq_of(grid: Grid) -> pd.DateOffset | None:
    """Name an inferred grid in pandas' terms."""
    step, phase = grid.step, grid.phase
    if grid.kind == "month":
        types = _MONTHLY.get((grid.day_of_month, grid.roll))
        if types is None:
            return pd.DateOffset(months=step)
        if step % 12 == 0:
            return types[2](step // 12, month=phase % 12 + 1)
        if step % 3 == 0:
            month = phase % 3 + (1 if grid.day_of_month == 1 else 10)
            return types[1](step // 3, startingMonth=month)
        return types[0](step)
    if grid.kind == "day":
        # Day 0 was a Thursday.
        return (
            offsets.Day(step)
            if step % 7
            else offsets.Week(step // 7, weekday=(phase + 3) % 7)
        )
    if grid.kind == "business":
        return offsets.BusinessDay()
    return None if grid.kind == "wall" else to_offset(pd.Timedelta(step, grid.unit))
