"""The candidates of the automatic and the global forecaster, beside the blend."""

from __future__ import annotations

from skfuzzyts.core._stage import Stage
from skfuzzyts.methods.auto._combination import Combination
from skfuzzyts.methods.auto._future_drivers import FutureDrivers
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules._method import RuleMethod
from skfuzzyts.methods.rules.residuals._autoregression import Autoregression
from skfuzzyts.methods.rules.residuals._cycles import Cycle
from skfuzzyts.methods.rules.residuals._rates import RecentRate


def rule_stages(
    effects: Effects, calendar_cycles: tuple[float, ...]
) -> tuple[Stage, ...]:
    """List the stages that use the rules, outermost first.

    The blend, which is the pipeline's method, forecasts what ``effects`` and the later
    stages leave. Saved models know the other candidates by their names.
    """
    context = effects.context
    candidates = (
        RuleMethod("rules and autoregression", context, Autoregression),
        RuleMethod("rules and cycle", context, Cycle),
        RuleMethod("rules and recent rate", context, RecentRate),
    )
    futures = FutureDrivers(context, effects.seasons.cycles or calendar_cycles)
    return Combination(candidates), effects, futures
