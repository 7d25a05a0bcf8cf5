"""The floor at 0: which series have one, and when it is probably a mistake."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core.cleaning._gaps import survey

# A series plainly falls if this many last values correlate with time as strongly as
# this. Noise, or a random walk without drift, seldom does.
_FALL_LENGTH, _FALL_CORRELATION = 12, -0.95


def has_zero(batch: Batch, nonnegative: bool | str) -> Bools:
    """Say which series have 0 as a true origin, and so are floored there."""
    if nonnegative == "auto":
        return survey(batch).lowest >= 0
    return np.full(len(batch), nonnegative)


def heads_through_zero(observed: Batch, adjusted: Batch, lowest: Floats) -> Bools:
    """Say which series fall along a line, and are forecast as low as ``lowest`` < 0."""
    found = np.zeros(len(observed), dtype=bool)
    # A series that has already come to rest at 0 is rightly stopped by it.
    rows = np.flatnonzero((lowest < 0) & (observed.values[observed.stops - 1] > 0))
    if len(rows):
        places = adjusted.stops[rows, None] - np.arange(_FALL_LENGTH, 0, -1)
        values = adjusted.values.take(places, mode="clip")
        known = (places >= adjusted.starts[rows, None]) & ~np.isnan(values)
        counts = known.sum(axis=1, keepdims=True)
        times, values = (
            known * (part - part.sum(axis=1, keepdims=True) / counts)
            for part in (known * np.arange(_FALL_LENGTH), np.where(known, values, 0))
        )
        spread = np.linalg.norm(times, axis=1) * np.linalg.norm(values, axis=1)
        falls = (times * values).sum(axis=1) < _FALL_CORRELATION * spread
        found[rows] = falls & (counts[:, 0] >= _FALL_LENGTH // 2)
    return found
