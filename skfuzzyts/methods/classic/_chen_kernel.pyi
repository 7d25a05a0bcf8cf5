import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import State

SLOT: np.dtype[np.void]

def fill_labels(
    values: Floats, starts: Ints, stops: Ints, edges: Floats, noise: Floats, out: Ints
) -> None: ...

class Rules:
    def __init__(
        self,
        state: State,
        order: int,
        weighting: int,
        slots: NDArray[np.void],
        offsets: Ints,
        capacities: Ints,
    ) -> None: ...
    def learn(self, train: Floats, starts: Ints, stops: Ints) -> None: ...
    def forecast(
        self, live: Floats, starts: Ints, rows: Ints, seen: Ints, out: Floats
    ) -> None: ...
    def learn_and_forecast(
        self,
        train: Floats,
        train_starts: Ints,
        taught: Ints,
        live: Floats,
        starts: Ints,
        rows: Ints,
        seen: Ints,
        out: Floats,
    ) -> None: ...
