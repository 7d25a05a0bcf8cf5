"""F-transform components over a fuzzy set that ends at the present."""

from __future__ import annotations

from functools import cache

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core.fuzzy import _one_sided_kernel


def recency(width: int) -> Floats:
    """Membership in "recent" of the values 0, 1, ... ``width - 1`` steps ago."""
    return (1 - np.arange(width) / width) ** 2


@cache
def _taps(width: int, degree: int) -> Floats:
    """Row ``n - 1`` weighs the last ``n`` values, where no more have been seen."""
    ago = np.arange(width)
    weights = np.tril(np.tile(recency(width), (width, 1)))
    weights /= weights.sum(axis=1, keepdims=True)
    if degree == 0:
        return weights
    centred = (weights * ago).sum(axis=1, keepdims=True) - ago
    spread = (weights * centred**2).sum(axis=1, keepdims=True)
    return weights * centred / np.where(spread > 0, spread, 1)


def component(batch: Batch, width: int, degree: int) -> Floats:
    """The weighted mean (degree 0) or slope (degree 1) of the recent values, at every time."""
    out = np.empty_like(batch.values)
    _one_sided_kernel.one_sided(
        batch.values, batch.starts, batch.stops, _taps(width, degree), out
    )
    return out


def mean_age(ages: np.ndarray, width: int) -> Floats:
    """How many steps the degree-0 component lags a line, ``ages`` steps into a series."""
    return (_taps(width, 0) * np.arange(width)).sum(axis=1).take(ages, mode="clip")


def running_line(batch: Batch) -> tuple[Floats, Floats]:
    """The mean and the least-squares slope of everything seen, at every time."""
    means, slopes = np.empty((2, len(batch.values)))
    _one_sided_kernel.running_line(
        batch.values, batch.starts, batch.stops, means, slopes
    )
    return means, slopes
