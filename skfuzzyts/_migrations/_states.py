"""Edit the fitted states of a saved forecaster."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def add_constants(
    attributes: dict[str, Any], short_too: bool = False, **values: ArrayLike
) -> None:
    """Give every series these entries; those too short for the method only on request."""
    for chunk in attributes.get("_chunks", []):
        if short_too or not chunk["is_short"]:
            for name, value in values.items():
                rows = len(chunk["rows"])
                chunk["state"][name] = np.repeat(np.asarray(value)[None], rows, axis=0)
