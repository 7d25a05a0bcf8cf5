"""Recognise counts and intermittent demand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import State
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning import _zeros_kernel
from skfuzzyts.core.intervals._count_distributions import (
    CONTINUOUS,
    COUNTS,
    INTERMITTENT,
)

if TYPE_CHECKING:
    pass

# The names of the values of the state entry "_value_kind".
_KIND_NAMES = np.array(["continuous", "counts", "intermittent"])
# Zeros are part of a series' nature from this share on, if there are a few of them.
_OFTEN_ZERO, _FEWEST_ZEROS = 0.05, 3
# Whole numbers that are mostly larger than this behave like any other amount.
_LARGEST_COUNT = 100


@dataclass(frozen=True)
class ValueKind(Stage):
    """Says what kind of values a series holds, for the later stages and the intervals."""

    def learn(self, state: State, batch: Batch) -> State:
        """Tell counts and amounts that are often zero from continuous values."""
        tallies = np.zeros((4, len(batch)), dtype=np.int64)
        _zeros_kernel.tally(
            batch.values, batch.starts, batch.stops, _LARGEST_COUNT, tallies
        )
        observed, zeros, whole, small = tallies
        has_zero = state["_has_zero"]
        often = has_zero & (zeros >= np.maximum(_OFTEN_ZERO * observed, _FEWEST_ZEROS))
        counts = has_zero & (whole == observed) & (often | (2 * small >= observed))
        kinds = np.select([counts, often], [COUNTS, INTERMITTENT], CONTINUOUS)
        return {
            "_value_kind": kinds,
            "value_kind": _KIND_NAMES[kinds],
            "_zero_share": often * zeros / observed,
        }
