"""What format 1 did after an update without a refit."""

from typing import Any

import numpy as np


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Keep intervals on the training errors alone, until the next update."""
    for chunk in attributes.get("_chunks", []):
        history = attributes["_history"]["batch"]["values"]
        if chunk["train"]["values"] is not history:
            chunk["state"]["_errors_of_training"] = np.ones(len(chunk["rows"]), bool)
