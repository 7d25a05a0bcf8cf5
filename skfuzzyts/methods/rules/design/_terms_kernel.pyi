import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats, Ints

class Firing:
    width: int
    def __init__(
        self, values: Floats, partitions: Ints, nodes: Floats, terms: Ints
    ) -> None: ...
    def compress(
        self,
        row_starts: NDArray[np.int32],
        columns: NDArray[np.int32],
        strengths: Floats,
    ) -> None: ...
    def add_up(self, amounts: Floats, totals: Floats) -> None: ...

def normal_equations(
    row_starts: NDArray[np.int32],
    columns: NDArray[np.int32],
    strengths: Floats,
    weights: Floats,
    target: Floats,
    gram: Floats,
    moments: Floats,
) -> None: ...
