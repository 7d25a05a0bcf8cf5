"""The global forecaster's rules in words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._method import Origins
from skfuzzyts.core._request import Request
from skfuzzyts.forecasting.base._blend_tables import member_table
from skfuzzyts.forecasting.base._fitted import FittedSeries
from skfuzzyts.methods.auto.explaining._members import Members
from skfuzzyts.methods.blend._blend import Blend
from skfuzzyts.methods.global_rules._features import CONDITIONS
from skfuzzyts.methods.global_rules._rule_forecast import RuleBase

# Cut points in standard deviations from the panel's mean.
_WORDS, _CUTS = ("very low", "low", "", "high", "very high"), (-1.25, -0.5, 0.5, 1.25)


def _condition(centre: Floats) -> str:
    words = [_WORDS[place] for place in np.digitize(centre, _CUTS)]
    clauses = [
        f"{name} is {word}"
        for name, word in zip(CONDITIONS, words, strict=True)
        if word
    ]
    return "if " + (" and ".join(clauses) or "the series is typical of the panel")


def rule_table(rules: RuleBase | None) -> pd.DataFrame:
    """List the rules, and last the local forecast that they are mixed with."""
    rows = []
    if rules is not None:
        for number, (centre, change) in enumerate(
            zip(rules.centres, rules.typical_changes, strict=True)
        ):
            way = "rises" if change >= 0 else "falls"
            size = f"about {abs(change):.1f} typical changes"
            conclusion = f"then it {way} by {size} in {rules.horizon} steps"
            rows.append(
                (
                    f"rule {number + 1}",
                    _condition(centre),
                    conclusion,
                    rules.window_counts[number],
                )
            )
    rows.append(("local", "always", "then it follows its own automatic forecast", 0))
    return pd.DataFrame(rows, columns=["rule", "condition", "conclusion", "windows"])


def firing_table(
    rules: RuleBase | None, series: FittedSeries, request: Request
) -> pd.DataFrame:
    """Add to `rule_table` each row's weight for one series, and its forecast at a step."""
    fit, batch = request.run.fit, request.run.as_fit.train
    ahead, end = int(request.targets.ahead[0]), Origins.at_end(batch)
    table = rule_table(rules)
    local = Blend().forecast(fit, batch, end, ahead)[0]
    weights, forecasts = np.zeros(len(table)), np.full(len(table), local[-1])
    weights[-1] = 1
    if rules is not None:
        windows = rules.windows(fit.state, batch, end)
        _, firing, degrees = rules.activate(windows.features)
        mix = rules.mixes(fit.state)[0]
        weights[firing[0]], weights[-1] = mix * degrees[0], 1 - mix
        shared = min(ahead, rules.horizon)
        for rule in range(len(rules.centres)):
            correction = rules.paths(windows, only=rule)[0, :shared] - local[:shared]
            forecasts[rule] += correction[-1]
    table = member_table(table, series, request, Members(weights, forecasts))
    own = {
        "condition": "always",
        "conclusion": "then it follows this forecast of its own",
    }
    return table.fillna(own | {"windows": 0}).astype({"windows": np.int64})
