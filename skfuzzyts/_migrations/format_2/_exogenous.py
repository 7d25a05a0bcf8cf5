"""Format 2 kept the driver table and the holidays' days apart."""

from typing import Any


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Put them together."""
    if "AutomaticForecaster" in names and "_drivers" in attributes:
        attributes["_drivers"] = {
            "table": attributes["_drivers"],
            "holidays": {"events": attributes.pop("_events", {})},
            "masks_unseen": False,
        }
