from skfuzzyts.core._batch import Floats, Ints

def moving_average(
    values: Floats, starts: Ints, stops: Ints, period: int, trend: Floats
) -> None: ...
def phase_means(
    values: Floats,
    weights: Floats | None,
    phases: Ints,
    starts: Ints,
    stops: Ints,
    decays: Floats,
    means: Floats,
    totals: Floats,
    squares: Floats,
    surprise: Floats,
) -> None: ...
def noise_sums(
    values: Floats,
    weights: Floats | None,
    phases: Ints,
    starts: Ints,
    stops: Ints,
    means: Floats,
    out: Floats,
) -> None: ...
def period_evidence(
    values: Floats,
    starts: Ints,
    stops: Ints,
    bases: Ints,
    rounding: float,
    white: Floats,
    sums: Floats,
    periods: Ints,
    evidence: Floats,
) -> None: ...
