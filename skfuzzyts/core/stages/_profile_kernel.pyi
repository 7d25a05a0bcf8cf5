from skfuzzyts.core._batch import Floats, Ints

def moving_average(
    values: Floats, starts: Ints, stops: Ints, period: int, trend: Floats
) -> None: ...
def phase_means(
    values: Floats,
    phases: Ints,
    starts: Ints,
    stops: Ints,
    decays: Floats,
    means: Floats,
    totals: Floats,
    squares: Floats,
    surprise: Floats,
) -> None: ...
def period_evidence(
    values: Floats,
    starts: Ints,
    stops: Ints,
    bases: Ints,
    longest: int,
    white: Floats,
    sums: Floats,
    periods: Ints,
    evidence: Floats,
) -> None: ...
