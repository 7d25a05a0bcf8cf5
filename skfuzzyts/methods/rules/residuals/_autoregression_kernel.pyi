from typing import Any

from skfuzzyts.core._batch import Floats, Ints

def running_sums(values: Floats, periods: Ints, sums: Floats) -> None: ...
def responses(
    rest: Floats, fitted: Floats, brief: int, lasting: int, out: Floats
) -> None: ...

class Features:
    size: int
    def __init__(
        self,
        settings: Any,
        limits: Floats,
        sums: Floats,
        responses: Floats,
        fitted: Floats,
    ) -> None: ...
    def describe(self, models: Ints, seen: Ints, steps: Ints) -> Floats: ...
    def forecast(self, models: Ints, seen: Ints, coefficients: Floats) -> Floats: ...
