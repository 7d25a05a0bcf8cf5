"""The arguments that format 2's forecasters lacked."""

from typing import Any


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Give them their defaults."""
    if "BaseFuzzyForecaster" in names:
        attributes["on_error"] = "raise"
    if "AutomaticForecaster" in names:
        attributes.update(outliers=True, bounds=None, monotonic=None, past_drivers=None)
