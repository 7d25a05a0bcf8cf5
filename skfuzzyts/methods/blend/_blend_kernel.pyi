from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import State

class Members:
    def __init__(
        self, values: Floats, starts: Ints, stops: Ints, state: State
    ) -> None: ...
    def log_likelihoods(
        self,
        steps: Ints,
        changes: Floats,
        evidence: Floats,
        first: int,
        exact: float,
        out: Floats,
    ) -> None: ...
    def forecast(
        self, rows: Ints, seen: Ints, weights: Floats, changes: Floats, out: Floats
    ) -> None: ...
