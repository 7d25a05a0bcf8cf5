"""The candidates and the stages of the automatic and the global forecaster."""

from __future__ import annotations

from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning._idle import Idle
from skfuzzyts.core.cleaning._missing_codes import MissingCodes
from skfuzzyts.core.cleaning._outliers import Outliers
from skfuzzyts.core.cleaning._returns import Returns
from skfuzzyts.core.cleaning._shifts import Shifts
from skfuzzyts.core.cleaning._shocks import Shocks
from skfuzzyts.core.cleaning._value_kind import ValueKind
from skfuzzyts.core.seasons._pattern_change import PatternChange
from skfuzzyts.core.seasons._young import YoungSeason
from skfuzzyts.methods.auto._combination import Combination
from skfuzzyts.methods.auto._future_drivers import FutureDrivers
from skfuzzyts.methods.blend._sparse_mean import SparseMean
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules.residuals._autoregression import Autoregression
from skfuzzyts.methods.rules.residuals._base import ResidualModel
from skfuzzyts.methods.rules.residuals._cycles import Cycle
from skfuzzyts.methods.rules.residuals._rates import RecentRate

# Besides the blend, which is the pipeline's method. Saved models know them by these names.
CANDIDATES: dict[str, type[ResidualModel]] = {
    "rules and autoregression": Autoregression,
    "rules and cycle": Cycle,
    "rules and recent rate": RecentRate,
}


def automatic_stages(
    effects: Effects,
    calendar_cycles: tuple[float, ...],
    outliers: bool,
    nonnegative: bool | str,
) -> tuple[Stage, ...]:
    """List the stages, outermost first.

    Codes and idle zeros go first, so that nothing is learnt from them, and steps and shocks
    come before the effects for the same reason. Outliers are looked for in what the effects
    leave, so that a spike which a driver explains is none. Without ``outliers``, the stages
    that doubt a value are left out.
    """
    context, seasons = effects.context, effects.seasons
    cycles, clock = seasons.cycles, seasons.clock
    stages = (
        MissingCodes(),
        *[Returns()] * bool(nonnegative),
        Idle(context.seconds),
        ValueKind(),
        PatternChange(seasons),
        Shifts(cycles, clock, context),
        Shocks(cycles, context),
        Combination(effects, CANDIDATES),
        effects,
        FutureDrivers(effects, cycles or calendar_cycles),
        YoungSeason(seasons, context.seconds),
        Outliers(cycles, clock, effects),
        seasons,
        SparseMean(),
    )
    doubting = MissingCodes | Returns | Shifts | Shocks | Outliers
    return tuple(one for one in stages if outliers or not isinstance(one, doubting))
