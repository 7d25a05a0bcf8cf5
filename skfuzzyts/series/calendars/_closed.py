"""Times that a calendar skips, such as the Sundays of a six-day week."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._lengths import DAY_KINDS


def without_closures(grid: Grid) -> Grid | None:
    """Return the evenly spaced grid that a calendar keeps a part of; None if it is whole."""
    if not grid.slots and grid.kind != "business":
        return None
    if grid.kind in DAY_KINDS:
        daily = Grid("day", freq=pd.offsets.Day(), unit=grid.unit, tz=grid.tz)
        return replace(daily, time_of_day=grid.time_of_day, code=grid.code)
    step = int(np.gcd.reduce(np.diff(grid.slots, append=grid.slots[0] + grid.step)))
    kind = "instant" if grid.tz is None else "wall"
    return Grid(kind, step, grid.slots[0] % step, unit=grid.unit, tz=grid.tz)


def are_closed(grid: Grid, times: pd.Index) -> Bools:
    """Say which conforming times, all off the grid, are merely skipped by its calendar."""
    if grid.code is not None:
        return np.ones(len(times), dtype=bool)
    whole = without_closures(grid)
    if whole is None:
        return np.zeros(len(times), dtype=bool)
    # On the local clock, so that both of a repeated hour count.
    return replace(whole, tz=None).locate(times.tz_localize(None))[1]
