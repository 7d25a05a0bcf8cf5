"""Format 2's global rules had their own bound on a series' share of zeros."""

from typing import Any


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Drop it; the state now marks the series that the rules pass over."""
    pretrained = attributes.get("pretrained_", {})
    for rules in (attributes.get("_rule_base"), pretrained.get("rules")):
        if rules is not None:
            rules["recipe"].pop("most_zeros", None)
