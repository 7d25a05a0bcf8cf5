"""Give each series of a table its own grid, as if it had come alone."""

from __future__ import annotations

from collections import Counter

import numpy as np

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.series._table import Table
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._infer import MIN_ADJACENT_SHARE, infer_grid


def place(table: Table) -> tuple[tuple[Grid, ...], Ints, Ints]:
    """Return the distinct grids, each instance's grid number, and each row's tick."""
    n_instances = table.labels.n_instances
    grid_ids = np.zeros(n_instances, dtype=np.int64)
    shared = infer_grid(table.times)
    if shared is None:
        ticks = np.empty(len(table.codes), dtype=np.int64)
        pending = np.arange(n_instances)
    elif n_instances == 1:
        return (shared[0],), grid_ids, shared[1]
    else:
        ticks = shared[1][table.codes]
        pending = np.flatnonzero(~_follows(table, *shared, ticks))
        if len(pending) == 0:
            return (shared[0],), grid_ids, ticks

    usage: Counter[Grid] = Counter()
    if shared is not None:
        usage[shared[0]] = n_instances - len(pending)
    own: dict[int, Grid] = {}
    known: dict[bytes, tuple[Grid, Ints] | None] = {}
    # Lone observations come last, since they can only borrow another series' grid.
    is_lone = np.diff(table.bounds)[pending] == 1
    for instance in pending[np.argsort(is_lone, kind="stable")]:
        rows = slice(table.bounds[instance], table.bounds[instance + 1])
        codes = table.codes[rows]
        if (pattern := codes.tobytes()) not in known:
            known[pattern] = _find(table, codes, usage)
        if (found := known[pattern]) is None:
            raise _irregular(table, instance, codes)
        own[instance], ticks[rows] = found
        usage[found[0]] += 1
    numbers = {grid: number for number, grid in enumerate(+usage)}
    grid_ids[list(own)] = [numbers[grid] for grid in own.values()]
    return tuple(numbers), grid_ids, ticks


def _follows(table: Table, grid: Grid, time_ticks: Ints, ticks: Ints) -> Bools:
    """Say for which instances the grid of all times is also their own."""
    starts, pairs = table.bounds[:-1], np.diff(table.bounds) - 1
    follows = (ticks[table.bounds[1:] - 1] - ticks[starts] == pairs) & (pairs > 0)
    if not follows.all():
        adjacent = np.append(np.diff(ticks) == 1, False)
        adjacent[table.bounds[1:] - 1] = False
        gappy = (
            np.add.reduceat(adjacent, starts, dtype=np.int64)
            >= MIN_ADJACENT_SHARE * pairs
        )
        if grid.kind == "day":
            # Without a weekend day, the gaps may mean that it is a business series.
            weekend = ~np.is_busday(grid.wall_clock(time_ticks).astype("M8[D]"))
            gappy &= np.logical_or.reduceat(weekend[table.codes], starts)
        follows |= gappy & (pairs > 0)
    return follows


def _find(
    table: Table, codes: np.ndarray, usage: Counter[Grid]
) -> tuple[Grid, Ints] | None:
    times = table.times[codes]
    if len(codes) == 1:
        for grid, _ in usage.most_common():
            ticks, on_grid = grid.locate(times)
            if on_grid[0]:
                return grid, ticks
    return infer_grid(times)


def _irregular(table: Table, instance: int, codes: np.ndarray) -> ValueError:
    name = table.labels.name([instance])
    if len(codes) == 1:
        return ValueError(
            f"The frequency of {name} cannot be told from its one date. Set it, for "
            'example with y.asfreq("D"), or use a PeriodIndex.'
        )
    return ValueError(
        f"The times of {name} are irregular: they lie on no regular grid, so it has no "
        'frequency. Choose one, for example with y.resample("D").mean() or y.reindex; '
        "the gaps may stay NaN."
    )
