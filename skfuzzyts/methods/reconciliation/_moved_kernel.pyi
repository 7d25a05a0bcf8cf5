import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats

def look_up(
    quantiles: Floats,
    is_count: NDArray[np.uint8],
    reach: float,
    normals: Floats,
    out: Floats,
) -> None: ...
