"""Give each series of a table its own grid, as if it had come alone."""

from __future__ import annotations

from collections import Counter

import numpy as np

from skfuzzyts.core._batch import Ints
from skfuzzyts.series._table import Table
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars.inference._advice import why_no_grid
from skfuzzyts.series.calendars.inference._fit import Found
from skfuzzyts.series.calendars.inference._infer import infer_grid
from skfuzzyts.series.calendars.inference._shared import Rows, share_grid


def place(table: Table) -> tuple[tuple[Grid, ...], Ints, Ints]:
    """Return the distinct grids, each instance's grid number, and each row's tick."""
    grids, grid_ids, ticks = find_grids(table, stop_at_none=True)
    if grid_ids.min() < 0:
        instance = int(grid_ids.argmin())
        codes = table.codes[table.bounds[instance] : table.bounds[instance + 1]]
        raise ValueError(why_no_grid(table.times[codes], table.labels.name([instance])))
    return grids, grid_ids, ticks


def find_grids(
    table: Table, stop_at_none: bool = False
) -> tuple[tuple[Grid, ...], Ints, Ints]:
    """Like `place`, but an instance without a grid gets the number -1."""
    n_instances = len(table.bounds) - 1
    grid_ids = np.zeros(n_instances, dtype=np.int64)
    shared = infer_grid(table.times, exactly=n_instances > 1)
    numbers: dict[Grid, int] = {}
    usage: Counter[int] = Counter()
    if shared is None:
        ticks = np.zeros(len(table.codes), dtype=np.int64)
        if n_instances == 1:
            return (), grid_ids - 1, ticks
        pending = np.arange(n_instances)
    else:
        ticks = shared.ticks[table.codes]
        if n_instances == 1:
            return (shared.grid,), grid_ids, ticks
        rows = Rows(table.times, table.codes, table.bounds, ticks)
        pending = np.flatnonzero(~share_grid(shared, rows))
        if len(pending) == 0:
            return (shared.grid,), grid_ids, ticks
        numbers[shared.grid], usage[0] = 0, n_instances - len(pending)

    known: dict[bytes, tuple[int, Ints] | None] = {}
    # Lone observations come last, since they can only borrow another series' grid.
    is_lone = np.diff(table.bounds)[pending] == 1
    for instance in pending[np.argsort(is_lone, kind="stable")]:
        own = slice(table.bounds[instance], table.bounds[instance + 1])
        codes = table.codes[own]
        if (pattern := codes.tobytes()) not in known:
            found = _find(table, codes, numbers, usage)
            known[pattern] = found and (
                numbers.setdefault(found.grid, len(numbers)),
                found.ticks,
            )
        if (numbered := known[pattern]) is not None:
            grid_ids[instance], ticks[own] = numbered
            usage[numbered[0]] += 1
            continue
        grid_ids[instance] = -1
        if stop_at_none:
            return (), grid_ids, ticks
    return *used_grids(tuple(numbers), grid_ids), ticks


def used_grids(
    grids: tuple[Grid, ...], grid_ids: Ints
) -> tuple[tuple[Grid, ...], Ints]:
    """Drop the grids that no instance has, and number the rest anew; -1 stays."""
    used = np.unique(grid_ids[grid_ids >= 0])
    renumbered = np.where(grid_ids < 0, -1, used.searchsorted(grid_ids))
    return tuple(grids[number] for number in used), renumbered


def _find(
    table: Table, codes: np.ndarray, numbers: dict[Grid, int], usage: Counter[int]
) -> Found | None:
    times = table.times[codes]
    if len(codes) == 1:
        grids = list(numbers)
        for number, _ in usage.most_common():
            ticks, on_grid = grids[number].locate(times)
            if on_grid[0]:
                return Found(grids[number], ticks)
    return infer_grid(times)
