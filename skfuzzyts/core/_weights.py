"""Posterior weights of rival settings, instead of one hard choice."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Floats


def normalised(log_weights: Floats) -> Floats:
    """Turn logarithms into weights that sum to 1 along the last axis."""
    weights = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def relative_log(losses: Floats) -> Floats:
    """Log of each loss over the worst of its row; finite even where losses are 0."""
    worst = losses.max(axis=-1, keepdims=True)
    return np.log(np.maximum(losses / np.where(worst > 0, worst, 1), 1e-12))


def soft_choice(losses: Floats, evidence: Floats) -> Floats:
    """Weigh candidates (series, candidates) by ``loss ** -evidence``, as a likelihood does."""
    return normalised(-evidence[:, None] * relative_log(losses))
