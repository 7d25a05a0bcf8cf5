from skfuzzyts.core._batch import Floats

def prepare(
    column: Floats,
    zero_is_gap: bool,
    carried: int,
    low: float,
    high: float,
    typical: float,
) -> Floats: ...
def lagged(
    prepared: Floats,
    reach: int,
    shift: int,
    window: int,
    is_smooth: bool,
    typical: float,
) -> Floats: ...
