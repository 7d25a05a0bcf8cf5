"""The classic models, which format 1 did not shrink towards a drift."""

from typing import Any

from skfuzzyts._migrations._states import add_constants


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Turn shrinkage off."""
    if "AbbasovMamedovaForecaster" in names:
        attributes["shrinkage"] = False
        add_constants(attributes, _drift=0.0, _trust=1.0)
    if "ChenForecaster" in names:
        attributes["shrinkage"] = False
        add_constants(
            attributes, _drift=0.0, _variance=0.0, _rule_evidence=0.0, _rule_prior=0.0
        )
