"""The constants that format 1's automatic and global forecaster had in their code."""

from typing import Any

import numpy as np

from skfuzzyts._migrations._states import add_constants

_WHOLE_HISTORY = 2**53
_RECIPE = {
    "window": _WHOLE_HISTORY,
    "unit_width": 24,
    "recent_share_of_unit": 0.75,
    "size_width": 3,
    "lags": 8,
    "trend_width": 12,
    "volatility_width": 6,
    "persistence_width": 48,
    "sign_width": 24,
    "slope_widths": (24, 96),
    "level_widths": (6, 24),
    "soft_bound": 3.0,
    "usual_length": 30,
    "longest_length": 200,
    "least_relative_volatility": 0.003,
    "least_recent_volatility": 0.2,
    "least_long_run_volatility": 0.1,
    "usual_log_volatility": -3.0,
    "firing_rules": 3,
    "step_growth": 0.75,
    "max_log_correction": 2.0,
    "most_zeros": 1.0,
}


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Store the constants, and give the member for steady growth no weight."""
    if "AutomaticForecaster" not in names:
        return
    add_constants(
        attributes,
        _level_widths=(1, 2, 3, 4, 6, 9, 14, 24, 48),
        _slope_widths=(6, 96),
        _damping=(0.95, 0.95),
        _trend_share=0.5,
        _line_window=_WHOLE_HISTORY,
        _growth_rate=0.0,
        _growth_reach=1.0,
    )
    for chunk in attributes.get("_chunks", []):
        if not chunk["is_short"]:
            state = chunk["state"]
            state["weights"] = np.pad(state["weights"], ((0, 0), (0, 1)))
            state["_growth_weights"] = state["_level_weights"]
    pretrained = attributes.get("pretrained_", {})
    for rules in (attributes.get("_rule_base"), pretrained.get("rules")):
        if rules is not None:
            rules["recipe"] = dict(_RECIPE)
