from skfuzzyts.core._batch import Floats, Ints

class Evolution:
    def __init__(self, points: Floats, weights: Floats, k: int, seed: int) -> None: ...
    def evolve(
        self,
        crossover_rate: float,
        mutation_rate: float,
        genes: Floats,
        scores: Floats,
        history: Floats,
    ) -> None: ...
    def cut(self, genes: Floats, cuts: Ints) -> None: ...
    def polish(self, cuts: Ints, trials: int, heat: float) -> float: ...
