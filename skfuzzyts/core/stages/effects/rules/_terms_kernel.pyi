import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats, Ints

def fire(
    values: Floats,
    partitions: Ints,
    nodes: Floats,
    terms: Ints,
    sets: NDArray[np.int32],
    degrees: Floats,
    row_starts: NDArray[np.int32],
    columns: NDArray[np.int32],
    strengths: Floats,
) -> None: ...
def normal_equations(
    row_starts: NDArray[np.int32],
    columns: NDArray[np.int32],
    strengths: Floats,
    weights: Floats,
    target: Floats,
    gram: Floats,
    moments: Floats,
) -> None: ...
