import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats, Ints

class Chain:
    def __init__(
        self,
        peaks: Floats,
        noise: Floats,
        differences: bool,
        counts: Floats,
        totals: Floats,
        longer: NDArray[np.int32],
        sets: NDArray[np.int32],
        progress: Ints,
    ) -> None: ...
    def learn(self, values: Floats, row: int, stop: int) -> None: ...
    def first_chances(self, values: Floats) -> Floats: ...
    def forecast(
        self,
        train: Floats,
        train_starts: Ints,
        taught: Ints,
        live: Floats,
        starts: Ints,
        rows: Ints,
        seen: Ints,
        out: Floats,
        probabilities: Floats | None,
    ) -> None: ...
