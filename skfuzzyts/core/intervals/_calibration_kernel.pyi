from skfuzzyts.core._batch import Floats, Ints

def error_sums(
    lengths: Ints,
    rows: Ints,
    seen: Ints,
    errors: Floats,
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
