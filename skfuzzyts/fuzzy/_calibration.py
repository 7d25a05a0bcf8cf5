"""Calibrated intervals: the size of a method's errors, learnt from its past ones."""

from __future__ import annotations

import numpy as np

from skfuzzyts.fuzzy._batch import Batch, Floats, ranges
from skfuzzyts.fuzzy._method import Fit, Method, Origins

MAX_ORIGINS = 100


def past_origins(batch: Batch) -> Origins:
    """Choose where to replay from."""
    back = np.unique(
        np.concatenate([np.arange(1, 49), np.round(48 * 1.1 ** np.arange(53))])
    ).astype(np.int64)
    counts = np.searchsorted(back, batch.lengths - 1, side="right")
    rows = np.repeat(np.arange(len(batch)), counts)
    seen = (
        batch.lengths[rows]
        - back[counts[rows] - 1 - ranges(np.zeros_like(counts), counts)]
    )
    observed = ~np.isnan(batch.values[batch.starts[rows] + seen - 1])
    return Origins(rows[observed], seen[observed])


def calibrate(
    method: Method, fit: Fit, observed: Batch, horizon: int
) -> tuple[Floats, Floats]:
    """Return the left and right scales of the error, shape (series, horizon)."""
    origins = past_origins(observed)
    squares, counts = np.zeros((2, len(observed), horizon))
    if len(origins.rows):
        places = (observed.starts[origins.rows] + origins.seen)[:, None] + np.arange(
            horizon
        )
        inside = places < observed.stops[origins.rows, None]
        errors = observed.values[np.where(inside, places, 0)] - method.replay(
            fit, origins, horizon
        )
        inside &= ~np.isnan(errors)
        np.add.at(squares, origins.rows, np.where(inside, errors, 0) ** 2)
        np.add.at(counts, origins.rows, inside)
    scale = np.maximum.accumulate(np.sqrt(squares / np.maximum(counts, 1)), axis=1)
    scale *= 0.85 * np.sqrt(1 + np.arange(1, horizon + 1) / observed.lengths[:, None])
    return scale, scale
