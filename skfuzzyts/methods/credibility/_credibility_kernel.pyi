from skfuzzyts.core._batch import Floats, Ints

def lag_variables(
    values: Floats,
    starts: Ints,
    stops: Ints,
    order: Ints,
    lags: Ints,
    shares: Floats,
    enough: int,
    rounding: float,
    scratch: Floats,
    out: Floats,
) -> None: ...
def add_changes(
    values: Floats, starts: Ints, rows: Ints, seen: Ints, changes: Floats, out: Floats
) -> None: ...
