"""Predictive distributions as arrays of parameters, one entry for each forecast."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

from skfuzzyts.core._batch import Floats
from skfuzzyts.core.intervals._split_laws import TwoPiece, lr_power, split_t


class Law(ABC):
    """A family of distributions; its fields are float arrays of one shape."""

    @abstractmethod
    def margins(self) -> TwoPiece:
        """Return the object that computes quantiles, probabilities and moments."""

    @abstractmethod
    def placed(self, centre: Floats, factor: Floats | float, floor: Floats) -> Self:
        """Return the law of ``centre + factor * error``, raised to ``floor``."""

    def rearranged(self, arrange: Callable[[Floats], Floats]) -> Self:
        """Reshape or select from every parameter alike."""
        return type(self)(*map(arrange, vars(self).values()))


def joined(laws: Sequence[Law], join: Callable[[Sequence[Floats]], Floats]) -> Law:
    """Make one law from those of several chunks; ``join`` does so for one parameter."""
    parameters = zip(*(vars(law).values() for law in laws), strict=True)
    return type(laws[0])(*map(join, parameters))


@dataclass(frozen=True)
class SplitTLaw(Law):
    """Student's t with its own scale on each side."""

    centre: Floats
    left: Floats
    right: Floats
    floor: Floats

    def margins(self) -> TwoPiece:
        return split_t(self.centre, self.left, self.right, self.floor)

    def placed(
        self, centre: Floats, factor: Floats | float, floor: Floats
    ) -> SplitTLaw:
        median = (centre + factor * self.centre).clip(min=floor)
        return SplitTLaw(median, factor * self.left, factor * self.right, floor)


@dataclass(frozen=True)
class LRPowerLaw(Law):
    """The credibility distribution of an LR-power fuzzy variable."""

    lower: Floats
    mode: Floats
    upper: Floats
    alpha: Floats
    beta: Floats
    floor: Floats

    def margins(self) -> TwoPiece:
        return lr_power(
            self.lower, self.mode, self.upper, self.alpha, self.beta, self.floor
        )

    def placed(
        self, centre: Floats, factor: Floats | float, floor: Floats
    ) -> LRPowerLaw:
        lower, mode, upper = (
            centre + factor * corner for corner in (self.lower, self.mode, self.upper)
        )
        return LRPowerLaw(lower, mode, upper, self.alpha, self.beta, floor)
