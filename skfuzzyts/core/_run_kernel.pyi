from skfuzzyts.core._batch import Floats, Ints

def errors_after(
    observed: Floats,
    adjusted: Floats,
    factors: Floats | None,
    starts: Ints,
    stops: Ints,
    shifts: Ints,
    rows: Ints,
    seen: Ints,
    paths: Floats,
    out: Floats,
) -> None: ...
