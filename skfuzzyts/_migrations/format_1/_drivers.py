"""Format 1 knew neither drivers nor holidays."""

from typing import Any


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Add the new argument."""
    if "AutomaticForecaster" in names:
        attributes["holidays"] = None
