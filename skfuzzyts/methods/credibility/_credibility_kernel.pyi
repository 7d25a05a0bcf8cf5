from skfuzzyts.core._batch import Floats, Ints

def lag_variables(
    values: Floats,
    starts: Ints,
    stops: Ints,
    lags: Ints,
    shares: Floats,
    enough: int,
    rounding: float,
    scratch: Floats,
    out: Floats,
) -> None: ...
