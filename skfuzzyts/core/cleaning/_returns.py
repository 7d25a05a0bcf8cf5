"""A rare negative value in a series that is often 0: a return, or a correction."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._state import saved
from skfuzzyts.core.cleaning._gaps import without
from skfuzzyts.core.cleaning._value_kind import Tally

# Negative values are rare up to this share of the zeros, and of the sales. Values that
# merely pass through 0, as whole degrees do, are negative more often than that.
_RARE = (0.1, 0.25)


@dataclass(frozen=True)
class Returns(Stage):
    """Sets them aside, so that the series keeps its kind and its floor at 0."""

    finds_gaps: ClassVar[bool] = True

    shares: Floats = saved("_return_shares")  # `_RARE`, or 0 for a series without any.

    def learn(self, kind: SeriesKind, batch: Batch) -> Self | None:
        """Find the series that are often 0, and seldom or never under it."""
        tally, shares = Tally.of(batch), np.tile(_RARE, (len(batch), 1))
        applies = tally.is_often_zero & _are_rare(tally, shares)
        shares *= applies[:, None]
        return replace(self, shares=shares) if applies.any() else None

    def take_out(self, batch: Batch) -> Batch:
        """Turn the returns into gaps, unless an update has made them common."""
        rare = _are_rare(Tally.of(batch), self.shares)
        return without(batch, (batch.values < 0) & rare[batch.owners])


def _are_rare(tally: Tally, shares: Floats) -> Bools:
    sales = tally.observed - tally.zeros - tally.negative
    most = shares * np.column_stack([tally.zeros, sales])
    return tally.negative <= most.min(axis=1)
