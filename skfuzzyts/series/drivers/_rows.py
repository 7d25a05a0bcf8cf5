"""Match rows to the series and times of a history, by key and time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints, ranges
from skfuzzyts.series._horizon import MAX_STEPS_AHEAD
from skfuzzyts.series._panel import Panel, group
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._match import match_times


class Matches(NamedTuple):
    """Row ``rows[j]`` is for the instance, or the grid, ``owners[j]`` at ``ticks[j]``."""

    owners: Ints
    ticks: Ints
    rows: Ints


def match_grids(history: Panel, times: pd.Index) -> Matches:
    """Place the rows of a frame by time alone on each grid."""
    count = len(history.grids)
    rows = np.tile(np.arange(len(times)), count)
    owners = np.repeat(np.arange(count), len(times))
    ends = np.zeros(count, dtype=np.int64)
    ends[history.grid_ids] = history.last_ticks
    return _placed(history, times, owners, owners, rows, ends)


def match_instances(history: Panel, index: pd.Index) -> Matches:
    """Give each row to the instances that have its keys, if its time is on their grid."""
    owners, rows = _owners(history.labels.keys, index)
    times = index.get_level_values(-1)
    return _placed(
        history, times, owners, history.grid_ids[owners], rows, history.last_ticks
    )


def _placed(
    history: Panel,
    times: pd.Index,
    owners: Ints,
    grid_ids: Ints,
    rows: Ints,
    ends: Ints,
) -> Matches:
    codes, distinct = pd.factorize(times)
    ticks, found = np.zeros_like(rows), np.zeros(len(rows), dtype=bool)
    for grid, mine in zip(
        history.grids, group(grid_ids, len(history.grids)), strict=True
    ):
        mine = mine[codes[rows[mine]] >= 0]
        if len(mine):
            located = _on_grid(grid, distinct)
            ticks[mine], found[mine] = (part[codes[rows[mine]]] for part in located)
    # No forecast reads further, and one mistyped year must not allocate gigabytes.
    found &= np.abs(ticks - ends[owners]) <= MAX_STEPS_AHEAD + history.lengths.max()
    return Matches(owners[found], ticks[found], rows[found])


def _on_grid(grid: Grid, times: pd.Index) -> tuple[Ints, Bools]:
    """Like `match_times`, but a period also matches the dates in it, or at its ends."""
    if grid.kind == "period" and isinstance(times, pd.DatetimeIndex):
        return match_times(grid, times.tz_localize(None).to_period(grid.freq))
    if grid.kind != "period" and isinstance(times, pd.PeriodIndex):
        ends = times.start_time, times.end_time.normalize()
        return max((match_times(grid, end) for end in ends), key=lambda at: at[1].sum())
    return match_times(grid, times)


def _owners(keys: pd.Index | None, index: pd.Index) -> tuple[Ints, Ints]:
    """Pair instances with rows. Rows may lack key levels, and then serve all below them."""
    every = np.arange(len(index))
    if index.nlevels == 1:
        count = 1 if keys is None else len(keys)
        return np.repeat(np.arange(count), len(index)), np.tile(every, count)
    theirs = index.droplevel(-1)
    if keys is None:
        rows = every if theirs.nunique() == 1 else every[:0]
        return np.zeros_like(rows), rows
    names = list(theirs.names)
    if None not in names and len(set(names) & set(keys.names)) == len(names):
        levels = [keys.get_level_values(name) for name in names]
        keys = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    elif theirs.nlevels != keys.nlevels:
        return every[:0], every[:0]
    numbers, distinct = keys.factorize()
    wanted = distinct.get_indexer(theirs)
    rows = every[wanted >= 0]
    sizes = np.bincount(numbers)
    places = ranges((np.cumsum(sizes) - sizes)[wanted[rows]], sizes[wanted[rows]])
    return np.argsort(numbers, kind="stable")[places], np.repeat(
        rows, sizes[wanted[rows]]
    )
