"""The stages around the automatic and the global forecaster."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._context import Context
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning._idle import Idle
from skfuzzyts.core.cleaning._missing_codes import MissingCodes
from skfuzzyts.core.cleaning._outliers import Outliers
from skfuzzyts.core.cleaning._returns import Returns
from skfuzzyts.core.cleaning._shifts import Shifts
from skfuzzyts.core.cleaning._shocks import Shocks
from skfuzzyts.core.cleaning._value_kind import ValueKind
from skfuzzyts.core.seasons._pattern_change import PatternChange
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.core.seasons._young import YoungSeason
from skfuzzyts.methods.blend._sparse_mean import SparseMean


def automatic_stages(
    seasons: Seasons,
    *effects: Stage,
    context: Context,
    outliers: bool,
    nonnegative: bool | str,
) -> tuple[Stage, ...]:
    """List the stages, outermost first.

    Codes and idle zeros go first, so that nothing is learnt from them, and steps and shocks
    come before the effects for the same reason. Outliers are looked for in what the effects
    leave, so that a spike which a driver explains is none. Without ``outliers``, the stages
    that doubt a value are left out.
    """
    cycles, clock = seasons.cycles, seasons.clock
    stages = (
        MissingCodes(),
        *[Returns()] * bool(nonnegative),
        Idle(None if np.isnan(context.seconds) else context.seconds),
        ValueKind(),
        PatternChange(seasons),
        Shifts(cycles, clock, context),
        Shocks(cycles, context),
        *effects,
        YoungSeason(seasons, context.seconds),
        Outliers(cycles, clock, effects),
        seasons,
        SparseMean(),
    )
    doubting = MissingCodes | Returns | Shifts | Shocks | Outliers
    return tuple(one for one in stages if outliers or not isinstance(one, doubting))
