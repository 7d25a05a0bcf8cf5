"""Between a series and its one-step changes, for the methods that model the changes."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import Origins


def changes(batch: Batch) -> Batch:
    """Return the differences; each series is one shorter."""
    return Batch(np.diff(batch.values), batch.starts, batch.stops - 1, batch.first + 1)


def add_up(paths: Floats, batch: Batch, origins: Origins) -> Floats:
    """Turn forecast changes into forecast values, in place."""
    np.cumsum(paths, axis=1, out=paths)
    paths += batch.values[batch.starts[origins.rows] + origins.seen - 1, None]
    return paths
