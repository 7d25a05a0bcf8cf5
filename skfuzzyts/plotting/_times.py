"""Times along the x axis, and lines that break where times are skipped."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import require
from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.plotting._axes import text
from skfuzzyts.series.calendars._grid import Grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Time spans are counted in the longest unit that the series covers a few times.
_UNITS, _FEW = ("days", "hours", "minutes"), 3
# Room for a date such as "Nov 25" and a gap, and the counts of dates that read well.
_INCHES_A_DATE, _FEWEST_TICKS, _MOST_TICKS = 0.8, 4, 8


@dataclass(frozen=True)
class TimeAxis:
    """Places and labels times like those of ``index``, on ``grid`` if it is known."""

    index: pd.Index
    grid: Grid | None = None

    @property
    def _unit(self) -> str:
        span = self.index.max() - self.index.min()
        return next((u for u in _UNITS if span >= pd.Timedelta(_FEW, u)), "seconds")

    def positions(self, times: pd.Index) -> pd.Index:
        """Return dates or numbers that matplotlib can draw."""
        if isinstance(times, pd.PeriodIndex):
            return times.to_timestamp()
        if isinstance(times, pd.TimedeltaIndex):
            return times / pd.Timedelta(1, self._unit)
        if self.grid and self.grid.code is not None and times.dtype.kind in "iu":
            return pd.DatetimeIndex(self.grid.wall_clock(self.grid.locate(times)[0]))
        return times

    def label(self, ax: Axes) -> None:
        """Name the axis, and give it ticks that do not collide."""
        name = "" if self.index.name is None else text(self.index.name)
        if isinstance(self.index, pd.TimedeltaIndex):
            name = f"{name} ({self._unit})" if name else self._unit
        ax.set_xlabel(name)
        first = self.positions(self.index[:1])
        if isinstance(first, pd.DatetimeIndex):
            _tick_dates(ax, first.tz)
        elif first.dtype.kind in "iu":
            ax.locator_params(axis="x", integer=True)


def _tick_dates(ax: Axes, zone: Any) -> None:
    dates = require("matplotlib.dates", "plot")
    # Days counted from the first of each month would put the 31st against the 1st.
    by_days = _FEWEST_TICKS <= ax.dataLim.width < 31 * _FEWEST_TICKS
    inches = ax.get_window_extent().width / ax.figure.dpi
    most = min(round(inches / _INCHES_A_DATE) + 1, _MOST_TICKS)
    locator = dates.AutoDateLocator(
        zone, _FEWEST_TICKS, _MOST_TICKS, interval_multiples=not by_days
    )
    locator.maxticks[dates.DAILY] = max(most, _FEWEST_TICKS + 1)
    locator.intervald[dates.DAILY] = [1, 2, 3, 4, 7, 14, 21, 28, 35]
    formatter = dates.ConciseDateFormatter(locator, zone)
    formatter.formats[2] = formatter.zero_formats[2] = "%b %d"
    formatter.offset_formats[2] = "%Y"
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(formatter)


def ticks_of(grid: Grid, times: pd.Index) -> Ints:
    """Number the times of a forecast along their series' grid."""
    conforming = grid.conform(times)
    assert conforming is not None
    return grid.locate(conforming)[0]


def broken(x: pd.Index, values: Floats, ticks: Ints) -> tuple[pd.Index, Floats]:
    """Insert NaN along the last axis of ``values`` wherever ``ticks`` skip a step."""
    gaps = np.flatnonzero(np.diff(ticks) > 1) + 1
    places = np.insert(np.arange(len(x)), gaps, gaps)
    return x[places], np.insert(values, gaps, np.nan, axis=-1)


def stands_alone(values: Floats) -> Bools:
    """Which values have no neighbour for a line to reach."""
    known = np.pad(~np.isnan(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def draw_line(ax: Axes, x: pd.Index, values: Floats, **style: Any) -> None:
    """Draw a line, with a dot for each value that it could not otherwise show."""
    if (alone := stands_alone(values)).any():
        style = {"marker": "o", "markersize": 4, "markevery": alone, **style}
    ax.plot(x, values, **style)
