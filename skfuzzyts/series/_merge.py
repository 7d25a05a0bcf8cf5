"""Add new observations to a history, matched by key, column and time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._growth import Stretches, extent, written
from skfuzzyts.core._method import Memo
from skfuzzyts.series._faults import Faults, refuse
from skfuzzyts.series._horizon import conformed, off_grid
from skfuzzyts.series._index import first_of_each, levels_like
from skfuzzyts.series._panel import (
    Check,
    Panel,
    check_gaps,
    check_observed,
    group,
    unchecked,
)
from skfuzzyts.series._placement import place
from skfuzzyts.series._regrid import given_rows, narrowed, regridded, widened
from skfuzzyts.series._table import Labels, Table, sifted
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.calendars.inference._advice import two_in_one


def merge(history: Panel, y: Any, refit: bool = False) -> Panel:
    """Return a longer history. New values replace old ones; a new NaN does not.

    Instances keep their numbers, and keys not seen before are appended. A time that a
    series' calendar skips widens that calendar. If a ``refit`` follows, a series also gets
    the closed days and hours that only its longer history shows.
    """
    merged, faults = merge_good_series(history, y, refit)
    refuse(faults)
    assert merged is not None
    return merged


def merge_good_series(
    history: Panel,
    y: Any,
    refit: bool = False,
    takes_launches: bool = False,
    check: Check = unchecked,
) -> tuple[Panel | None, Faults]:
    """Like `merge`, but leave out the bad series of ``y``; None if no other is left."""
    if isinstance(y, Pandas) and y.index.nlevels > 1:
        y = y.set_axis(levels_like(y.index, history.labels.level_names))
    return sifted(
        y,
        lambda table: check(_merged(history, table, refit, takes_launches)),
        keeps_columns=True,
    )


def _merged(history: Panel, table: Table, refit: bool, takes_launches: bool) -> Panel:
    values = table.values[_match_columns(history.labels, table.labels)]
    labels, instances = _match_keys(history.labels, table.labels)
    n_old = history.labels.n_instances
    owners = np.repeat(instances, np.diff(table.bounds))

    grids, grid_ids = _grids_with_newcomers(history, table, instances >= n_old)
    ticks, on_grid = _locate(table, labels, owners, grids, grid_ids)
    if not on_grid.all():
        strays = np.flatnonzero(~np.logical_and.reduceat(on_grid, table.bounds[:-1]))
        changes = _wider_grids(
            history, table, labels, strays, instances, grids, grid_ids
        )
        own = [changes.get(one, grids[number]) for one, number in enumerate(grid_ids)]
        history = regridded(history, {one: own[one] for one in changes if one < n_old})
        numbers = {grid: number for number, grid in enumerate(dict.fromkeys(own))}
        grids, grid_ids = tuple(numbers), np.array([numbers[grid] for grid in own])
        ticks, _ = _locate(table, labels, owners, grids, grid_ids)
    twice = np.flatnonzero((ticks[1:] == ticks[:-1]) & (owners[1:] == owners[:-1]))
    if len(twice):
        raise labels.blame(
            {
                owners[row]: two_in_one(
                    table.times[table.codes[row]],
                    table.times[table.codes[row + 1]],
                    labels.name([owners[row]]),
                )
                for row in first_of_each(twice, owners).tolist()
            }
        )

    has_blanks = np.zeros(labels.n_instances, dtype=bool)
    has_blanks[:n_old] = history.instances_with_blanks()
    has_blanks[instances] |= table.has_blanks()

    grown = _grown(history, labels, owners, ticks, values)
    longer = Panel(labels, Batch(*grown[:4]), grids, grid_ids, has_blanks, grown.room)
    if labels.n_instances > n_old:
        check_observed(longer, takes_launches)
    if refit:
        return narrowed(replace(longer, batch=longer.batch.packed(), room=Memo()))
    return longer


def _grown(
    history: Panel, labels: Labels, owners: Ints, ticks: Ints, values: Floats
) -> Stretches:
    """Write ``values`` (columns, rows) to the instances ``owners``, at ``ticks``."""
    count, batch = labels.n_instances, history.batch
    # New instances come after the old ones of each column.
    added = ((0, 0), (0, count - history.labels.n_instances))
    starts, stops, first = (
        np.pad(part.reshape(len(values), -1), added).ravel() if added[1][1] else part
        for part in (batch.starts, batch.stops, batch.first)
    )
    old = Stretches(batch.values, starts, stops, first, history.room)
    rows = (np.arange(len(values))[:, None] * count + owners).ravel()
    ticks = np.tile(ticks, len(values))
    lengths = extent(old, len(labels), rows, ticks)[1][:count]
    check_gaps(labels, lengths, history.lengths.sum() + len(owners))
    return written(old, len(labels), rows, ticks, [values.ravel()])


def _locate(
    table: Table, labels: Labels, owners: Ints, grids: tuple[Grid, ...], grid_ids: Ints
) -> tuple[Ints, Bools]:
    """Place each row on the grid of its instance, ``owners[row]``."""
    ticks, on_grid = np.empty(len(owners), np.int64), np.empty(len(owners), bool)
    for grid, rows in zip(grids, group(grid_ids[owners], len(grids)), strict=True):
        if not len(rows):
            continue
        times, places = table.times, table.codes[rows]
        if len(grids) > 1:
            codes, places = np.unique(places, return_inverse=True)
            times = times[codes]
        name = labels.name(owners[rows[:1]])
        found, is_on = grid.locate(conformed(grid, times, "The update", name))
        ticks[rows], on_grid[rows] = found[places], is_on[places]
    return ticks, on_grid


def _wider_grids(
    history: Panel,
    table: Table,
    labels: Labels,
    strays: Ints,
    instances: Ints,
    grids: tuple[Grid, ...],
    grid_ids: Ints,
) -> dict[int, Grid]:
    """Find new grids for the instances of the table, ``strays``, with times off theirs."""
    given = np.split(given_rows(history), np.cumsum(history.lengths)[:-1])
    known: dict[tuple[int, bytes, bytes], Grid] = {}
    changes, messages = {}, {}
    for stray in strays:
        instance = int(instances[stray])
        codes = table.codes[table.bounds[stray] : table.bounds[stray + 1]]
        ticks = np.empty(0, dtype=np.int64)
        if instance < len(given):
            ticks = history.first_ticks[instance] + np.flatnonzero(given[instance])
        case = (grid_ids[instance], ticks.tobytes(), codes.tobytes())
        if case not in known:
            grid, name = grids[grid_ids[instance]], labels.name([instance])
            times = conformed(grid, table.times[codes], "The update", name)
            wider = widened(grid, ticks, times)
            if wider is None:
                stray_time = times[~grid.locate(times)[1]][:1]
                messages[instance] = str(off_grid(grid, stray_time, "The update", name))
                continue
            known[case] = wider
        changes[instance] = known[case]
    if messages:
        raise labels.blame(messages)
    return changes


def _match_columns(old: Labels, new: Labels) -> Ints:
    if len(old.columns) == len(new.columns) == 1:
        return np.zeros(1, dtype=np.int64)
    if set(old.columns) != set(new.columns):
        raise ValueError(
            f"The update has the columns {list(new.columns)}, but the fit had "
            f"{list(old.columns)}. Pass the same columns, with NaN where there is no news."
        )
    return new.columns.get_indexer(old.columns)


def _match_keys(old: Labels, new: Labels) -> tuple[Labels, Ints]:
    depths = [
        0 if labels.keys is None else labels.keys.nlevels for labels in (old, new)
    ]
    if depths[0] != depths[1]:
        raise ValueError(
            f"The update's index has {depths[1] + 1} level(s), but the fit's had "
            f"{depths[0] + 1}. Index it by the same keys and time."
        )
    if old.keys is None or new.keys is None:
        return old, np.zeros(1, dtype=np.int64)
    instances = old.keys.get_indexer(new.keys)
    unseen = instances < 0
    if not unseen.any():
        return old, instances
    instances[unseen] = len(old.keys) + np.arange(unseen.sum())
    keys = old.keys.append(new.keys[unseen]).set_names(old.keys.names)
    return replace(old, keys=keys), instances


def _grids_with_newcomers(
    history: Panel, table: Table, unseen: np.ndarray
) -> tuple[tuple[Grid, ...], Ints]:
    if not unseen.any() or table.labels.keys is None:
        return history.grids, history.grid_ids
    times = history.grids[0].conform(table.times)
    counts = np.diff(table.bounds)
    # The commonest grid serves a lone observation, and words the refusal of an index of
    # another kind.
    grid_ids = np.full(len(counts), np.bincount(history.grid_ids).argmax())
    numbers = {grid: number for number, grid in enumerate(history.grids)}
    telling = unseen & (counts > 1)
    if times is not None and telling.any():
        newcomers = replace(
            table,
            labels=replace(table.labels, keys=table.labels.keys[telling]),
            times=times,
            codes=table.codes[np.repeat(telling, counts)],
            bounds=np.append(0, np.cumsum(counts[telling])),
        )
        usage = dict(zip(history.grids, np.bincount(history.grid_ids), strict=True))
        grids, ids, _ = place(newcomers, usage)
        grid_ids[telling] = np.array(
            [numbers.setdefault(grid, len(numbers)) for grid in grids]
        )[ids]
    return tuple(numbers), np.concatenate([history.grid_ids, grid_ids[unseen]])
