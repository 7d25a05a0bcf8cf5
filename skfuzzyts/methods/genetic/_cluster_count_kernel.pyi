import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats

class Attraction:
    def __init__(self, columns: Floats, weights: Floats, resolution: float) -> None: ...
    def step(self) -> tuple[float, float]: ...

def gather(
    points: Floats,
    weights: Floats,
    radius: float,
    leaders: NDArray[np.intp],
    sizes: Floats,
) -> int: ...
