"""Match rows to the series and times of a history, by key and time."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints, ranges
from skfuzzyts.series._index import key_codes, levels_like, time_codes
from skfuzzyts.series._panel import Panel, group
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._match import match_times


class Matches(NamedTuple):
    """Row ``rows[j]`` is for the instance, or the grid, ``owners[j]`` at ``ticks[j]``."""

    owners: np.ndarray
    ticks: Ints
    rows: np.ndarray

    def where(self, kept: Bools) -> Matches:
        """Keep some of them."""
        return self if kept.all() else Matches(*(part[kept] for part in self))


def match_grids(history: Panel, times: pd.Index) -> Matches:
    """Place the rows of a frame by time alone on each grid."""
    grid_ids = np.arange(len(history.grids))
    return _placed(history, times, grid_ids, *_all_pairs(len(grid_ids), len(times)))


def match_instances(history: Panel, index: pd.Index) -> Matches:
    """Give each row to the instances that have its keys, if its time is on their grid."""
    index = levels_like(index, history.labels.level_names)
    return _placed(
        history, index, history.grid_ids, *_owners(history.labels.keys, index)
    )


def rows_after(history: Panel, index: pd.Index, ticks: Ints) -> Bools:
    """Rule out the rows that come too early to follow any instance's tick in ``ticks``."""
    times, codes = time_codes(levels_like(index, history.labels.level_names))
    is_early, is_late = np.zeros((2, len(times)), dtype=bool)
    for grid, members in history.by_grid():
        located, found = on_grid(grid, times)
        is_early |= found
        is_late |= found & (located > ticks[members].min())
    return np.append(is_late | ~is_early, True)[codes]


def _placed(
    history: Panel,
    index: pd.Index,
    grid_ids: Ints,
    owners: np.ndarray,
    rows: np.ndarray,
) -> Matches:
    times, codes = time_codes(index)
    codes = codes[rows]
    ticks, found = np.zeros(len(rows), np.int64), np.zeros(len(rows), dtype=bool)
    count = len(history.grids)
    members: list[Any] = group(grid_ids[owners], count) if count > 1 else [slice(None)]
    for grid, mine in zip(history.grids, members, strict=True):
        if len(its_codes := codes[mine]):
            located, is_on = on_grid(grid, times)
            ticks[mine] = np.append(located, 0)[its_codes]
            found[mine] = np.append(is_on, False)[its_codes]
    return Matches(owners, ticks, rows).where(found)


def on_grid(grid: Grid, times: pd.Index) -> tuple[Ints, Bools]:
    """Like `match_times`, but a period also matches the dates in it, or at its ends."""
    if grid.kind == "period" and isinstance(times, pd.DatetimeIndex):
        return match_times(grid, times.tz_localize(None).to_period(grid.freq))
    if grid.kind != "period" and isinstance(times, pd.PeriodIndex):
        ends = times.start_time, times.end_time.normalize()
        return max((match_times(grid, end) for end in ends), key=lambda at: at[1].sum())
    return match_times(grid, times)


def comparable_keys(ours: pd.Index, theirs: pd.Index) -> pd.Index | None:
    """Reduce our keys to the levels that theirs have; None if that cannot be told."""
    names = list(theirs.names)
    if None not in names and len(set(names) & set(ours.names)) == len(names):
        levels = [ours.get_level_values(name) for name in names]
        return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
    return ours if theirs.nlevels == ours.nlevels else None


def _all_pairs(owners: int, rows: int) -> tuple[Ints, Ints]:
    return np.repeat(np.arange(owners), rows), np.tile(np.arange(rows), owners)


def _owners(keys: pd.Index | None, index: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """Pair instances with rows. Rows may lack key levels, and then serve all below them."""
    if index.nlevels == 1:
        return _all_pairs(1 if keys is None else len(keys), len(index))
    theirs, codes = key_codes(index)
    if keys is None:
        return _all_pairs(int(len(theirs) == 1), len(index))
    if (keys := comparable_keys(keys, theirs)) is None:
        return _all_pairs(0, 0)
    numbers, distinct = keys.factorize()
    # Narrow integers, as a catalogue has tens of millions of rows.
    wanted = distinct.get_indexer(theirs).astype(np.int32)[codes]
    rows = np.arange(len(index), dtype=np.int32 if len(index) < 2**31 else np.int64)
    if not (is_ours := wanted >= 0).all():
        wanted, rows = wanted[is_ours], rows[is_ours]
    if len(distinct) == len(keys):
        return wanted, rows
    sizes = np.bincount(numbers)
    places = ranges((np.cumsum(sizes) - sizes)[wanted], sizes[wanted])
    return np.argsort(numbers, kind="stable")[places], np.repeat(rows, sizes[wanted])
