"""What kind of values each series has; it is decided once, and all else asks here."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core._state import Entries, State, saved

# The families of predictive distribution.
CONTINUOUS, COUNTS, INTERMITTENT = range(3)
FAMILY_NAMES = np.array(["continuous", "counts", "intermittent"])


@dataclass(frozen=True)
class SeriesKind(Entries):
    """The pipeline decides the first field, and the stage `ValueKind` the others."""

    # 0 is a true origin, and so a floor.
    has_zero: Bools = saved("_has_zero")
    family: Ints = saved("_value_kind")
    family_name: NDArray[np.str_] = saved("value_kind")
    # 0 unless the series is often 0.
    zero_share: Floats = saved("_zero_share")
    is_sparse: Bools = saved("_is_sparse")
    # It has risen, and never fallen. After an update, ask `never_falls`.
    only_rises: Bools = saved("_only_rises")

    @property
    def is_counts(self) -> Bools:
        """Whole numbers that are small, or often 0."""
        return self.family == COUNTS


def kind_of(state: State) -> SeriesKind:
    """Each series' kind. Without the `ValueKind` stage, all are plain and continuous."""
    no = np.zeros(len(state["_has_zero"]), dtype=bool)
    plain = SeriesKind(
        family=no + CONTINUOUS, zero_share=no + 0.0, is_sparse=no, only_rises=no
    )
    return plain.reading(state)
