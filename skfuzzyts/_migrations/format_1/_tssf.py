"""The constants that TSSF's predictions took from the code in format 1."""

from typing import Any

from skfuzzyts._migrations._states import add_constants


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Put them in the state."""
    if "TSSFForecaster" in names:
        add_constants(
            attributes,
            _highest_extended=2,
            _curved_replays=24,
            _remembered_cycles=3,
            _least_replayed_part=3,
        )
