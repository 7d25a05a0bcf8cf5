"""The stages around the automatic and the global forecaster."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning._idle import Idle
from skfuzzyts.core.cleaning._missing_codes import MissingCodes
from skfuzzyts.core.cleaning._outliers import Outliers
from skfuzzyts.core.cleaning._returns import Returns
from skfuzzyts.core.cleaning._value_kind import ValueKind
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.methods.blend._sparse_mean import SparseMean


def automatic_stages(
    seasons: Seasons,
    *effects: Stage,
    seconds: float = np.nan,
    outliers: bool = True,
    nonnegative: bool | str = "auto",
) -> tuple[Stage, ...]:
    """List the stages, outermost first; ``seconds`` is the length of a step.

    Codes and idle zeros go first, so that nothing is learnt from them. Outliers are looked
    for in what the effects leave, so that a spike which a driver explains is none.
    """
    return (
        *[MissingCodes()] * outliers,
        *[Returns()] * (outliers and bool(nonnegative)),
        Idle(None if np.isnan(seconds) else seconds),
        ValueKind(),
        *effects,
        *[Outliers(seasons.cycles, seasons.clock, effects)] * outliers,
        seasons,
        SparseMean(),
    )
