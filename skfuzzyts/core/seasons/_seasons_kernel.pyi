from skfuzzyts.core._batch import Bools, Floats, Ints

def phases(ticks: Ints, cycle: float, out: Ints) -> None: ...
def terms(
    rows: Ints,
    ticks: Ints,
    cycles: Floats,
    patterns: Floats,
    in_logs: Bools,
    factors: Floats,
    offsets: Floats,
) -> None: ...
def apply_terms(
    factors: Floats, offsets: Floats, lows: Ints, highs: Ints, seen: Ints, paths: Floats
) -> None: ...
def adjust_weak_phases(
    values: Floats,
    factors: Floats,
    starts: Ints,
    stops: Ints,
    weak: Floats,
    slopes: Floats,
    least_masses: Floats,
    ceilings: Floats,
    sums: Floats,
    out: Floats,
) -> None: ...
def median_patterns(
    values: Floats,
    ticks: Ints,
    starts: Ints,
    stops: Ints,
    cycles: Floats,
    changes: Floats,
    counts: Ints,
    patterns: Floats,
) -> None: ...
