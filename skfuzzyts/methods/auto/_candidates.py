"""The candidates of the automatic and the global forecaster, beside the blend."""

from __future__ import annotations

from skfuzzyts.core._context import Context
from skfuzzyts.methods.auto._combination import Combination
from skfuzzyts.methods.rules._method import RuleMethod
from skfuzzyts.methods.rules.residuals._autoregression import Autoregression
from skfuzzyts.methods.rules.residuals._cycles import Cycle
from skfuzzyts.methods.rules.residuals._rates import RecentRate


def combination(context: Context) -> Combination:
    """List them. Saved models know them by these names."""
    return Combination(
        (
            RuleMethod("rules and autoregression", context, Autoregression),
            RuleMethod("rules and cycle", context, Cycle),
            RuleMethod("rules and recent rate", context, RecentRate),
        )
    )
