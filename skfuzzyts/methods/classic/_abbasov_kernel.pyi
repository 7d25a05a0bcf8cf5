from skfuzzyts.core._batch import Floats, Ints

def forecast_changes(
    midpoints: Floats,
    sharpness: Floats,
    by_mean: bool,
    changes: Floats,
    starts: Ints,
    rows: Ints,
    seen: Ints,
    ring: Floats,
    degrees: Floats,
    out: Floats,
) -> None: ...
