from skfuzzyts.core._batch import Floats, Ints

def one_sided(
    values: Floats, starts: Ints, stops: Ints, taps: Floats, out: Floats
) -> None: ...
def running_line(
    values: Floats, starts: Ints, stops: Ints, means: Floats, slopes: Floats
) -> None: ...
