"""A category that a series was not fitted on says nothing about it: it is unknown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import repeat

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Drivers, Floats, Ints
from skfuzzyts.core._context import Driver


def without_unseen(
    batch: Batch,
    columns: Sequence[Driver],
    fitted_ends: Ints,
    horizon: int,
    is_pooled: bool = False,
) -> Batch:
    """Blank such categories from each series' fitted end to ``horizon`` steps ahead.

    If ``is_pooled``, the series learn from each other, so one of them is enough.
    """
    kinds = [number for number, driver in enumerate(columns) if driver.categories]
    if (drivers := batch.drivers) is None or not kinds:
        return batch
    first, stops = fitted_ends + 1, batch.first + batch.lengths + horizon
    ahead = [drivers.between(row, first[row], stops[row]) for row in range(len(batch))]
    values, lengths = np.concatenate(ahead), stops - first
    # One number for each column's each category.
    offsets = np.cumsum([0, *(len(columns[number].categories) for number in kinds)])
    given = np.split(values[:, kinds] + offsets[:-1], np.cumsum(lengths)[:-1])
    seen: Iterable[Bools] = (
        _seen(batch, row, first[row], kinds, offsets) for row in range(len(batch))
    )
    if is_pooled:
        seen = repeat(reduce(np.logical_or, seen))
    is_known = np.concatenate(
        [
            flags[_places(numbers, offsets)]
            for flags, numbers in zip(seen, given, strict=False)
        ]
    )
    if is_known.all():
        return batch
    values[:, kinds] = np.where(is_known, values[:, kinds], np.nan)
    ends = np.cumsum(lengths)
    # Up to the fitted end, the top layer has all that is known.
    past = np.clip(
        drivers.starts + first - drivers.first, drivers.starts, drivers.stops
    )
    future = Drivers(values, ends - lengths, ends, first)
    return replace(batch, drivers=replace(drivers, stops=past, beneath=future))


def _seen(batch: Batch, row: int, stop: int, kinds: list[int], offsets: Ints) -> Bools:
    """Flag the categories that came with a value of one series, and last that of NaN."""
    assert batch.drivers is not None
    past = batch.drivers.between(row, batch.first[row], stop)[:, kinds]
    past = past[~np.isnan(batch.series(row)[: len(past)])]
    seen = np.zeros(offsets[-1] + 1, dtype=bool)
    seen[_places(past + offsets[:-1], offsets)] = seen[-1] = True
    return seen


def _places(numbers: Floats, offsets: Ints) -> Ints:
    return np.fmin(numbers, offsets[-1]).astype(np.int64)
