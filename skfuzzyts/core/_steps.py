"""Fuzzy sets of the steps ahead, for what changes slowly with the step."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats, Ints

_STEP_PEAKS = np.array([1, 2, 4, 8, 16, 32, 64, 128, 256])
# Steps past this one get sets of their own only in a series this many times as long.
_USUALLY_FURTHEST, _TIMES_AS_LONG = 64, 20


def step_peaks(count: int, known: Ints) -> Ints:
    """The sets of steps that a series of ``count`` steps can judge.

    They reach across the longest gap between its ``known`` places, such as an off-season.
    """
    furthest = max(_USUALLY_FURTHEST, count // _TIMES_AS_LONG)
    furthest = np.diff(known).max(initial=furthest)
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
