"""Counts with more zeros than their spread explains, such as rare bulk orders."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.core.intervals._count_distributions import Counts


class InflatedCounts:
    """0 with the probability ``zero``, and otherwise `Counts`; the moments are of the whole."""

    def __init__(self, mean: Floats, variance: Floats, zero: Floats) -> None:
        self.zero, self.some = zero, np.where(zero < 1, 1 - zero, 1.0)
        size = mean / self.some
        self.counts = Counts(size, np.maximum(variance / self.some - zero * size**2, 0))

    def quantile(self, p: Floats | float) -> Floats:
        """The least count whose `cdf` is at least ``p``."""
        above = self.counts.quantile(np.clip((p - self.zero) / self.some, 0, 1))
        return above * ((p > self.zero) | (self.zero == 0))

    def cdf(self, x: Floats) -> Floats:
        """Probability of a value of at most ``x``."""
        return self.zero * (x >= 0) + (1 - self.zero) * self.counts.cdf(x)

    def mass(self, x: Floats) -> Floats:
        """Probability of exactly ``x``."""
        return self.zero * (x == 0) + (1 - self.zero) * self.counts.mass(x)

    def pdf(self, x: Floats) -> Floats:
        """There is no continuous part."""
        return self.counts.pdf(x)

    def mean(self) -> Floats:
        """Return the expected value."""
        return self.some * self.counts.mean()

    def variance(self) -> Floats:
        """Return the variance."""
        return self.some * (
            self.counts.variance() + self.zero * self.counts.mean() ** 2
        )

    def self_energy(self) -> Floats:
        """Mean distance between two independent draws."""
        return self.some**2 * self.counts.self_energy() + 2 * self.zero * self.mean()

    def energy(self, x: Floats) -> Floats:
        """Mean distance of a draw from ``x``."""
        return self.zero * np.abs(x) + (1 - self.zero) * self.counts.energy(x)
