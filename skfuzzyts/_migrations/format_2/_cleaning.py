"""What format 2's cleaning left unsaid."""

from typing import Any


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Mark the series that the global forecaster's rules passed over as sparse."""
    for chunk in attributes.get("_chunks", []):
        state = chunk["state"]
        if "_zero_share" in state:
            state["_is_sparse"] = state["_zero_share"] > 0.3
