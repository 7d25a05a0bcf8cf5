"""Distributions made of two halves around a median, and cut off at their limits.

The quantile at ``p`` lies ``scale * reach(|2p - 1|)`` from the centre, each side with
its own scale and reach. All moments then follow from integrals of the reach.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import beta, betainc, stdtr, stdtrit

from skfuzzyts.core._batch import Floats, Ints

# The degrees of freedom of errors whose own tails are unknown. The mean absolute value
# of this Student's t is its scale.
USUAL_DF = 4.0


class Margins(Protocol):
    """A distribution for each cell of an array; arguments may have more leading axes."""

    def quantile(self, p: Floats | float) -> Floats:
        """Invert `cdf`."""

    def cdf(self, x: Floats) -> Floats:
        """Probability of a value of at most ``x``."""

    def mass(self, x: Floats) -> Floats:
        """Probability of exactly ``x``."""

    def pdf(self, x: Floats) -> Floats:
        """Density of the continuous part."""

    def mean(self) -> Floats:
        """Return the expected value."""

    def variance(self) -> Floats:
        """Return the variance."""

    def self_energy(self) -> Floats:
        """Mean distance between two independent draws."""

    def energy(self, x: Floats) -> Floats:
        """Mean distance of a draw from ``x``."""


class Half(Protocol):
    """One side, in units of its scale; ``u`` is the share of that side's mass."""

    def reach(self, u: Floats | float) -> Floats:
        """Distance within which the share ``u`` lies."""

    def share(self, z: Floats, closed: bool) -> Floats:
        """Share within the distance ``z``, counting ``z`` itself if ``closed``."""

    def density(self, z: Floats) -> Floats:
        """Derivative of `share`."""

    def integrals(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        """Integrals from 0 to ``u`` of the reach, of its square, and of it times u."""


@dataclass(frozen=True)
class PowerHalf:
    """A side of an LR-power variable. Shapes 0 and infinity put all mass on one end."""

    shape: Floats

    @property
    def _power(self) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 / self.shape

    def reach(self, u: Floats | float) -> Floats:
        return np.where(u > 0, u**self._power, 0.0)

    def share(self, z: Floats, closed: bool) -> Floats:
        inside = np.minimum(z, 1) ** self.shape
        if closed:
            return inside
        return np.where(
            z == 0, 0.0, np.where((z == 1) & np.isinf(self.shape), 0.0, inside)
        )

    def density(self, z: Floats) -> Floats:
        smooth = (self.shape > 0) & np.isfinite(self.shape) & (z <= 1)
        with np.errstate(all="ignore"):
            return np.where(smooth, self.shape * z ** (self.shape - 1), 0.0)

    def integrals(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        plain, square, weighted = self._power + 1, 2 * self._power + 1, self._power + 2
        return u**plain / plain, u**square / square, u**weighted / weighted


def _student_reach(df: Floats | float, u: Floats | float) -> Floats:
    # Older versions of SciPy give NaN at the end.
    return np.where(u == 1, np.inf, np.abs(stdtrit(df, (1 - u) / 2)))


@dataclass(frozen=True)
class StudentHalf:
    """A side of Student's t with ``df`` degrees of freedom, which must exceed 2."""

    df: Floats | float = USUAL_DF

    @cached_property
    def _distinct(self) -> tuple[Floats, Ints]:
        values = np.unique(self.df)
        return values, np.searchsorted(values, self.df)

    def reach(self, u: Floats | float) -> Floats:
        if np.ndim(u):
            return _student_reach(self.df, u)
        values, places = self._distinct
        return _student_reach(values, u)[places]

    def share(self, z: Floats, closed: bool) -> Floats:
        return 1 - 2 * stdtr(self.df, -z)

    def density(self, z: Floats) -> Floats:
        height = 2 / (np.sqrt(self.df) * beta(0.5, self.df / 2))
        return height * np.cos(np.arctan(z / np.sqrt(self.df))) ** (self.df + 1)

    def integrals(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        df = self.df
        angle = np.arctan(self.reach(u) / np.sqrt(df))
        inside, beyond = np.sin(angle) ** 2, np.cos(angle) ** (df - 1)
        mean = 2 * np.sqrt(df) / ((df - 1) * beta(0.5, df / 2))
        pairs = beta(0.5, df - 0.5) / beta(0.5, df / 2) * betainc(0.5, df - 0.5, inside)
        return (
            mean * (1 - beyond),
            df / (df - 2) * betainc(1.5, df / 2 - 1, inside),
            mean * (pairs - u * beyond),
        )


@dataclass(frozen=True)
class TwoPiece:
    """Half of the mass on each side of ``centre``; what passes a limit sits on it."""

    centre: Floats
    left: Floats
    right: Floats
    floor: Floats
    left_half: Half
    right_half: Half
    ceiling: Floats | float = np.inf

    def quantile(self, p: Floats | float) -> Floats:
        """Invert `cdf`."""
        u = np.asarray(2 * p - 1)
        if not u.ndim:
            is_left = u < 0
            scale = -self.left if is_left else self.right
            reach = (self.left_half if is_left else self.right_half).reach(np.abs(u))
        else:
            scale = np.where(u < 0, -self.left, self.right)
            reach = self.right_half.reach(np.abs(u))
            if self.left_half is not self.right_half:
                reach = np.where(u < 0, self.left_half.reach(np.abs(u)), reach)
        with np.errstate(invalid="ignore"):  # A scale of 0 times an infinite reach.
            offset = np.where(scale == 0, 0, scale * reach)
        return np.clip(self.centre + offset, self.floor, self.ceiling)

    def _distances(self, x: Floats | float) -> tuple[Floats, Floats]:
        distance = np.abs(x - self.centre)
        with np.errstate(all="ignore"):
            left = np.where(self.left > 0, distance / self.left, np.inf)
            return left, np.where(self.right > 0, distance / self.right, np.inf)

    def _free_cdf(self, x: Floats | float) -> Floats:
        left, right = self._distances(x)
        below = 1 - self.left_half.share(left, closed=False)
        above = 1 + self.right_half.share(right, closed=True)
        return np.where(
            np.isnan(self.centre), np.nan, np.where(x < self.centre, below, above) / 2
        )

    def cdf(self, x: Floats) -> Floats:
        """Probability of a value of at most ``x``."""
        inside = np.where(x >= self.ceiling, 1.0, self._free_cdf(x))
        return np.where(x < self.floor, 0.0, inside)

    def mass(self, x: Floats) -> Floats:
        """Probability of exactly ``x``."""
        left, right = self._distances(x)
        below = 1 - self.left_half.share(left, closed=True)
        above = 1 + self.right_half.share(right, closed=False)
        under = np.where(x <= self.centre, below, above) / 2
        under = np.where(x > self.ceiling, 1.0, under)
        return self.cdf(x) - np.where(x <= self.floor, 0.0, under)

    def pdf(self, x: Floats) -> Floats:
        """Density of the continuous part."""
        left, right = self._distances(x)
        is_left = x < self.centre
        density = np.where(
            is_left, self.left_half.density(left), self.right_half.density(right)
        )
        scale = np.where(is_left, self.left, self.right)
        is_outside = (x < self.floor) | (x > self.ceiling)
        return np.where(is_outside, 0.0, density / np.where(scale > 0, 2 * scale, 1))

    def _moments(
        self, least: Floats | float = -np.inf
    ) -> tuple[Floats, Floats, Floats]:
        """Mean, mean square and mean absolute pair difference of the offset from centre.

        Values under ``least`` are first raised to it.
        """
        floor, ceiling = np.maximum(self.floor, least), np.maximum(self.ceiling, least)
        under, over = self._free_cdf(floor), 1 - self._free_cdf(ceiling)
        low = np.where(under > 0, floor - self.centre, 0)
        high = np.where(over > 0, ceiling - self.centre, 0)
        left = _between(self.left_half, 2 * over - 1, 1 - 2 * under)
        right = _between(self.right_half, 2 * under - 1, 1 - 2 * over)
        return (
            under * low
            + over * high
            + (self.right * right[0] - self.left * left[0]) / 2,
            under * low**2
            + over * high**2
            + (self.right**2 * right[1] + self.left**2 * left[1]) / 2,
            2 * (high * over * (1 - over) - low * under * (1 - under))
            + self.right * right[2]
            + self.left * left[2],
        )

    def mean(self) -> Floats:
        """Return the expected value."""
        return self.centre + self._moments()[0]

    def variance(self) -> Floats:
        """Return the variance."""
        mean, square, _ = self._moments()
        return np.maximum(square - mean**2, 0)

    def self_energy(self) -> Floats:
        """Mean distance between two independent draws."""
        return self._moments()[2]

    def energy(self, x: Floats) -> Floats:
        """Mean distance of a draw from ``x``, by ``|X - x| = 2 max(X, x) - X - x``."""
        return 2 * self._moments(x)[0] - self._moments()[0] - (x - self.centre)


def _between(half: Half, start: Floats, stop: Floats) -> list[Floats]:
    """`Half.integrals` between two shares; one under 0 counts as 0."""
    whole = half.integrals(np.maximum(stop, 0))
    if not np.any(start > 0):
        return list(whole)
    lost = half.integrals(np.maximum(start, 0))
    return [total - part for total, part in zip(whole, lost, strict=True)]


def lr_power(
    lower: Floats,
    mode: Floats,
    upper: Floats,
    alpha: Floats,
    beta: Floats,
    floor: Floats,
) -> TwoPiece:
    """The credibility distribution of an LR-power fuzzy variable."""
    return TwoPiece(
        mode, mode - lower, upper - mode, floor, PowerHalf(alpha), PowerHalf(beta)
    )


def split_t(
    median: Floats,
    left: Floats,
    right: Floats,
    floor: Floats,
    df: Floats,
    ceiling: Floats,
) -> TwoPiece:
    """Student's t with its own scale on each side."""
    half = StudentHalf(df)
    return TwoPiece(median, left, right, floor, half, half, ceiling)
