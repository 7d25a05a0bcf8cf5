from skfuzzyts.core._batch import Bools, Floats, Ints

def learn_limits(
    values: Floats,
    starts: Ints,
    stops: Ints,
    cycles: Ints,
    slack: Ints,
    longest: Ints,
    sales: Floats,
    tuning: dict[str, float],
    sizes: Floats,
    places: Ints,
    out: Floats,
) -> None: ...
def find_outliers(
    values: Floats,
    starts: Ints,
    stops: Ints,
    cycles: Ints,
    slack: Ints,
    longest: Ints,
    limits: Floats,
    shares: Floats,
    counts: Ints,
    fewest: int,
    out: Bools,
) -> None: ...
