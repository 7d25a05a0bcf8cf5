from skfuzzyts.core._batch import Floats, Ints

def refine(
    x: Ints,
    y: Floats,
    stops: Ints,
    spans: Ints,
    allowed: Floats,
    limits: Ints,
    sets: Ints,
) -> None: ...
