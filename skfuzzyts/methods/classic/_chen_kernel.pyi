from skfuzzyts.core._batch import Floats, Ints

def fill_labels(values: Floats, edges: Floats, noise: float, out: Ints) -> None: ...

class Rules:
    def __init__(
        self, n_sets: int, order: int, weighting: int, capacity: int
    ) -> None: ...
    def forecast(
        self,
        edges: Floats,
        noise: Floats,
        capacities: Ints,
        train: Floats,
        train_starts: Ints,
        live: Floats,
        live_starts: Ints,
        rows: Ints,
        seen: Ints,
        taught: Ints,
        out: Floats,
    ) -> None: ...
