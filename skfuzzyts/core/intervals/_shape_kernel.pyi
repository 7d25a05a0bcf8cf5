import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats, Ints

def shape_errors(
    values: Floats,
    starts: Ints,
    stops: Ints,
    first: Ints,
    has_zero: NDArray[np.uint8],
    cycles: Floats,
    edges: Ints,
    seen: Ints,
    paths: Floats,
    errors: Floats,
    rescale: Floats,
    weights: Floats,
    target_edges: Ints,
    ahead: Ints,
    ticks: Ints,
    points: Floats,
    levels: Floats,
    usual_reach: float,
    tuning: dict[str, float],
    sides: Floats,
    local: Floats,
    tails: Floats,
) -> None: ...
