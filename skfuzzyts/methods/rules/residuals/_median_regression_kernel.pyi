import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats

def regress(
    rows: Floats,
    usable: NDArray[np.uint8],
    overlaps: Floats,
    softness: Floats,
    spreads: tuple[float, float],
    least_penalty: float,
) -> Floats: ...
