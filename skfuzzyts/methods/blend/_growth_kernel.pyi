from skfuzzyts.core._batch import Floats, Ints

def percentage_curves(
    values: Floats,
    starts: Ints,
    stops: Ints,
    positive_share: float,
    steepest: float,
    rates: Floats,
    misses: Floats,
    line_errors: Floats,
) -> None: ...
