"""Format 2's intervals and distributions."""

from typing import Any

import numpy as np


def upgrade(names: set[str], attributes: dict[str, Any]) -> None:
    """Give distributions a ceiling that holds nothing."""
    if "WrappedDistribution" in names and "LRPower" not in names:
        attributes["ceiling"] = np.inf
        broadcast = attributes["_bc_params"]
        shape = np.shape(broadcast["mu" if "mu" in broadcast else "centre"])
        broadcast["ceiling"] = np.full(shape, np.inf)
