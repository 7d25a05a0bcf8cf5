"""Fuzzy sets of the steps ahead, for what changes slowly with the step."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats, Ints

_STEP_PEAKS = np.array([1, 2, 4, 8, 16, 32, 64, 128, 256])
# Further steps are treated like this one, since sets of their own were slower and no better.
_USUALLY_FURTHEST = 64


def step_peaks(count: int, known: Ints) -> Ints:
    """The sets of steps that a series of ``count`` steps can judge.

    They reach across the longest gap between its ``known`` places, such as an off-season.
    """
    furthest = max(np.diff(known).max(initial=0), _USUALLY_FURTHEST)
    return _STEP_PEAKS[min(max(count // 6, 2), furthest) >= _STEP_PEAKS]


def over_steps(values: Floats, peaks: Ints, horizon: int) -> Floats:
    """Blend values at ``peaks`` (first axis) for each step, by its memberships."""
    places = np.interp(
        np.log(np.arange(1, horizon + 1)), np.log(peaks), range(len(peaks))
    )
    degrees = np.maximum(1 - np.abs(places[:, None] - np.arange(len(peaks))), 0)
    return (degrees @ values.reshape(len(peaks), -1)).reshape(
        horizon, *values.shape[1:]
    )
