from skfuzzyts.core._batch import Floats, Ints

def tally(
    values: Floats, starts: Ints, stops: Ints, bound: float, out: Ints
) -> None: ...
def recent_means(
    values: Floats, starts: Ints, rows: Ints, seen: Ints, widths: Ints, out: Floats
) -> None: ...
def zero_runs(values: Floats, starts: Ints, stops: Ints, out: Ints) -> None: ...
def blank_idle(
    values: Floats,
    starts: Ints,
    stops: Ints,
    launches: Ints,
    patience: Ints,
    fewest: int,
) -> None: ...
def zeros_so_far(values: Floats, starts: Ints, stops: Ints, out: Ints) -> None: ...
