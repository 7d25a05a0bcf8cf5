"""Add new observations to a history, matched by key, column and time."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from skfuzzyts.core._batch import Ints, ranges
from skfuzzyts.series._horizon import ticks_on
from skfuzzyts.series._panel import Panel, check_observed, group, lay_out
from skfuzzyts.series._placement import place
from skfuzzyts.series._table import Labels, Table, read_table
from skfuzzyts.series.calendars._grid import Grid


def merge(history: Panel, y: Any) -> Panel:
    """Return a longer history. New values replace old ones; a new NaN does not.

    Instances keep their numbers, and keys not seen before are appended.
    """
    table = read_table(y)
    values = table.values[_match_columns(history.labels, table.labels)]
    labels, instances = _match_keys(history.labels, table.labels)
    n_old = history.labels.n_instances
    counts = np.diff(table.bounds)
    owners = np.repeat(instances, counts)

    grids, grid_ids = _grids_with_newcomers(history, table, instances >= n_old)
    ticks = np.empty(len(owners), dtype=np.int64)
    for grid, rows in zip(grids, group(grid_ids[owners], len(grids)), strict=True):
        if len(rows):
            _, heads, places = np.unique(
                table.codes[rows], return_index=True, return_inverse=True
            )
            times = table.times[table.codes[rows[heads]]]
            ticks[rows] = ticks_on(
                grid, times, "The update", labels, owners[rows[heads]]
            )[places]

    first = np.full(labels.n_instances, np.iinfo(np.int64).max)
    last = -first
    first[:n_old], last[:n_old] = history.first_ticks, history.last_ticks
    first[instances] = np.minimum(first[instances], ticks[table.bounds[:-1]])
    last[instances] = np.maximum(last[instances], ticks[table.bounds[1:] - 1])
    batch = lay_out(labels, first, last - first + 1, history.lengths.sum() + len(ticks))

    merged = batch.values.reshape(len(values), -1)
    shifts = batch.starts[: len(first)] - first
    old_places = ranges(shifts[:n_old] + history.first_ticks, history.lengths)
    merged[:, old_places] = history.batch.values.reshape(len(values), -1)
    new_places = shifts[owners] + ticks
    merged[:, new_places] = np.where(np.isnan(values), merged[:, new_places], values)
    return check_observed(Panel(labels, batch, grids, grid_ids))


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
        grids, ids, _ = place(newcomers)
        grid_ids[telling] = np.array(
            [numbers.setdefault(grid, len(numbers)) for grid in grids]
        )[ids]
    return tuple(numbers), np.concatenate([history.grid_ids, grid_ids[unseen]])
