"""The change that a series can be trusted to go on making, to shrink forecasts towards."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, ranges

# A mean change counts once its square is this many squared standard errors. A lone step
# in a flat series reaches 1. Chosen on the held-out ends of M3's training parts.
_EVIDENCE = 2.0
# The standard error comes from changes over one part in this many of the values: long
# enough for noise and seasons to cancel, and short enough to be seen several times.
_STRETCHES = 4
# The last third of a series has a say of its own, so that an old break or flat stretch
# does not hide a rise. With fewer values than this, chance would often pass for one.
_RECENT_PARTS, _LEAST_RECENT = 3, 16


def steady_drift(batch: Batch) -> Floats:
    """Return each gapless series' mean change, shrunk towards 0 as far as it may be chance."""
    recent = np.clip(batch.lengths // _RECENT_PARTS, _LEAST_RECENT, batch.lengths)
    parts = batch, batch.narrowed(batch.stops - recent, batch.stops)
    means, certainties = np.swapaxes([_mean_change(part) for part in parts], 0, 1)
    total = certainties.sum(axis=0)
    # The two shrunk means are averaged with their certainties as weights.
    return (means * certainties**2).sum(axis=0) / np.where(total > 0, total, 1)


def certainty(gap: Floats, doubt: Floats) -> Floats:
    """The share of ``gap`` that is kept: ``1 - doubt / gap**2``, or else none."""
    is_clear = gap**2 > doubt
    return np.where(is_clear, 1 - doubt / np.where(is_clear, gap**2, 1), 0.0)


def _mean_change(batch: Batch) -> tuple[Floats, Floats]:
    """Return the mean change and its `certainty`."""
    counts, first = batch.lengths - 1, batch.values[batch.starts]
    mean = (batch.values[batch.stops - 1] - first) / counts
    rows = np.repeat(np.arange(len(batch)), counts)
    times, heads = ranges(np.zeros_like(counts), counts), np.cumsum(counts) - counts
    # Less the line between its ends a series closes into a ring, on which every change
    # falls in equally many stretches.
    ring = batch.values[batch.starts[rows] + times] - first[rows] - mean[rows] * times
    lag = np.maximum(counts // _STRETCHES, 1)
    moves = ring[heads[rows] + (times + lag[rows]) % counts[rows]] - ring
    squared_error = np.add.reduceat(moves**2, heads) / counts / lag / (counts - lag)
    return mean, certainty(mean, _EVIDENCE * squared_error)
