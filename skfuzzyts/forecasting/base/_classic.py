"""What the two classic forecasters share."""

from __future__ import annotations

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from skfuzzyts.methods.genetic._genetic import MAX_CLUSTERS
from skfuzzyts.series._values import MAX_MAGNITUDE

MAX_SETS = MAX_CLUSTERS


def check_pair(
    name: str, value: Any, is_valid: Callable[[float, float], bool], wanted: str
) -> tuple[float, float]:
    """Return two finite numbers that pass ``is_valid``, or say what is ``wanted``."""
    if isinstance(value, tuple | list | np.ndarray) and np.shape(
        np.array(value, dtype=object)
    ) == (2,):
        low, high = (float(one) if isinstance(one, Real) else np.nan for one in value)
        if abs(low) + abs(high) <= MAX_MAGNITUDE and is_valid(low, high):
            return low, high
    raise ValueError(f"{name}={value!r} is not valid: use {wanted}.")


def set_names(n_sets: int) -> list[str]:
    """Name fuzzy sets from the lowest to the highest, as the literature does."""
    return [f"A{number + 1}" for number in range(n_sets)]
