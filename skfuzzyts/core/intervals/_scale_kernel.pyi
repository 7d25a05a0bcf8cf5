import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats, Ints

def choose_origins(
    values: Floats,
    starts: Ints,
    stops: Ints,
    most: int,
    rows: Ints,
    seen: Ints,
    edges: Ints,
) -> None: ...
def mean_errors(
    values: Floats,
    starts: Ints,
    stops: Ints,
    observed: Ints,
    has_zero: NDArray[np.uint8],
    edges: Ints,
    seen: Ints,
    errors: Floats,
    tuning: dict[str, float],
    rescale: Floats,
    weights: Floats,
    scales: Floats,
    tilts: Floats,
) -> None: ...
