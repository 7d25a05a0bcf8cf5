from skfuzzyts.core._batch import Floats, Ints

def last_line(
    values: Floats, starts: Ints, stops: Ints, deviations: Floats, slopes: Floats
) -> None: ...
def level_losses(
    values: Floats,
    starts: Ints,
    stops: Ints,
    widths: Ints,
    drifts: Floats,
    losses: Floats,
) -> None: ...
