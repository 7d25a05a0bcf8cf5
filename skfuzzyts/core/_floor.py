"""The floor at 0: which series have one, and when it is probably a mistake."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core.stages._gaps import survey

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
    for row in np.flatnonzero(lowest < 0).tolist():
        values = adjusted.series(row)[-_FALL_LENGTH:]
        times = np.flatnonzero(~np.isnan(values))
        # A series that has already come to rest at 0 is stopped by it.
        if observed.series(row)[-1] > 0 and len(times) >= _FALL_LENGTH // 2:
            values = values[times] - values[-1]
            found[row] = values.any() and (
                np.corrcoef(times, values / np.abs(values).max())[0, 1]
                < _FALL_CORRELATION
            )
    return found
