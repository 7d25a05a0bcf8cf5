"""Predictive distributions, moved so that their means are the reconciled forecasts.

Medians do not add up, so the totals of unmoved draws would not lie around the totals of
the forecasts. A distribution is held as a table of quantiles, which is quick to draw from.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core.intervals._split_distributions import Margins
from skfuzzyts.methods.reconciliation import _moved_kernel

# The quantiles are taken at these standard normal scores.
_SCORES = np.linspace(-4, 4, 41)
# Scaling shrinks a distribution to no less than this, or a forecast of 0 would be certain.
_LEAST_RATIO = 0.5


def _mean_weights() -> Floats:
    """What each quantile counts for in the mean of straight lines between them."""
    fine = np.linspace(-6, 6, 6001)
    density = np.exp(-(fine**2) / 2)
    hats = [np.interp(fine, _SCORES, unit) for unit in np.eye(len(_SCORES))]
    return np.array(hats) @ density / density.sum()


_MEAN_WEIGHTS = _mean_weights()


def within_reach(margins: Margins, points: Floats, moved: Floats) -> Floats:
    """Keep forecasts that were moved from ``points`` inside their own distributions."""
    low, high = (margins.quantile(ndtr(score)) for score in _SCORES[[0, -1]])
    return np.clip(moved, np.minimum(low, points), np.maximum(high, points))


class MovedMargins(NamedTuple):
    """A distribution for each series and step."""

    quantiles: Floats  # (series, k, scores)
    is_count: Bools  # (series, k)

    @classmethod
    def of(
        cls, margins: Margins, means: Floats, bounds: tuple[float, float]
    ) -> MovedMargins:
        """Scale the distributions that stay at or above 0, and shift the others."""
        table = np.stack([margins.quantile(level) for level in ndtr(_SCORES)], axis=-1)
        own = table @ _MEAN_WEIGHTS
        is_scaled = (table[..., 0] >= 0) & (own > 0)
        ratios = np.maximum(means / np.where(is_scaled, own, 1), _LEAST_RATIO)
        moved = np.where(
            is_scaled[..., None],
            table * ratios[..., None],
            table + (means - own)[..., None],
        )
        is_count = is_scaled & np.all(table == np.rint(table), axis=-1)
        return cls(moved.clip(*bounds), is_count & (table[..., 0] < table[..., -1]))

    def at(self, normals: Floats) -> Floats:
        """Turn standard normal draws, (series, k, paths), into values."""
        values, cells = np.empty(normals.shape), self.is_count.size
        _moved_kernel.look_up(
            self.quantiles.reshape(cells, -1),
            self.is_count.ravel().view(np.uint8),
            _SCORES[-1],
            normals.reshape(cells, -1),
            values.reshape(cells, -1),
        )
        return values
