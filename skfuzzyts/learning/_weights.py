"""The sample weights of the scikit-learn estimators."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from skfuzzyts.core._batch import Floats

# A smaller share of the largest weight counts as 0: its products would underflow.
_NEGLIGIBLE = 1e-100


def read_weights(sample_weight: ArrayLike | None, n_samples: int) -> Floats:
    """Return a new array of finite weights, none negative and not all 0."""
    if sample_weight is None:
        return np.ones(n_samples)
    if np.isscalar(sample_weight):
        sample_weight = np.full(n_samples, sample_weight)
    weights = check_array(
        sample_weight, ensure_2d=False, dtype=np.float64, input_name="sample_weight"
    )
    if weights.shape != (n_samples,):
        raise ValueError(
            f"sample_weight has the shape {weights.shape}, and X has {n_samples:,} "
            "samples. Give one weight for each sample."
        )
    if weights.min() < 0:
        raise ValueError(
            "sample_weight has negative values. Use a weight of 0 to leave a sample out."
        )
    if weights.max() == 0:
        raise ValueError(
            "Every sample weight is zero. Give some sample a positive one."
        )
    return np.where(weights > _NEGLIGIBLE * weights.max(), weights, 0)
