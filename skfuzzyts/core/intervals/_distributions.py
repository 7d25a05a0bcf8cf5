"""Predictive distributions as arrays of parameters, one entry for each forecast."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._kind import CONTINUOUS, COUNTS, INTERMITTENT
from skfuzzyts.core.intervals._capped import capped
from skfuzzyts.core.intervals._count_distributions import Amounts, Patchwork
from skfuzzyts.core.intervals._inflated import InflatedCounts
from skfuzzyts.core.intervals._split_distributions import (
    Margins,
    StudentHalf,
    lr_power,
    split_t,
)


def counts_of(mean: Floats, variance: Floats, zero: Floats, ceiling: Floats) -> Margins:
    """Whole numbers; the moments are those without the ceiling."""
    return capped(InflatedCounts(mean, variance, zero), ceiling, True)


def amounts_of(
    mean: Floats, variance: Floats, zero: Floats, ceiling: Floats
) -> Margins:
    """Amounts that are often 0; the moments are those without the ceiling."""
    return capped(Amounts(mean, variance, zero), ceiling, False)


class Distribution(ABC):
    """A family of distributions; its fields are float arrays of one shape."""

    @abstractmethod
    def margins(self) -> Margins:
        """Return the object that computes quantiles, probabilities and moments."""

    @abstractmethod
    def widened(self, extra: Floats) -> Self:
        """Add an independent error whose standard deviation is ``extra``."""

    def rearranged(self, arrange: Callable[[Floats], Floats]) -> Self:
        """Reshape or select from every parameter alike."""
        return type(self)(*map(arrange, vars(self).values()))


def joined(
    distributions: Sequence[Distribution], join: Callable[[Sequence[Floats]], Floats]
) -> Distribution:
    """Join the distributions of several chunks; ``join`` does so for one parameter."""
    if any(isinstance(one, MixedKinds) for one in distributions):
        distributions = [MixedKinds.of(one) for one in distributions]
    parameters = zip(*(vars(one).values() for one in distributions), strict=True)
    return type(distributions[0])(*map(join, parameters))


@dataclass(frozen=True)
class SplitT(Distribution):
    """Student's t with its own scale on each side."""

    centre: Floats
    left: Floats
    right: Floats
    floor: Floats
    df: Floats
    ceiling: Floats

    def margins(self) -> Margins:
        return split_t(
            self.centre, self.left, self.right, self.floor, self.df, self.ceiling
        )

    def distances(self, coverage: float) -> tuple[Floats, Floats]:
        """How far an interval reaches below and above the centre, without the limits."""
        reach = StudentHalf(self.df).reach(coverage)
        return self.left * reach, self.right * reach

    def widened(self, extra: Floats) -> Self:
        scale = extra * np.sqrt(1 - 2 / self.df)
        return replace(
            self, left=np.hypot(self.left, scale), right=np.hypot(self.right, scale)
        )


@dataclass(frozen=True)
class MixedKinds(SplitT):
    """Student's t for continuous values; for the other kinds ``centre`` is the mean."""

    kind: Floats
    variance: Floats
    zero: Floats  # The probability of 0 for an amount, and of an extra 0 for a count.

    @classmethod
    def of(cls, distribution: Distribution) -> MixedKinds:
        """Convert a `SplitT`, whose values are all continuous."""
        if isinstance(distribution, MixedKinds):
            return distribution
        assert isinstance(distribution, SplitT)
        unused = np.zeros_like(distribution.centre)
        return cls(
            **vars(distribution), kind=unused + CONTINUOUS, variance=unused, zero=unused
        )

    def margins(self) -> Margins:
        counts, amounts = self.kind == COUNTS, self.kind == INTERMITTENT
        others = ~(counts | amounts)
        sides = (self.centre, self.left, self.right, self.floor, self.df, self.ceiling)
        moments = (self.centre, self.variance, self.zero, self.ceiling)
        return Patchwork(
            [
                (others, split_t(*(part[others] for part in sides))),
                (counts, counts_of(*(part[counts] for part in moments))),
                (amounts, amounts_of(*(part[amounts] for part in moments))),
            ]
        )

    def widened(self, extra: Floats) -> Self:
        return replace(super().widened(extra), variance=self.variance + extra**2)


@dataclass(frozen=True)
class LRPowerCredibility(Distribution):
    """The credibility distribution of an LR-power fuzzy variable."""

    lower: Floats
    mode: Floats
    upper: Floats
    alpha: Floats
    beta: Floats
    floor: Floats

    def margins(self) -> Margins:
        return lr_power(
            self.lower, self.mode, self.upper, self.alpha, self.beta, self.floor
        )

    def placed(
        self, centre: Floats, factor: Floats | float, floor: Floats
    ) -> LRPowerCredibility:
        """Return the distribution of ``centre + factor * error``, raised to ``floor``."""
        lower, mode, upper = (
            centre + factor * corner for corner in (self.lower, self.mode, self.upper)
        )
        return LRPowerCredibility(lower, mode, upper, self.alpha, self.beta, floor)

    def widened(self, extra: Floats) -> LRPowerCredibility:
        left, alpha = _widened_side(self.mode - self.lower, self.alpha, extra)
        right, beta = _widened_side(self.upper - self.mode, self.beta, extra)
        lower = np.where(extra > 0, self.mode - left, self.lower)
        upper = np.where(extra > 0, self.mode + right, self.upper)
        return LRPowerCredibility(lower, self.mode, upper, alpha, beta, self.floor)


def _widened_side(width: Floats, shape: Floats, extra: Floats) -> tuple[Floats, Floats]:
    """Raise a side's mean square by ``extra ** 2``; one without spread turns linear."""
    is_flat = (shape == 0) | (width == 0)
    usable = np.where(is_flat, 1, shape)
    wider = np.hypot(np.where(is_flat, 0, width), extra * np.sqrt(1 + 2 / usable))
    return wider, np.where(extra > 0, usable, shape)
