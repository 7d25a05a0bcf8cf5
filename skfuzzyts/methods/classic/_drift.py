"""The change that a series can be trusted to go on making, to shrink forecasts towards."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, ranges
from skfuzzyts.core._method import Origins
from skfuzzyts.core._state import State
from skfuzzyts.methods.classic._changes import changes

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


def earned_trust(
    batch: Batch, drift: Floats, next_change: Callable[[Origins], Floats]
) -> Floats:
    """The share of a model's departures from the drift that one step ahead came true."""
    counts = batch.lengths - 2  # The first change has none to be forecast from.
    rows = np.repeat(np.arange(len(batch)), counts)
    seen = ranges(np.full_like(counts, 2), counts)
    said = next_change(Origins(rows, seen))[:, 0] - drift[rows]
    came = changes(batch).values[batch.starts[rows] + seen - 1] - drift[rows]
    products, squares = (np.bincount(rows, said * one) for one in (came, said))
    # One more forecast that failed keeps timid departures from earning full trust.
    total = squares + np.bincount(rows, came**2) / counts
    return np.clip(products / np.where(total > 0, total, 1), 0, 1)


def shrunk(paths: Floats, state: State, origins: Origins) -> Floats:
    """Move forecast changes, (origins, horizon), to the drift as far as trust is lacking."""
    drift = state["_drift"][origins.rows, None]
    # Each step rests on the one before, so the doubt compounds.
    trust = state["_trust"][:, None] ** np.arange(1, paths.shape[1] + 1)
    return drift + trust[origins.rows] * (paths - drift)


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
