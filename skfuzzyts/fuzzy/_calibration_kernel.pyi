from skfuzzyts.fuzzy._batch import Floats, Ints

def error_sums(
    values: Floats,
    starts: Ints,
    stops: Ints,
    rows: Ints,
    seen: Ints,
    paths: Floats,
    weights: Floats,
    rescale: Floats,
    totals: Floats,
    sizes: Floats,
) -> None: ...
def smooth_scales(
    totals: Floats,
    sizes: Floats,
    counts: Ints,
    growth: Floats,
    memory: Floats,
    prior_strength: float,
    scales: Floats,
) -> None: ...
