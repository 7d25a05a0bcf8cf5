"""What format 1's closeness metric and tuner did."""

from typing import Any


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Keep the metric's folds equal, and the tuner's data passing straight through."""
    if "ClosenessCoefficient" in names:
        attributes["weigh_folds"] = False
    if "ClosenessSearchCV" in names and "best_forecaster_" in attributes:
        attributes["_on_calendar"] = None
