"""Counts and amounts under a ceiling."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.core.intervals._split_distributions import Margins

# The variance and the self-energy are sums over this many strips, exact for counts that
# span no more values. The strips start where this much probability lies below.
_STRIPS, _NEGLIGIBLE = 256, 1e-9


@dataclass(frozen=True)
class Capped:
    """``free`` with all that it has over ``ceiling``, which may be infinite, moved onto it."""

    free: Margins
    ceiling: Floats
    is_whole: bool

    def quantile(self, p: Floats | float) -> Floats:
        return np.minimum(self.free.quantile(p), self.ceiling)

    def cdf(self, x: Floats) -> Floats:
        return np.where(x >= self.ceiling, 1.0, self.free.cdf(x))

    def mass(self, x: Floats) -> Floats:
        moved = (x == self.ceiling) * (1 - self.free.cdf(x))
        return (x <= self.ceiling) * self.free.mass(x) + moved

    def pdf(self, x: Floats) -> Floats:
        return (x <= self.ceiling) * self.free.pdf(x)

    def mean(self) -> Floats:
        return self.free.mean() - self._excess()

    def variance(self) -> Floats:
        return self._spreads()[0]

    def self_energy(self) -> Floats:
        return self._spreads()[1]

    def energy(self, x: Floats) -> Floats:
        inside = np.minimum(x, self.ceiling)
        return self.free.energy(inside) - self._excess() + (x - inside)

    def _top(self) -> Floats:
        """The ceiling, or 0 where it is out of reach."""
        finite = np.where(np.isfinite(self.ceiling), self.ceiling, 0)
        return np.where(self.free.cdf(finite) < 1 - _NEGLIGIBLE, finite, 0)

    def _excess(self) -> Floats:
        """The mean distance by which a draw of ``free`` passes the ceiling."""
        top = self._top()
        excess = (self.free.energy(top) + self.free.mean() - top) / 2
        return np.where(top == self.ceiling, excess, 0)

    def _spreads(self) -> tuple[Floats, Floats]:
        """The variance and the self-energy, as integrals of the survival function."""
        binds = self._top() == self.ceiling
        start = self.quantile(_NEGLIGIBLE)
        span = np.where(binds, self.quantile(1 - _NEGLIGIBLE) - start, 0)
        width = np.maximum(span / _STRIPS, self.is_whole)
        mean, square, pairs = np.zeros((3, *span.shape))
        for strip in np.arange(_STRIPS) + 0.5:
            middle = strip * width
            if not np.any(middle < span):
                break
            over = (middle < span) * (1 - self.free.cdf(start + middle))
            mean += width * over
            square += width * over * 2 * middle
            pairs += width * over * 2 * (1 - over)
        return (
            np.where(binds, np.maximum(square - mean**2, 0), self.free.variance()),
            np.where(binds, pairs, self.free.self_energy()),
        )


def capped(free: Margins, ceiling: Floats, is_whole: bool) -> Margins:
    """Put a ceiling on a distribution, of whole numbers or not."""
    if not np.isfinite(ceiling).any():
        return free
    return Capped(free, np.floor(ceiling) if is_whole else ceiling, is_whole)
