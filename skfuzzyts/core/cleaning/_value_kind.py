"""Decide once what kind of values a series has: counts, sparse demand, a running total."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Ints
from skfuzzyts.core._kind import (
    CONTINUOUS,
    COUNTS,
    FAMILY_NAMES,
    INTERMITTENT,
    SeriesKind,
)
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning import _zeros_kernel

# From this share on, if there are a few of them, zeros get a probability of their own.
_OFTEN_ZERO, _FEWEST_ZEROS = 0.05, 3
# From this share of zeros on, a series is sparse.
_SPARSE_SHARE = 0.25
# Whole numbers that are mostly larger than this behave like any other amount.
_LARGEST_COUNT = 100
# A running total has at least so many values other than 0, and at most this many
# corrections for each rise.
_FEWEST_TOTALS, _CORRECTIONS = 10, 0.2


class Tally(NamedTuple):
    """How many of each series' values are of each sort; gaps are passed over."""

    observed: Ints
    zeros: Ints
    negative: Ints
    whole: Ints
    small: Ints
    rises: Ints
    falls: Ints

    @classmethod
    def of(cls, batch: Batch) -> Tally:
        """Count, in one pass."""
        found = np.empty((len(cls._fields), len(batch)), dtype=np.int64)
        _zeros_kernel.tally(
            batch.values, batch.starts, batch.stops, _LARGEST_COUNT, found
        )
        return cls(*found)

    @property
    def is_often_zero(self) -> Bools:
        """Whether 0 is a usual value, and not merely one that the series passes through."""
        least = np.maximum(_OFTEN_ZERO * self.observed, _FEWEST_ZEROS)
        return self.zeros >= np.maximum(least, self.negative)

    @property
    def is_sparse(self) -> Bools:
        """Whether so many values are 0 that the median says little, and each sale is a jump."""
        return self.is_often_zero & (self.zeros >= _SPARSE_SHARE * self.observed)


def never_falls(kind: SeriesKind, batch: Batch) -> Bools:
    """Say which series had only risen when fitted, and have no fall in ``batch`` either."""
    found = kind.only_rises
    return found & (Tally.of(batch).falls == 0) if found.any() else found


@dataclass(frozen=True)
class ValueKind(Stage):
    """Says what kind of values a series holds, for the later stages and the intervals."""

    def learn(self, kind: SeriesKind, batch: Batch) -> SeriesKind:
        """Tell counts, amounts that are often zero and running totals from other values."""
        tally, has_zero = Tally.of(batch), kind.has_zero
        # A total is near its last value, wherever 0 is, so it is neither counts nor sparse.
        is_total = (
            (tally.observed - tally.zeros >= _FEWEST_TOTALS)
            & (tally.rises > 0)
            & (tally.falls <= _CORRECTIONS * tally.rises)
        )
        # Only nonnegative=False, on values that are not negative, says that 0 is nothing special.
        often = tally.is_often_zero & ~is_total & (has_zero | (tally.negative > 0))
        counts = (tally.whole == tally.observed) & ~is_total
        counts &= often | (2 * tally.small >= tally.observed)
        families = np.select(
            [has_zero & counts, has_zero & often], [COUNTS, INTERMITTENT], CONTINUOUS
        )
        return SeriesKind(
            family=families,
            family_name=FAMILY_NAMES[families],
            zero_share=often * tally.zeros / tally.observed,
            is_sparse=often & tally.is_sparse,
            only_rises=is_total & (tally.falls == 0),
        )
