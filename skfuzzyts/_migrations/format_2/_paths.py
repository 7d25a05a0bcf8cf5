"""Format 2's sample paths took no correlation from the futures of guessed drivers."""

from typing import Any

from skfuzzyts._migrations._states import add_constants


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Keep it so, that a seed gives the paths that it gave."""
    if "AutomaticForecaster" in names:
        add_constants(attributes, _paths_of_errors=True)
