"""Format 2's intervals and distributions."""

from typing import Any

import numpy as np

# The constants that format 2 did not save, with the values that give its answers.
_UNSAVED = {
    "levels": (0.025, 0.05, 0.1, 0.2, 0.8, 0.9, 0.95, 0.975),
    "most_df": 48.0,
    "df_choices": 16,
    "usual_df": 4.0,
    "far_from_zero": 6.0,
    "most_from_zeros": 0.95,
    "least_excess": 1e-6,
    "matched_coverage": 0.85,
    "steadiness_doubt": 0.0,
    "straight_from": np.inf,
}


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Give forecasters all their constants."""
    for chunk in attributes.get("_chunks", []):
        if (saved := chunk["state"].get("_interval_tuning")) is not None:
            chunk["state"]["_interval_tuning"] = np.full(
                len(saved), saved[0] | _UNSAVED
            )
