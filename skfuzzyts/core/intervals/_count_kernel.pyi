from skfuzzyts.core._batch import Floats, Ints

def errors_of_like_forecasts(
    observed: Floats,
    starts: Ints,
    lengths: Ints,
    edges: Ints,
    seen: Ints,
    paths: Floats,
    errors: Floats,
    rows: Ints,
    steps: Ints,
    means: Floats,
    out: Floats,
) -> None: ...
def count_quantiles(
    means: Floats, dispersions: Floats, levels: Floats, out: Floats
) -> None: ...
