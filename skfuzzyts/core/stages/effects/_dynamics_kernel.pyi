from skfuzzyts.core._batch import Floats, Ints

def running_sums(values: Floats, periods: Ints, sums: Floats) -> None: ...
def features(
    sums: Floats,
    periods: Ints,
    windows: Ints,
    repeats: Ints,
    models: Ints,
    seen: Ints,
    steps: Ints,
    out: Floats,
) -> None: ...
