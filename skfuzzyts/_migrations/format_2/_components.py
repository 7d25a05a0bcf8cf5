"""Format 2 shared a forecast among its effects in proportion to the rules' amounts."""

from typing import Any

import numpy as np


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Mark the models with rules, so that their components stay as they were."""
    for chunk in attributes.get("_chunks", []):
        state = chunk["state"]
        if state.keys() & {"_effects", "_rules"}:
            state["_components_by_stage"] = np.ones(len(state["_has_zero"]), dtype=bool)
