"""Try a grid on a strictly increasing index."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._lengths import DAY_KINDS, units_per_day

# Any set of times lies on some fine grid. It counts as regular, with gaps, only if at
# least this share of neighbours is one step apart.
MIN_ADJACENT_SHARE = 1 / 3


class Found(NamedTuple):
    """A grid, and the tick of each time."""

    grid: Grid
    ticks: Ints

    @property
    def fill(self) -> float:
        """The share of the ticks, from the first to the last, that have a time."""
        return len(self.ticks) / (self.ticks[-1] - self.ticks[0] + 1)


def fewest_gaps(candidates: Iterable[Found | None]) -> Found | None:
    """Pick the first of the fullest; candidates after one without gaps are not made."""
    best = None
    for found in candidates:
        if found is not None and (best is None or found.fill > best.fill):
            best = found
            if best.fill == 1:
                break
    return best


def local_stamps(index: pd.DatetimeIndex) -> Ints:
    """Return the times on the local clock, as integers."""
    return (index if index.tz is None else index.tz_localize(None)).asi8


def daily_grid(index: pd.DatetimeIndex) -> Grid:
    """Return the grid of every day, at the index's usual time of day."""
    # The median, since a clock change can move a few times of day.
    times_of_day = np.sort(local_stamps(index) % units_per_day(index.unit))
    time_of_day = int(times_of_day[(len(index) - 1) // 2])
    return Grid("day", unit=index.unit, tz=index.tz, time_of_day=time_of_day)


def fit_step(grid: Grid, index: pd.Index) -> Found | None:
    """Give a grid the largest step that holds the whole index."""
    coordinates = grid.coordinates(index)
    distances = coordinates[1:] - coordinates[:-1]
    step = grid.step
    if len(distances):
        step = int(distances.min())
        if step <= 0:
            return None
        adjacent = np.count_nonzero(distances == step)
        if adjacent < MIN_ADJACENT_SHARE * len(distances):
            return None
        if adjacent < len(distances) and np.any(distances % step):
            return None
    grid = replace(grid, step=step, phase=int(coordinates[0] % step))
    ticks = coordinates // step
    is_rounded = grid.kind in DAY_KINDS and grid.code is None and not grid.whole_month
    if is_rounded and not np.array_equal(grid.moments(ticks), index.asi8):
        return None
    return Found(grid, ticks)


def fit_grid(grid: Grid, index: pd.Index, exactly: bool = True) -> Found | None:
    """Place the whole index on a grid, one time to a tick, or not at all."""
    ticks, on_grid = (replace(grid, slack=0) if exactly else grid).locate(index)
    distances = np.diff(ticks)
    if not on_grid.all() or np.any(distances <= 0):
        return None
    is_regular = np.count_nonzero(distances == 1) >= MIN_ADJACENT_SHARE * len(distances)
    return Found(grid, ticks) if is_regular else None
