from typing import Any

from skfuzzyts.core._batch import Bools, Floats, Ints

def solve(matrix: Floats, rights: Floats) -> None: ...
def tune(
    ridge: Any,
    sums: Any,
    bounds: dict[str, float],
    rounds: int,
    overlap: float,
    settle: bool,
) -> float: ...

class Pruner:
    def __init__(
        self,
        covariance: Floats,
        effects: Floats,
        starts: Ints,
        log_priors: Floats,
        variance: float,
    ) -> None: ...
    def evidence(self, terms: Ints) -> Floats: ...
    def prune(self, terms: Ints, needed: Floats) -> Bools: ...
