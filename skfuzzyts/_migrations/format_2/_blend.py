"""Format 2's blend had no member that returns to the recent mean."""

from typing import Any

import numpy as np

from skfuzzyts._migrations._states import add_constants


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Give it no weight."""
    if "AutomaticForecaster" not in names:
        return
    add_constants(attributes, _mean_width=30, _fading=0.8)
    for chunk in attributes.get("_chunks", []):
        if not chunk["is_short"]:
            state = chunk["state"]
            state["weights"] = np.pad(state["weights"], ((0, 0), (0, 1)))
