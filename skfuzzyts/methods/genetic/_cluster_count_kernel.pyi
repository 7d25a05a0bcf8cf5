import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats

def attract(
    points: Floats,
    weights: Floats,
    resolution: float,
    balance: Floats,
    distances: Floats,
    totals: Floats,
    out: Floats,
) -> float: ...
def gather(
    points: Floats,
    weights: Floats,
    radius: float,
    leaders: NDArray[np.intp],
    sizes: Floats,
) -> int: ...
