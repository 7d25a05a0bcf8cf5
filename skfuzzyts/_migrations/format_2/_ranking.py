"""Format 2 ranked by the paper's errors alone, and chose one winner for all series."""

from typing import Any


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Give the settings that say so."""
    if "Ranking" in names:
        attributes.update(error="absolute", scale="observation")
        del attributes["_scores"]  # They follow from the residuals.
        for series in attributes["_series"]:
            series.update(misses=series["residuals"][:, :, 1], covered=None)
    if names & {"ClosenessCoefficient", "ClosenessSearchCV"}:
        attributes.update(error="absolute", scale="auto")
    if "ClosenessSearchCV" in names:
        attributes.update(per_series=False, _choices=None)
        if wrapper := attributes.get("_on_calendar"):
            wrapper["style"] = wrapper.pop("clock")
