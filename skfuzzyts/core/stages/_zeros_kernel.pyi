from skfuzzyts.core._batch import Floats, Ints

def tally(
    values: Floats, starts: Ints, stops: Ints, bound: float, out: Ints
) -> None: ...
def recent_means(
    values: Floats, starts: Ints, rows: Ints, seen: Ints, widths: Ints, out: Floats
) -> None: ...
