"""Decide once what kind of values a series has: counts, sparse demand, a running total."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import State
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning import _zeros_kernel
from skfuzzyts.core.intervals._count_distributions import (
    CONTINUOUS,
    COUNTS,
    INTERMITTENT,
)

_KIND_NAMES = np.array(["continuous", "counts", "intermittent"])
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


class SeriesKind(NamedTuple):
    """What the fit decided about each series; `kind_of` reads it from a state."""

    # CONTINUOUS, COUNTS or INTERMITTENT: the family of its predictive distribution.
    family: Ints
    # 0 unless the series is often 0.
    zero_share: Floats
    is_sparse: Bools
    # It has risen, and never fallen. After an update, ask `never_falls`.
    only_rises: Bools

    @property
    def is_counts(self) -> Bools:
        """Whole numbers that are small, or often 0."""
        return self.family == COUNTS


def kind_of(state: State) -> SeriesKind:
    """Each series' kind. Without the `ValueKind` stage, all are plain and continuous."""
    count = len(state["_has_zero"])
    return SeriesKind(
        state.get("_value_kind", np.full(count, CONTINUOUS)),
        state.get("_zero_share", np.zeros(count)),
        state.get("_is_sparse", np.zeros(count, dtype=bool)),
        state.get("_only_rises", np.zeros(count, dtype=bool)),
    )


def never_falls(state: State, batch: Batch) -> Bools:
    """Say which series had only risen when fitted, and have no fall in ``batch`` either."""
    found = kind_of(state).only_rises
    return found & (Tally.of(batch).falls == 0) if found.any() else found


@dataclass(frozen=True)
class ValueKind(Stage):
    """Says what kind of values a series holds, for the later stages and the intervals."""

    def learn(self, state: State, batch: Batch) -> State:
        """Tell counts, amounts that are often zero and running totals from other values."""
        tally, has_zero = Tally.of(batch), state["_has_zero"]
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
        return {
            "_value_kind": families,
            "value_kind": _KIND_NAMES[families],
            "_zero_share": often * tally.zeros / tally.observed,
            "_is_sparse": often & tally.is_sparse,
            "_only_rises": is_total & (tally.falls == 0),
        }
