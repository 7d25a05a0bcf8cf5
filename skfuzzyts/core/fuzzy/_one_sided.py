"""F-transform components over a fuzzy set that ends at the present."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import EVERYTHING
from skfuzzyts.core.fuzzy import _one_sided_kernel


def recency(width: int) -> Floats:
    """Membership in "recent" of the values 0, 1, ... ``width - 1`` steps ago."""
    return (1 - np.arange(width) / width) ** 2


def component(batch: Batch, width: int, degree: int) -> Floats:
    """The weighted mean (degree 0) or slope (degree 1) of the recent values, at every time."""
    out = np.empty_like(batch.values)
    _one_sided_kernel.one_sided(
        batch.values, batch.starts, batch.stops, degree == 1, np.empty(width), out
    )
    return out


def running_line(batch: Batch, window: int = EVERYTHING) -> tuple[Floats, Floats]:
    """The mean and the least-squares slope of the last ``window`` values, at every time."""
    means, slopes = np.empty((2, len(batch.values)))
    _one_sided_kernel.running_line(
        batch.values, batch.starts, batch.stops, window, means, slopes
    )
    return means, slopes
