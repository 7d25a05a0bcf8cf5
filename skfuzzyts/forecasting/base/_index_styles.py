"""The times that a forecaster is shown, so that it keeps to the series' calendar.

sktime continues only the plainest calendars. It steps over no holiday, takes integers to
step by 1, and loses the phase of a season when days are stamped at 09:00. On such a
calendar a forecaster is shown step numbers or, if it needs dates, is asked for the very
times to forecast.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas import offsets
from sktime.forecasting.base import BaseForecaster

from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts.core._time import DAY
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid

# Frequencies that sktime can turn into periods, as its seasonal forecasters do.
_LIKE_PERIODS = (
    offsets.Tick,
    offsets.Day,
    offsets.Week,
    offsets.MonthEnd,
    offsets.QuarterEnd,
    offsets.YearEnd,
)
# Frequencies whose next times sktime gets right, but not the phase of a season.
_MONTH_BASED = (
    offsets.MonthBegin,
    offsets.QuarterBegin,
    offsets.YearBegin,
    offsets.BMonthBegin,
    offsets.BMonthEnd,
)


class IndexStyle(NamedTuple):
    """``labels`` is "own", "local" (without the time zone) or "steps" (0, 1, 2, ...).

    If ``is_absolute``, the horizon is given as times instead of steps ahead.
    """

    labels: str = "own"
    is_absolute: bool = False

    def relabel(self, panel: Panel) -> Panel:
        """Return the same series and ticks, on the grids that the forecaster sees."""
        grids = panel.grids
        if self.labels == "local":
            grids = tuple(replace(grid, tz=None) for grid in grids)
        elif self.labels == "steps":
            grids = tuple(
                Grid("integer", phase=-int(panel.first_ticks[members].min()))
                for _, members in panel.by_grid()
            )
        return replace(panel, grids=grids)


class _Support(NamedTuple):
    """How sktime's forecasters fare on a grid."""

    has_dates: bool
    is_local: bool = False  # The zone can go, as no step is shorter than a day.
    is_continued: bool = False  # A step ahead gets the right time.
    is_safe: bool = False  # No forecaster is silently wrong.
    is_plain: bool = False  # All of them work.


class Calendars:
    """Chooses index styles for the series of a panel."""

    def __init__(self, calendars: list[_Support]) -> None:
        self._calendars = calendars

    @classmethod
    def on_grid(cls, grid: Grid, first: int, last: int) -> Calendars:
        """Judge one grid, from a first to a last tick."""
        return cls([_judge(grid, first, last)])

    @classmethod
    def of_panel(cls, panel: Panel) -> Calendars:
        """Judge each grid of a panel, on its longest series."""
        calendars = []
        for grid, members in panel.by_grid():
            longest = members[panel.lengths[members].argmax()]
            ends = panel.first_ticks[longest], panel.last_ticks[longest]
            calendars.append(_judge(grid, *ends))
        return cls(calendars)

    def styles(self, forecaster: Any, grid_id: int | None = None) -> list[IndexStyle]:
        """List the index styles to try in turn, on one grid or on the whole panel."""
        own = self._calendars if grid_id is None else [self._calendars[grid_id]]
        calendar = _Support(*map(all, zip(*own, strict=True)))
        # A short window may not show the calendar, but a time is the same on any.
        by_time = calendar.has_dates and not calendar.is_continued and len(own) == 1
        if isinstance(forecaster, ForecasterHooks):
            return [IndexStyle("own", by_time)]
        dated = IndexStyle("local" if calendar.is_local else "own", by_time)
        if calendar.is_plain:
            return [dated]
        if not calendar.has_dates:
            return [IndexStyle("steps")]
        if calendar.is_safe or _reads_dates(forecaster):
            return [dated, IndexStyle("steps")]
        return [IndexStyle("steps"), dated]


def _judge(grid: Grid, first: int, last: int) -> _Support:
    ticks = np.arange(first, last + 2)  # At least two, to show the step.
    times = grid.index(ticks)
    if not isinstance(times, pd.DatetimeIndex):
        plain = isinstance(times, pd.PeriodIndex) or (
            times.dtype.kind == "i"
            and not grid.is_calendar
            and times[1] - times[0] == 1
        )
        return _Support(False, False, plain, plain, plain)
    is_local = False
    if times.tz is not None and grid.seconds >= DAY:
        local = replace(grid, tz=None).index(ticks)
        if is_local := local.equals(times.tz_localize(None)):
            times = local
    freq = times.freq
    like_periods = isinstance(freq, _LIKE_PERIODS) or (
        type(freq) is offsets.BusinessDay and freq.n == 1
    )
    is_continued = like_periods or isinstance(freq, _MONTH_BASED)
    unit = freq.base if isinstance(freq, offsets.Tick) else "D"
    is_safe = like_periods and times.tz is None and times.floor(unit).equals(times)
    is_plain = is_safe and isinstance(freq, offsets.Tick | offsets.Day)
    return _Support(True, is_local, is_continued, is_safe, is_plain)


def _reads_dates(forecaster: BaseForecaster) -> bool:
    """Whether some part would take step numbers without complaint, but do worse.

    Other parts that need dates fail on step numbers, and so get the next style.
    """
    return any(
        isinstance(part, ForecasterHooks | pd.Series | pd.DataFrame)
        or any("Prophet" in kind.__name__ for kind in type(part).__mro__)
        for part in [forecaster, *forecaster.get_params().values()]
    )
