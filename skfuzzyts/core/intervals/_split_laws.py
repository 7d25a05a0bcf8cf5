"""Distributions made of two halves around a median, and cut off at a floor.

The quantile at ``p`` lies ``scale * reach(|2p - 1|)`` from the centre, each side with
its own scale and reach. All moments then follow from integrals of the reach.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from skfuzzyts.core._batch import Floats


class Half(Protocol):
    """One side, in units of its scale; ``u`` is the share of that side's mass."""

    def reach(self, u: Floats) -> Floats:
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

    def reach(self, u: Floats) -> Floats:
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


class StudentHalf:
    """A side of Student's t with four degrees of freedom, which has closed forms.

    With ``z = 2 tan(angle)`` and ``s = sin(angle)``, the share is ``s (3 - s^2) / 2``.
    """

    @staticmethod
    def _sine(u: Floats) -> Floats:
        return np.where(u < 1, 2 * np.sin(np.arcsin(u) / 3), 1.0)

    def reach(self, u: Floats) -> Floats:
        sine = self._sine(u)
        with np.errstate(divide="ignore"):
            return 2 * sine / np.sqrt(1 - sine**2)

    def share(self, z: Floats, closed: bool) -> Floats:
        sine = np.sin(np.arctan(z / 2))
        return np.minimum(sine * (3 - sine**2) / 2, 1)

    def density(self, z: Floats) -> Floats:
        return 0.75 * np.cos(np.arctan(z / 2)) ** 5

    def integrals(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        sine = self._sine(u)
        angle = np.arcsin(sine)
        weighted = (
            60 * angle - 15 * np.sin(4 * angle) + 4 * np.sin(2 * angle) ** 3
        ) / 128
        return 1 - np.cos(angle) ** 3, 2 * sine**3, weighted


@dataclass(frozen=True)
class TwoPiece:
    """Half of the mass on each side of ``centre``; what is under ``floor`` sits on it."""

    centre: Floats
    left: Floats
    right: Floats
    floor: Floats
    left_half: Half
    right_half: Half

    def quantile(self, p: Floats | float) -> Floats:
        """Invert `cdf`."""
        u = np.asarray(2 * p - 1)
        with np.errstate(invalid="ignore"):  # A scale of 0 times an infinite reach.
            down = np.where(
                self.left > 0, self.left * self.left_half.reach(np.maximum(-u, 0)), 0
            )
            up = np.where(
                self.right > 0, self.right * self.right_half.reach(np.maximum(u, 0)), 0
            )
        return np.maximum(self.centre - down + up, self.floor)

    def _distances(self, x: Floats) -> tuple[Floats, Floats]:
        distance = np.abs(x - self.centre)
        with np.errstate(all="ignore"):
            left = np.where(self.left > 0, distance / self.left, np.inf)
            return left, np.where(self.right > 0, distance / self.right, np.inf)

    def _unfloored_cdf(self, x: Floats) -> Floats:
        left, right = self._distances(x)
        below = 1 - self.left_half.share(left, closed=False)
        above = 1 + self.right_half.share(right, closed=True)
        return np.where(
            np.isnan(self.centre), np.nan, np.where(x < self.centre, below, above) / 2
        )

    def cdf(self, x: Floats) -> Floats:
        """Probability of a value of at most ``x``."""
        return np.where(x < self.floor, 0.0, self._unfloored_cdf(x))

    def mass(self, x: Floats) -> Floats:
        """Probability of exactly ``x``."""
        left, right = self._distances(x)
        below = 1 - self.left_half.share(left, closed=True)
        above = 1 + self.right_half.share(right, closed=False)
        under = np.where(x <= self.centre, below, above) / 2
        return self.cdf(x) - np.where(x <= self.floor, 0.0, under)

    def pdf(self, x: Floats) -> Floats:
        """Density of the continuous part."""
        left, right = self._distances(x)
        is_left = x < self.centre
        density = np.where(
            is_left, self.left_half.density(left), self.right_half.density(right)
        )
        scale = np.where(is_left, self.left, self.right)
        return np.where(
            x < self.floor, 0.0, density / np.where(scale > 0, 2 * scale, 1)
        )

    def _moments(self, floor: Floats) -> tuple[Floats, Floats, Floats]:
        """Mean, mean square and mean absolute pair difference of the offset from centre."""
        cut = self._unfloored_cdf(floor)
        offset = np.where(cut > 0, floor - self.centre, 0)
        left = self.left_half.integrals(np.maximum(1 - 2 * cut, 0))
        whole = self.right_half.integrals(np.ones_like(cut))
        lost = self.right_half.integrals(np.maximum(2 * cut - 1, 0))
        right = [total - part for total, part in zip(whole, lost, strict=True)]
        return (
            cut * offset + (self.right * right[0] - self.left * left[0]) / 2,
            cut * offset**2 + (self.right**2 * right[1] + self.left**2 * left[1]) / 2,
            2 * offset * cut * (cut - 1) + self.right * right[2] + self.left * left[2],
        )

    def mean(self) -> Floats:
        """Return the expected value."""
        return self.centre + self._moments(self.floor)[0]

    def variance(self) -> Floats:
        """Return the variance."""
        mean, square, _ = self._moments(self.floor)
        return np.maximum(square - mean**2, 0)

    def self_energy(self) -> Floats:
        """Mean distance between two independent draws."""
        return self._moments(self.floor)[2]

    def energy(self, x: Floats) -> Floats:
        """Mean distance of a draw from ``x``, by ``|X - x| = 2 max(X, x) - X - x``."""
        raised = self._moments(np.maximum(self.floor, x))[0]
        return 2 * raised - self._moments(self.floor)[0] - (x - self.centre)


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


def split_t(median: Floats, left: Floats, right: Floats, floor: Floats) -> TwoPiece:
    """Student's t with its own scale on each side."""
    return TwoPiece(median, left, right, floor, StudentHalf(), StudentHalf())
