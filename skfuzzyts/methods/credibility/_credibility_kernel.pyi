from skfuzzyts.core._batch import Floats, Ints

def lag_percentiles(
    values: Floats,
    starts: Ints,
    stops: Ints,
    lag: int,
    shares: Floats,
    enough: int,
    scratch: Floats,
    out: Floats,
) -> None: ...
