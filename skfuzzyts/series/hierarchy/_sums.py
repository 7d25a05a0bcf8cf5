"""Add up a panel's values and drivers on one calendar, a block of series at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from skfuzzyts.core._batch import Batch, Bools, Drivers, Floats, Ints, ranges
from skfuzzyts.core.cleaning._gaps import bridged, count_observed, trimmed
from skfuzzyts.series._panel import Panel, lay_out, read_panel
from skfuzzyts.series.calendars._closed import are_closed
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars._match import match_times
from skfuzzyts.series.hierarchy._levels import Hierarchy

# Values in a block.
_BLOCK_SIZE = 2_000_000


def common_grid(bottom: Panel) -> Grid:
    """Find the calendar that holds every series' times; one may be closed on some of them."""
    if len(bottom.grids) == 1:
        return bottom.grids[0]
    spans = [
        grid.times(
            np.arange(bottom.first_ticks[mine].min(), bottom.last_ticks[mine].max() + 1)
        )
        for grid, mine in bottom.by_grid()
    ]
    times = spans[0].append(spans[1:]).unique()
    for grid, mine in bottom.by_grid():
        strays = times[~match_times(grid, times)[1]]
        if len(strays) and not are_closed(grid, strays).all():
            stray = strays[~are_closed(grid, strays)][:1]
            other = next(
                theirs
                for one, theirs in bottom.by_grid()
                if match_times(one, stray)[1][0]
            )
            raise ValueError(
                f"{bottom.labels.name(mine[:1])} and {bottom.labels.name(other[:1])} cannot "
                f"be added up: {stray[0]} is off the first one's calendar "
                f"({grid.in_words()}). Resample all series to the same times."
            )
    for grid in bottom.grids:
        if match_times(grid, times)[1].all():
            return grid
    return read_panel(pd.Series(0.0, times)).grids[0]


def open_times(bottom: Panel, times: pd.Index) -> Bools:
    """Say which times each series' calendar has, (series, times)."""
    by_grid = np.array([match_times(grid, times)[1] for grid in bottom.grids])
    return by_grid[np.resize(bottom.grid_ids, len(bottom.batch))]


def with_totals(bottom: Panel, hierarchy: Hierarchy) -> Panel:
    """Lay out the bottom series and the sums of their observed values, to the same end."""
    grid, count = common_grid(bottom), bottom.labels.n_instances
    ends = np.empty((2, count), dtype=np.int64)
    for its_grid, mine in bottom.by_grid():
        for end, own in zip(ends, (bottom.first_ticks, bottom.last_ticks), strict=True):
            end[mine] = match_times(grid, its_grid.times(own[mine]))[0]
    ticks = np.arange(ends[0].min(), ends[1].max() + 1)
    members = hierarchy.members
    first = np.empty(hierarchy.labels.n_instances, dtype=np.int64)
    first[hierarchy.bottom_instances] = ends[0]
    first[hierarchy.total_instances] = np.minimum.reduceat(
        ends[0][members.indices], members.indptr[:-1]
    )
    lengths = ticks[-1] - first + 1
    batch = lay_out(hierarchy.labels, first, lengths, lengths.sum())

    def write(rows: Ints, values: Floats) -> None:
        places = ranges(batch.starts[rows], batch.lengths[rows])
        batch.values[places] = values[ticks >= batch.first[rows, None]]

    matrix = hierarchy.by_column(members).tocsc()
    sums, counts = np.zeros((2, matrix.shape[0], len(ticks)))
    bottom_rows = hierarchy.rows(hierarchy.bottom_instances)
    for rows, own, is_open in _blocks(
        bottom, np.arange(len(bottom.batch)), grid, ticks
    ):
        part = bottom.batch.take(rows)
        values = np.where(is_open, _at_ticks(part, part.values, own), 0.0)
        write(bottom_rows[rows], values)
        add_to(sums, matrix[:, rows], np.nan_to_num(values))
        add_to(counts, matrix[:, rows], ~np.isnan(values) & is_open)
    write(hierarchy.rows(hierarchy.total_instances), np.where(counts, sums, np.nan))
    return Panel(hierarchy.labels, batch, (grid,), np.zeros(len(first), dtype=np.int64))


def add_to(totals: Floats, members: sparse.csc_array, values: Floats | Bools) -> None:
    """Add a block's values, (series, ...), to those of the totals that they belong to."""
    touched = np.unique(members.indices)
    sums = members.tocsr()[touched] @ values.reshape(len(values), -1)
    totals[touched] += sums.reshape(len(touched), *totals.shape[1:])


def observed_since(whole: Panel, rows: Ints, start: int) -> Ints:
    """Count the values of some series of `with_totals` from the tick ``start`` on."""
    batch = whole.batch.take(rows)
    starts = batch.starts + np.maximum(start - batch.first, 0)
    return count_observed(batch.narrowed(starts, batch.stops))


def filled_sums(
    bottom: Panel, members: sparse.csc_array, grid: Grid, ticks: Ints
) -> Floats:
    """Add up series as if all were observed at all ``ticks``; (totals, ticks).

    Gaps are bridged, and the first and the last value are held, so that a missing row or a
    late start makes no dip in a total.
    """
    sums = np.zeros((members.shape[0], len(ticks)))
    used = np.flatnonzero(np.diff(members.indptr))
    for rows, own, is_open in _blocks(bottom, used, grid, ticks):
        part = bridged(trimmed(replace(bottom.batch, drivers=None).take(rows).packed()))
        places = np.clip(own - part.first[:, None], 0, part.lengths[:, None] - 1)
        add_to(
            sums, members[:, rows], part.values[part.starts[:, None] + places] * is_open
        )
    return sums


def driver_moments(
    bottom: Panel,
    drivers: Drivers,
    column: int,
    weights: sparse.csc_array,
    grid: Grid,
    ticks: Ints,
) -> tuple[Floats, Floats]:
    """Average one driver, and its square, over each total's members; (totals, ticks) each.

    ``weights`` is (totals, instances), and its rows sum to 1. The averages are NaN where
    the driver is unknown for most of the weight.
    """
    sums = np.zeros((weights.shape[0], 3, len(ticks)))
    used = np.flatnonzero(np.diff(weights.indptr))
    for rows, own, is_open in _blocks(bottom, used, grid, ticks):
        values = np.full((len(rows), len(ticks)), np.nan)
        layer: Drivers | None = drivers.take(rows)
        while layer is not None:
            found = _at_ticks(layer, layer.values[:, column], own)
            values, layer = np.where(np.isnan(values), found, values), layer.beneath
        known = ~np.isnan(values) & is_open
        values = np.where(known, values, 0)
        add_to(sums, weights[:, rows], np.stack([known, values, values**2], axis=1))
    shares = np.where(sums[:, 0] >= 0.5, sums[:, 0], np.nan)
    return sums[:, 1] / shares, sums[:, 2] / shares


def _blocks(
    bottom: Panel, rows: Ints, grid: Grid, ticks: Ints
) -> Iterator[tuple[Ints, Ints, Bools]]:
    """Yield blocks of ``rows``, their own ticks for ``grid``'s, and which they have."""
    times, size = grid.times(ticks), max(_BLOCK_SIZE // len(ticks), 1)
    grid_ids = bottom.grid_ids[rows % bottom.labels.n_instances]
    for number, its_grid in enumerate(bottom.grids):
        mine, located = rows[grid_ids == number], match_times(its_grid, times)
        for start in range(0, len(mine), size):
            yield mine[start : start + size], *located


def _at_ticks(layout: Batch | Drivers, values: Floats, ticks: Ints) -> Floats:
    """Read each series at the same ticks, with NaN outside it; (series, ticks)."""
    places = (layout.starts - layout.first)[:, None] + ticks
    inside = (places >= layout.starts[:, None]) & (places < layout.stops[:, None])
    found = np.full(places.shape, np.nan)
    found[inside] = values[places[inside]]
    return found
