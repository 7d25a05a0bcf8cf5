from skfuzzyts.core._batch import Floats, Ints

def forecast_loss(
    values: Floats,
    starts: Ints,
    stops: Ints,
    base: Floats,
    direction: Floats,
    gains: Floats,
    step: int,
    squared: bool,
    losses: Floats,
) -> None: ...
