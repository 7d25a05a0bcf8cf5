"""Weigh candidates against the inner forecast, by their errors on held-out values."""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._statistics import normalised, relative_log
from skfuzzyts.methods.rules.regression._ridge import GOLDEN

# Past forecasts that are judged, and the parts into which the weight is divided.
_ORIGINS = 64
_GRID = 8
# Errors of neighbouring origins overlap: n at step h count as this times n / sqrt(h).
_EVIDENCE = 1.0
# The log odds of the inner forecast alone against the candidates alone, before any errors.
_CAUTION = 1.0


def judged_origins(known: Ints) -> Ints:
    """Choose how many values to have seen, of the ``known`` places; more of them late."""
    shares = np.sqrt(np.linspace(0.04, 1, _ORIGINS, endpoint=False))
    # A wobble keeps the origins from falling on one phase of a cycle.
    shares += np.arange(_ORIGINS) * GOLDEN % 1 / (2 * _ORIGINS)
    return (
        known[np.unique((np.minimum(shares, 1) * (len(known) - 2)).astype(np.int64))]
        + 1
    )


@cache
def _mixtures(candidates: int) -> Floats:
    shares = [
        s for s in product(range(_GRID + 1), repeat=candidates) if sum(s) <= _GRID
    ]
    return np.array(shares) / _GRID


def mixing_weights(
    errors: Floats, gains: Floats, peaks: Ints, count: int, squared: bool
) -> Floats:
    """The weight of each candidate at each of ``peaks``, (peaks, candidates).

    ``errors`` (origins, horizon) are the inner forecast's, NaN where unknown, and ``gains``
    (candidates, origins, horizon) each candidate's forecast less the inner one.
    """
    mixtures = _mixtures(len(gains))
    steps = np.arange(1, errors.shape[1] + 1)
    places = np.interp(np.log(steps), np.log(peaks), range(len(peaks)))
    # Wide sets, so that the weights change slowly with the step; each octave counts alike.
    degrees = (
        np.maximum(1 - np.abs(places - np.arange(len(peaks))[:, None]) / 2, 0) / steps
    )
    known = ~np.isnan(errors + gains.sum(axis=0))
    errors, gains = np.where(known, errors, 0), np.where(known, gains, 0)
    left = np.abs(errors - np.tensordot(mixtures, gains, 1))
    losses = (left**2 if squared else left).sum(axis=1)
    independent = np.minimum(known.any(axis=1).sum(), count / peaks)
    scores = -(_EVIDENCE * independent / (1 + squared))[:, None] * relative_log(
        degrees @ losses.T
    )
    return normalised(scores - _CAUTION * mixtures.sum(axis=1)) @ mixtures
