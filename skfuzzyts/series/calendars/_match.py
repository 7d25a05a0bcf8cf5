"""Place any times on a known grid."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._parse import UnusableDataError, read_times


def match_times(grid: Grid, times: pd.Index) -> tuple[Ints, Bools]:
    """Return the nearest tick of each time, and whether it is on the grid.

    Times are read as those of ``y`` are, in any order and with repeats. One that is
    missing, or of another kind than the grid's, is off the grid at tick 0.
    """
    ticks, on_grid = np.zeros(len(times), np.int64), np.zeros(len(times), bool)
    known = times.notna() if times.hasnans else slice(None)
    try:
        conforming = grid.conform(read_times(times[known]))
    except UnusableDataError:
        return ticks, on_grid
    if conforming is not None and len(conforming):
        ticks[known], on_grid[known] = grid.locate(conforming)
    return ticks, on_grid
