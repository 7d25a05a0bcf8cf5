from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Batch, Floats, Ints

class Slope(IntEnum):
    FLAT = 0
    LEAST_SQUARES = 1
    WITHIN_SEASONS = 2

class Walk:
    def __init__(
        self,
        batch: Batch,
        offsets: Ints,
        seasons: Ints,
        phases: Ints,
        n_seasons: int,
        most_phase_sets: int,
    ) -> None: ...
    def project(
        self,
        on_time: NDArray[np.uint8],
        sets: Ints,
        slope_kinds: Ints,
        rows: Ints,
        learnt: Ints,
        begin: Ints,
        curves: Floats,
        slopes: Floats,
    ) -> None: ...
    def finish(
        self,
        on_time: NDArray[np.uint8],
        sets: Ints,
        slope_kinds: Ints,
        slopes: Floats,
        components: Floats,
        partitions: Ints,
    ) -> None: ...
