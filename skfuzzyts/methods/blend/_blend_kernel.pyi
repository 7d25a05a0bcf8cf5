from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._state import Entries

class Members:
    def __init__(
        self, values: Floats, starts: Ints, stops: Ints, state: Entries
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
