"""Small statistics of a packed batch that several stages and methods need."""

from __future__ import annotations

import numpy as np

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
