"""Small statistics that several stages and methods need."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from skfuzzyts.core._batch import Batch, Floats

# Differences under this share of a series' magnitude are rounding, not signal. It is
# some fifty units in the last place, which a few operations on each value can lose.
ROUNDING = 1e-14
# The same after sums over the series, such as a moving average or a fitted trend.
SUMMED_ROUNDING = 10 * ROUNDING


def rounding(batch: Batch, share: float = ROUNDING) -> Floats:
    """The size of the rounding in each series' values; gaps are passed over."""
    return share * np.fmax.reduceat(np.abs(batch.values), batch.starts)


def lag_one_autocorrelation(batch: Batch, deviations: Floats) -> Floats:
    """That of ``deviations`` around 0, laid out like the batch; 0 if all are 0."""
    products = deviations * np.roll(deviations, 1)
    products[batch.starts] = 0
    total = batch.sums(deviations**2)
    return batch.sums(products) / np.where(total > 0, total, 1)


def quantile(values: Floats, levels: ArrayLike) -> Floats:
    """Like NumPy's, for one series without gaps; several times faster on a short one."""
    ordered, places = np.sort(values), np.multiply(levels, len(values) - 1)
    below = np.asarray(places, np.int64)
    low, high = ordered[below], ordered[np.minimum(below + 1, len(values) - 1)]
    return np.asarray(low + (places - below) * (high - low))


def normalised(log_weights: Floats) -> Floats:
    """Turn logarithms into weights that sum to 1 along the last axis."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def relative_log(losses: Floats) -> Floats:
    """Log of each loss over the worst of its row; finite even where losses are 0."""
    worst = losses.max(axis=-1, keepdims=True)
    return np.log(np.maximum(losses / np.where(worst > 0, worst, 1), 1e-12))


def soft_choice(losses: Floats, evidence: Floats) -> Floats:
    """Weigh candidates (series, candidates) by ``loss ** -evidence``, as a likelihood does."""
    return normalised(-evidence[:, None] * relative_log(losses))
