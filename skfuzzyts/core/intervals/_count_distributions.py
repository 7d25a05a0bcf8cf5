"""Distributions with real mass at zero, given by their mean and their variance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core.intervals import _count_kernel
from skfuzzyts.core.intervals._split_distributions import Margins

# Both families tend to Poisson's; with a dispersion this near 1, they are as good as it.
_NEAR_POISSON = 1e-6
# Two ways of adding up probabilities agree this well; a level so near a step is on it.
_SUMMING_ERROR = 1e-9
# Two neighbouring counts are enough unless the variance exceeds theirs by this much.
_SPARE_VARIANCE = 0.05
# A gamma distribution with this squared coefficient of variation is as good as a point.
_LEAST_VARIATION = 1e-12
# The integrand of `Counts.self_energy` is smooth and falls as exp(-|s|), so nodes this far
# apart, and this far out, give ten digits.
_NODE_SPACING, _NODE_REACH = 0.25, 25.0


class Counts:
    """Negative binomial if the variance is at least the mean, and binomial if it is less.

    Under half the mean a binomial would be lopsided, so a symmetric one is shifted up.
    The mean is exact; a binomial's variance is the nearest that whole trials allow.
    """

    def __init__(self, mean: Floats, variance: Floats) -> None:
        mean, variance = np.broadcast_arrays(mean, variance)
        ratio = variance / np.where(mean > 0, mean, np.inf)
        self.is_over = ratio >= 1
        fraction = mean - np.floor(mean)
        fewest = 1 + (variance > fraction * (1 - fraction) + _SPARE_VARIANCE)
        trials = np.maximum(np.rint(4 * variance), fewest)
        shift = np.floor(mean - (trials - 1) / 2)
        is_shifted = (ratio < 0.5) & (shift > 0)
        plain = np.rint(mean / np.maximum(1 - ratio, _NEAR_POISSON))
        self.trials = np.where(
            is_shifted, trials, np.maximum(plain, np.floor(mean) + 1)
        )
        self.shift = np.where(is_shifted, shift, 0.0)
        # The mean of what is added to the shift, and its variance over that mean.
        self.rest = mean - self.shift
        self.dispersion = np.where(
            self.is_over,
            np.maximum(ratio, 1 + _NEAR_POISSON),
            1 - self.rest / self.trials,
        )

    def _scipy(self, name: str, x: Floats, wanted: Bools | bool = True) -> Floats:
        """Call a method of SciPy's two distributions, on the ``wanted`` cells only."""
        x, wanted, is_over, rest, dispersion, trials = np.broadcast_arrays(
            x, wanted, self.is_over, self.rest, self.dispersion, self.trials
        )
        found = np.full(x.shape, np.nan)
        over, under = wanted & is_over, wanted & ~is_over
        found[over] = getattr(stats.nbinom, name)(
            x[over], rest[over] / (dispersion[over] - 1), 1 / dispersion[over]
        )
        found[under] = getattr(stats.binom, name)(
            x[under], trials[under], rest[under] / trials[under]
        )
        return found

    def quantile(self, p: Floats | float) -> Floats:
        """The least count whose `cdf` is at least ``p``."""
        levels = np.broadcast_arrays(p, self.rest)[0].astype(np.float64, order="C")
        found, cells = np.empty(levels.shape), max(self.rest.size, 1)
        _count_kernel.count_quantiles(
            self.rest.ravel(),
            self.dispersion.ravel(),
            levels.reshape(-1, cells) * (1 - _SUMMING_ERROR),
            found.reshape(-1, cells),
        )
        slow = np.isnan(found) | (levels >= 1)
        if slow.any():
            exact = np.maximum(self._scipy("ppf", levels, slow), 0)
            found = np.where(slow, np.where(self.rest == 0, 0, exact), found)
        return self.shift + found

    def cdf(self, x: Floats) -> Floats:
        """Probability of a value of at most ``x``."""
        return self._scipy("cdf", np.floor(x) - self.shift)

    def mass(self, x: Floats) -> Floats:
        """Probability of exactly ``x``."""
        return self._scipy("pmf", x - self.shift)

    def pdf(self, x: Floats) -> Floats:
        """There is no continuous part."""
        return np.zeros_like(x + self.rest)

    def mean(self) -> Floats:
        """Return the expected value."""
        return self.shift + self.rest

    def variance(self) -> Floats:
        """Return the variance."""
        return self.rest * self.dispersion

    def self_energy(self) -> Floats:
        """Mean distance between two draws, from their difference's Fourier transform.

        It is the integral of ``(1 - |phi(t)|^2) exp(-s) / pi`` with ``tan(t / 2) = exp(s)``.
        """
        excess = self.dispersion - 1
        power = self.rest / np.where(excess == 0, 1, excess)
        widest = np.nanmax(self.variance() + self.dispersion**2, initial=1)
        first = np.floor(-(_NODE_REACH + np.log(widest) / 2) / _NODE_SPACING)
        total = np.zeros_like(power)
        for s in np.arange(first * _NODE_SPACING, _NODE_REACH, _NODE_SPACING):
            inner = 4 * self.dispersion * excess * special.expit(2 * s)
            total = total - np.exp(-s) * np.expm1(special.xlog1py(-power, inner))
        return total * _NODE_SPACING / np.pi

    def energy(self, x: Floats) -> Floats:
        """Mean distance of a draw from ``x``."""
        count = np.floor(x) - self.shift
        shortfall = self.mass(np.floor(x)) * (self.rest + count * (self.dispersion - 1))
        return (x - self.mean()) * (2 * self.cdf(x) - 1) + 2 * shortfall


class Amounts:
    """Exactly 0 with the probability ``zero``, and otherwise gamma distributed."""

    def __init__(self, mean: Floats, variance: Floats, zero: Floats) -> None:
        is_none = (mean == 0) | (zero == 1)
        self.zero = np.where(is_none, 1.0, zero)
        mean, some = np.where(is_none, 1.0, mean), np.where(is_none, 1.0, 1 - zero)
        variation = some * (1 + variance / mean / mean) - 1
        self.shape = 1 / np.maximum(variation, _LEAST_VARIATION)
        self.scale = mean / some / self.shape

    def quantile(self, p: Floats | float) -> Floats:
        """Invert `cdf`."""
        level = np.maximum(p - self.zero, 0) / np.where(self.zero < 1, 1 - self.zero, 1)
        return self.scale * special.gammaincinv(self.shape, level)

    def _below(self, x: Floats, power: int = 0) -> Floats:
        return special.gammainc(self.shape + power, np.maximum(x, 0) / self.scale)

    def cdf(self, x: Floats) -> Floats:
        """Probability of a value of at most ``x``."""
        return (x >= 0) * (self.zero + (1 - self.zero) * self._below(x))

    def mass(self, x: Floats) -> Floats:
        """Probability of exactly ``x``."""
        return (x == 0) * self.zero

    def pdf(self, x: Floats) -> Floats:
        """Density of the continuous part."""
        positive = np.where(x > 0, x, -1.0)
        return (1 - self.zero) * stats.gamma.pdf(positive, self.shape, scale=self.scale)

    def mean(self) -> Floats:
        """Return the expected value."""
        return (1 - self.zero) * self.shape * self.scale

    def variance(self) -> Floats:
        """Return the variance."""
        return self.mean() * self.scale * (1 + self.zero * self.shape)

    def self_energy(self) -> Floats:
        """Mean distance between two independent draws."""
        both = (1 - self.zero) ** 2 * self.scale / special.beta(0.5, self.shape)
        return 2 * (both + self.zero * self.mean())

    def energy(self, x: Floats) -> Floats:
        """Mean distance of a draw from ``x``."""
        return x * (2 * self.cdf(x) - 1) + self.mean() * (1 - 2 * self._below(x, 1))


@dataclass(frozen=True)
class Patchwork:
    """Each cell follows one of several distributions, which hold their own cells only."""

    parts: Sequence[tuple[Bools, Margins]]

    def _each(self, name: str, *arguments: Floats | float) -> Floats:
        shape = np.broadcast_shapes(self.parts[0][0].shape, *map(np.shape, arguments))
        found = np.empty(shape)
        for cells, part in self.parts:
            if cells.any():
                own = (
                    np.broadcast_to(x, shape)[..., cells] if np.ndim(x) else x
                    for x in arguments
                )
                found[..., cells] = getattr(part, name)(*own)
        return found

    def quantile(self, p: Floats | float) -> Floats:
        return self._each("quantile", p)

    def cdf(self, x: Floats) -> Floats:
        return self._each("cdf", x)

    def mass(self, x: Floats) -> Floats:
        return self._each("mass", x)

    def pdf(self, x: Floats) -> Floats:
        return self._each("pdf", x)

    def mean(self) -> Floats:
        return self._each("mean")

    def variance(self) -> Floats:
        return self._each("variance")

    def self_energy(self) -> Floats:
        return self._each("self_energy")

    def energy(self, x: Floats) -> Floats:
        return self._each("energy", x)
