from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.methods.tssf._walk_kernel import Walk

def validate(
    walk: Walk,
    plans: Ints,
    partitions: Floats,
    slope_kinds: Ints,
    slope_shares: Floats,
    level_weights: Floats,
    decays: Floats,
    sets: Ints,
    slopes: Floats,
) -> Floats: ...
