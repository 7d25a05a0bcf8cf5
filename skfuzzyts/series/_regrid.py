"""Move series to the calendar that an update shows them to have."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints, ranges
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.series._panel import Panel, group, lay_out
from skfuzzyts.series._placement import find_grids, used_grids
from skfuzzyts.series._table import Table
from skfuzzyts.series.calendars._closed import are_closed, without_closures
from skfuzzyts.series.calendars._codes import CODES, DAY_CODE
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars.inference._infer import infer_grid


def given_rows(history: Panel) -> Bools:
    """Say which time steps of the instances, end to end, the user gave a row for."""
    values = history.batch.packed().values.reshape(len(history.labels.columns), -1)
    has_blanks = np.repeat(history.instances_with_blanks(), history.lengths)
    return np.asarray(has_blanks | ~np.isnan(values).all(axis=0))


def widened(grid: Grid, ticks: Ints, times: pd.Index) -> Grid | None:
    """Find a grid for a series' ``ticks`` and for new ``times``, of which some are off it.

    It is the one that a fit on both would find. None if that takes a finer step, since
    the new times are then more likely of the wrong frequency.
    """
    located, on_grid = grid.locate(times)
    old, strays = grid.times(ticks), times[~on_grid]
    both = grid.times(np.union1d(ticks, located[on_grid])).append(strays).sort_values()
    found = infer_grid(both)
    if found is not None and len(ticks) > 1:
        ends = found.ticks[both.searchsorted(old[[0, -1]])]
        if ends[1] - ends[0] <= ticks[-1] - ticks[0]:
            return found.grid
    if grid.code is not None:
        # 202313 after several years of months is a mistake, not a thirteenth week.
        is_date = found is not None and found.grid.code in (grid.code, DAY_CODE)
        is_weekly = found is not None and all(
            code in CODES and CODES[code].unit == "D"
            for code in (grid.code, found.grid.code)
        )
        return found.grid if found is not None and (is_date or is_weekly) else None
    if not are_closed(grid, strays).all():
        return None
    return without_closures(grid) if found is None else found.grid


def narrowed(history: Panel) -> Panel:
    """Give each series the calendar that its longer history shows, for a new fit."""
    grids = tuple(
        grid if grid.follows_clock else replace(grid, follows_clock=True)
        for grid in history.grids
    )
    history = replace(history, grids=grids)
    if not np.isnan(history.batch.values).any():
        return history
    given, lengths = given_rows(history), history.lengths
    counts = np.add.reduceat(given, np.cumsum(lengths) - lengths, dtype=np.int64)
    every_tick, changes = ranges(history.first_ticks, lengths), {}
    for grid, members in history.by_grid():
        gappy = members[counts[members] < lengths[members]]
        if len(lengths) > 1:  # A very short series keeps the panel's calendar.
            gappy = gappy[counts[gappy] >= MIN_OBSERVATIONS]
        if not len(gappy) or grid.kind in ("period", "timedelta"):
            continue
        rows = given & np.repeat(np.isin(np.arange(len(lengths)), gappy), lengths)
        distinct, codes = np.unique(every_tick[rows], return_inverse=True)
        bounds = np.append(0, np.cumsum(counts[gappy]))
        table = Table(
            history.labels, np.empty((0, 0)), grid.times(distinct), codes, bounds
        )
        found, numbers, ticks = find_grids(table)
        spans = ticks[bounds[1:] - 1] - ticks[bounds[:-1]] + 1
        for place in np.flatnonzero((numbers >= 0) & (spans < lengths[gappy])):
            # A coarser plain step could not take the old one's times in a later update.
            new = found[numbers[place]]
            if new.code is not None or without_closures(new) is not None:
                changes[int(gappy[place])] = new
    return regridded(history, changes)


def regridded(history: Panel, changes: dict[int, Grid]) -> Panel:
    """Lay some instances out on other grids, which hold every time that was given."""
    if not changes:
        return history
    numbers = {grid: number for number, grid in enumerate(history.grids)}
    grids, grid_ids = list(history.grids), history.grid_ids.copy()
    for instance, grid in changes.items():
        grid_ids[instance] = numbers.setdefault(grid, len(grids))
        if grid_ids[instance] == len(grids):
            grids.append(grid)

    given = given_rows(history)
    owners = np.repeat(np.arange(len(grid_ids)), history.lengths)[given]
    ticks = ranges(history.first_ticks, history.lengths)[given]
    moves, move_ids = np.unique(
        history.grid_ids * len(grids) + grid_ids, return_inverse=True
    )
    for move, rows in zip(moves, group(move_ids[owners], len(moves)), strict=True):
        old, new = divmod(int(move), len(grids))
        if old != new:
            distinct, places = np.unique(ticks[rows], return_inverse=True)
            ticks[rows] = grids[new].locate(grids[old].times(distinct))[0][places]

    bounds = owners.searchsorted(np.arange(len(grid_ids) + 1))
    first, last = ticks[bounds[:-1]], ticks[bounds[1:] - 1]
    batch = lay_out(history.labels, first, last - first + 1, len(ticks))
    n_columns = len(history.labels.columns)
    values = history.batch.packed().values.reshape(n_columns, -1)[:, given]
    batch.values.reshape(n_columns, -1)[
        :, (batch.starts[: len(first)] - first)[owners] + ticks
    ] = values
    kept, grid_ids = used_grids(tuple(grids), grid_ids)
    return replace(history, batch=batch, grids=kept, grid_ids=grid_ids)
