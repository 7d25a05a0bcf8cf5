"""Give each series of a table its own grid, as if it had come alone, unless it is too short."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.series._table import Table
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars.inference._advice import why_no_grid
from skfuzzyts.series.calendars.inference._fit import Found
from skfuzzyts.series.calendars.inference._infer import infer_grid
from skfuzzyts.series.calendars.inference._shared import Rows, share_grid


def place(
    table: Table, others: Mapping[Grid, int] | None = None
) -> tuple[tuple[Grid, ...], Ints, Ints]:
    """Return the distinct grids, each instance's grid number, and each row's tick.

    ``others`` counts the series on each grid that the panel has besides the table's.
    """
    grids, grid_ids, ticks = find_grids(table, others)
    if grid_ids.min() < 0:
        messages = {}
        for one in np.flatnonzero(grid_ids < 0).tolist():
            codes = table.codes[table.bounds[one] : table.bounds[one + 1]]
            messages[one] = why_no_grid(table.times[codes], table.labels.name([one]))
        raise table.labels.blame(messages)
    return grids, grid_ids, ticks


def find_grids(
    table: Table, others: Mapping[Grid, int] | None = None
) -> tuple[tuple[Grid, ...], Ints, Ints]:
    """Like `place`, but an instance without a grid gets the number -1."""
    counts = np.diff(table.bounds)
    grid_ids = np.full(len(counts), -1)
    shared = infer_grid(table.times, exactly=len(counts) > 1)
    is_lone = len(counts) == 1 and not others
    numbers: dict[Grid, int] = {}
    if shared is None:
        ticks = np.zeros(len(table.codes), dtype=np.int64)
    else:
        ticks, numbers[shared.grid] = shared.ticks[table.codes], 0
        rows = Rows(table.times, table.codes, table.bounds, ticks)
        grid_ids[slice(None) if len(counts) == 1 else share_grid(shared, rows)] = 0
    if is_lone:
        return tuple(numbers), grid_ids, ticks

    def settle(instances: Bools, lenders: list[Grid]) -> None:
        known: dict[bytes, tuple[int, Ints] | None] = {}
        for instance in np.flatnonzero(instances):
            own = slice(table.bounds[instance], table.bounds[instance + 1])
            if (pattern := table.codes[own].tobytes()) not in known:
                found = _find(table.times[table.codes[own]], lenders)
                known[pattern] = found and (
                    numbers.setdefault(found.grid, len(numbers)),
                    found.ticks,
                )
            if (numbered := known[pattern]) is not None:
                grid_ids[instance], ticks[own] = numbered

    def commonest(instances: Bools) -> list[Grid]:
        usage, grids = Counter(others), list(numbers)
        ids, sizes = np.unique(
            grid_ids[instances & (grid_ids >= 0)], return_counts=True
        )
        usage.update({grids[one]: size for one, size in zip(ids, sizes, strict=True)})
        return [grid for grid, _ in usage.most_common()]

    is_short = counts < MIN_OBSERVATIONS
    settle(~is_short & (grid_ids < 0), [])
    lenders = commonest(~is_short)
    keeps_shared = not lenders or (shared is not None and shared.grid in lenders)
    settle(is_short & (counts > 1) & ((grid_ids < 0) | (not keeps_shared)), lenders)
    # A lone observation can only borrow, if need be from another short series.
    settle(counts == 1, [*lenders, *commonest(counts > 1), *numbers])
    return *used_grids(tuple(numbers), grid_ids), ticks


def used_grids(
    grids: tuple[Grid, ...], grid_ids: Ints
) -> tuple[tuple[Grid, ...], Ints]:
    """Drop the grids that no instance has, and number the rest anew; -1 stays."""
    used = np.unique(grid_ids[grid_ids >= 0])
    renumbered = np.where(grid_ids < 0, -1, used.searchsorted(grid_ids))
    return tuple(grids[number] for number in used), renumbered


def _find(times: pd.Index, lenders: list[Grid]) -> Found | None:
    """Take the first of ``lenders`` that holds the times, unless their own grid is one."""
    own = infer_grid(times)
    if own is not None and len(times) > 1 and own.grid in lenders:
        return own
    for grid in lenders:
        ticks, on_grid = grid.locate(times)
        if on_grid.all() and np.all(ticks[1:] > ticks[:-1]):
            return Found(grid, ticks)
    return own
