"""Find the grid that a time index lies on."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._lengths import units_per_day
from skfuzzyts.series.calendars.inference._fit import (
    Found,
    daily_grid,
    fewest_gaps,
    fit_grid,
    fit_step,
)
from skfuzzyts.series.calendars.inference._frequencies import (
    MONTHLY,
    freq_of,
    from_freq,
    through,
)
from skfuzzyts.series.calendars.inference._integers import find_code
from skfuzzyts.series.calendars.inference._jitter import snapped
from skfuzzyts.series.calendars.inference._opening import find_opening
from skfuzzyts.series.calendars.inference._restarts import (
    find_restarts,
    find_varying_days,
)

# Days that are this empty may be fixed days of the month.
SPARSE_FILL = 0.5
# So many dates show a step of several business days; fewer fit one by luck.
_MIN_SKIPPING_DATES = 6
# More times than two weeks of business hours show their calendar by themselves.
_FEW_TIMES = 80


def infer_grid(index: pd.Index, exactly: bool = False) -> Found | None:
    """Return the grid of a strictly increasing index and its ticks; None if it has none.

    Unless ``exactly``, times may be a little off the grid.
    """
    if isinstance(index, pd.PeriodIndex):
        grid = through(Grid("period", index.freq.n, freq=index.freqstr), index)
        ticks, rest = np.divmod(index.asi8 - grid.phase, grid.step)
        return None if rest.any() else Found(grid, ticks)
    if getattr(index, "freq", None) is not None:
        grid = from_freq(index, index.freq)
        return Found(grid, grid.locate(index[:1])[0] + np.arange(len(index)))
    if index.dtype.kind in "iu":
        step = abs(index.step) if isinstance(index, pd.RangeIndex) else 1
        coded = find_code(index, lambda dates: infer_grid(dates, exactly))
        return coded or fit_step(Grid("integer", step), index)
    if len(index) == 1:
        return None
    found = _of_times(index, exactly)
    if found is None or found.grid.freq is not None:
        return found
    return Found(replace(found.grid, freq=freq_of(found.grid)), found.ticks)


def _of_times(index: pd.Index, exactly: bool) -> Found | None:
    if isinstance(index, pd.TimedeltaIndex):
        found = fit_step(Grid("timedelta", unit=index.unit), index)
        return found if found or exactly else _near(index)
    plain = fewest_gaps(_plain(index))
    if plain is not None:
        return fewest_gaps(_with_closures(index, plain))
    return (
        find_restarts(index)
        or find_opening(index, is_last_hope=True)
        or _named_by_pandas(index)
        or (None if exactly else _near(index))
        or (None if exactly else find_varying_days(index))
    )


def _plain(index: pd.DatetimeIndex) -> Iterator[Found | None]:
    """Try evenly spaced grids, in the order of preference."""
    days = np.diff(index.asi8).min() / units_per_day(index.unit)
    if days > 0.9:
        daily = daily_grid(index)
        if days > 25:
            for day, roll in MONTHLY:
                yield fit_step(
                    replace(daily, kind="month", day_of_month=day, roll=roll), index
                )
            latest = int(index.day.max())
            yield fit_step(replace(daily, kind="month", day_of_month=latest), index)
        yield fit_step(daily, index)
        business = fit_step(replace(daily, kind="business"), index)
        if business and (business.grid.step == 1 or len(index) >= _MIN_SKIPPING_DATES):
            yield business
    yield fit_step(Grid("instant", unit=index.unit, tz=index.tz), index)
    if index.tz is not None:
        yield fit_step(Grid("wall", unit=index.unit, tz=index.tz), index)


def _with_closures(index: pd.DatetimeIndex, plain: Found) -> Iterator[Found | None]:
    yield plain
    if plain.fill < SPARSE_FILL:
        yield _named_by_pandas(index)
    yield find_opening(index, is_last_hope=False)
    if plain.fill < SPARSE_FILL:
        yield find_restarts(index)


def _named_by_pandas(index: pd.DatetimeIndex) -> Found | None:
    """Take pandas' word on a few times: it knows business hours after a single night."""
    freq = pd.infer_freq(index) if 2 < len(index) <= _FEW_TIMES else None
    return None if freq is None else fit_grid(from_freq(index, to_offset(freq)), index)


def _near(index: pd.Index) -> Found | None:
    for times in snapped(index):
        if not times.is_unique:
            return None
        if (found := _of_times(times, exactly=True)) is not None:
            return found
    return None
