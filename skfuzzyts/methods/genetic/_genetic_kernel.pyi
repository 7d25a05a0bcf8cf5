from skfuzzyts.core._batch import Floats, Ints

class Search:
    def __init__(self, points: Floats, weights: Floats, k: int, seed: int) -> None: ...
    def evolve(
        self,
        crossover_rate: float,
        mutation_rate: float,
        genes: Floats,
        cuts: Ints,
        scores: Floats,
        history: Floats,
    ) -> None: ...
    def polish(self, cuts: Ints, trials: int, heat: float) -> float: ...
