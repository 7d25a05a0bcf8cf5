from skfuzzyts.core._batch import Floats, Ints

def one_sided(
    values: Floats, starts: Ints, stops: Ints, is_slope: bool, taps: Floats, out: Floats
) -> None: ...
def running_line(
    values: Floats,
    starts: Ints,
    stops: Ints,
    window: int,
    means: Floats,
    slopes: Floats,
) -> None: ...
