"""A category that a series was not fitted on says nothing about it: it is unknown."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Drivers, Ints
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
    owners = np.repeat(np.arange(len(batch)), lengths)
    size = max(len(driver.categories) for driver in columns)
    seen = _seen(batch, drivers, kinds, size, first)
    if is_pooled:
        seen[:] = seen.any(axis=0)
    numbers = np.nan_to_num(values[:, kinds], nan=size).astype(np.int64)
    is_known = seen[owners[:, None], np.arange(len(kinds)), numbers]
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


def _seen(
    batch: Batch, drivers: Drivers, kinds: list[int], size: int, stops: Ints
) -> Bools:
    """Which categories came with a value: (series, kinds, size + 1); the last is NaN."""
    seen = np.zeros((len(batch), len(kinds), size + 1), dtype=bool)
    seen[..., size] = True
    for row in range(len(batch)):
        past = drivers.between(row, batch.first[row], stops[row])[:, kinds]
        past = past[~np.isnan(batch.series(row)[: len(past)])]
        seen[row, np.arange(len(kinds)), np.fmin(past, size).astype(np.int64)] = True
    return seen
