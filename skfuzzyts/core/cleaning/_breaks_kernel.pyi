from skfuzzyts.core._batch import Floats, Ints

def levels(
    values: Floats,
    starts: Ints,
    stops: Ints,
    ticks: Ints | None,
    cycles: Floats,
    shifts: Floats,
    skips_zeros: bool,
    work: Floats,
    rough: Floats,
    smooth: Floats,
    times: Ints,
    counts: Ints,
) -> None: ...
def scan(
    values: Floats,
    starts: Ints,
    stops: Ints,
    width: int,
    flank: int,
    margin: float,
    few: float,
    scratch: Floats,
    places: Ints,
    sizes: Floats,
    usual: Floats,
) -> None: ...
