"""Fuzzy sets of the steps ahead, for what changes slowly with the step."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats, Ints

# Further steps are treated like the last: sets of their own were slower, and no better.
_STEP_PEAKS = np.array([1, 2, 4, 8, 16, 32, 64])


def step_peaks(count: int) -> Ints:
    """The sets of steps that a series of ``count`` values can judge."""
    return _STEP_PEAKS[max(count // 6, 2) >= _STEP_PEAKS]


def over_steps(values: Floats, peaks: Ints, horizon: int) -> Floats:
    """Blend values at ``peaks`` (first axis) for each step, by its memberships."""
    places = np.interp(
        np.log(np.arange(1, horizon + 1)), np.log(peaks), range(len(peaks))
    )
    degrees = np.maximum(1 - np.abs(places[:, None] - np.arange(len(peaks))), 0)
    return (degrees @ values.reshape(len(peaks), -1)).reshape(
        horizon, *values.shape[1:]
    )
