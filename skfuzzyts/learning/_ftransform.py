"""Regression by the direct and inverse F-transform."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from skfuzzyts._checks import check_integer, check_number
from skfuzzyts._persistence import Versioned
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._ftransform import FIRST_SIZE
from skfuzzyts.core.fuzzy._ftransform_grid import (
    MAX_REFINED_SETS,
    GridComponents,
    Samples,
    refined_sets,
    refusal,
    validated_sets,
)
from skfuzzyts.learning._weights import read_weights


class FTransformRegressor(Versioned, MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Predict by membership-weighted means on a grid of fuzzy sets.

    Each feature's range gets a uniform raised-cosine partition. A cell's component is
    the membership-weighted mean of the targets, and a prediction is the
    membership-weighted mean of the components. Empty cells are left out, a point that
    touches only empty ones gets the nearest component, and a feature outside its
    training range counts as being at the edge. Predictions therefore stay within the
    range of the targets: take a trend out of a series first. Several outputs share one
    partition.

    Parameters
    ----------
    n_sets : int, sequence of int or "auto", default="auto"
        Sets for every feature, or for each. A feature with one set plays no part, and at
        most 16 may have more. ``"auto"`` refines up to 6 features, one at a time, for as
        long as the leave-one-out error falls.
    threshold : float, optional
        Use the paper's search instead: from 3 sets a feature, add one until the training
        MADMEAN of every output is at most this many percent or a set would be empty.
        ``n_sets`` is then the most allowed, and ``"auto"`` allows 256.

    Attributes
    ----------
    n_sets_ : ndarray of shape (n_features,)
        Sets for each feature; a constant feature has one.
    cells_ : ndarray of shape (n_cells,)
        The occupied cells, as row-major positions in a grid of shape ``n_sets_``.
    components_ : ndarray of shape (n_cells,) or (n_cells, n_outputs)
        Their components.
    data_min_, data_max_ : ndarray of shape (n_features,)
        The first and last node of each feature.
    n_features_in_ : int
        Number of features seen in ``fit``.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if they had any.

    See Also
    --------
    TSSFForecaster : Forecasts a seasonal series by the F-transform.
    MADMEAN : The error that ``threshold`` is about.

    References
    ----------
    F. Di Martino and S. Sessa, "Time Series Seasonal Analysis Based on Fuzzy Transforms",
    *Symmetry* 9(11), 281, 2017.

    Examples
    --------
    >>> from skfuzzyts import FTransformRegressor
    >>> model = FTransformRegressor(n_sets=3).fit([[0], [1], [2], [3], [4]], [0, 3, 6, 9, 12])
    >>> model.components_.round(6).tolist()
    [1.0, 6.0, 11.0]
    >>> model.predict([[1], [9]]).round(6).tolist()
    [3.5, 11.0]
    """

    def __init__(
        self, n_sets: int | Sequence[int] | str = "auto", threshold: float | None = None
    ) -> None:
        self.n_sets = n_sets
        self.threshold = threshold

    def fit(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None
    ) -> FTransformRegressor:
        """Compute the direct transform.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Features.
        y : array-like of shape (n_samples,) or (n_samples, n_outputs)
            Targets. A single column is one output, and is predicted in one dimension.
        sample_weight : array-like of shape (n_samples,), optional
            Multiplies each sample's memberships. A weight of 0 leaves the sample out.

        Returns
        -------
        self
        """
        check_number("threshold", self.threshold, 0, also=[None])
        features, targets = validate_data(
            self, X, y, dtype=np.float64, y_numeric=True, multi_output=True
        )
        targets = check_array(
            targets, dtype=np.float64, ensure_2d=False, input_name="y"
        )
        weights = read_weights(sample_weight, len(features))
        kept = weights > 0
        features, targets = features[kept], targets.reshape(len(kept), -1)[kept]
        low, high = features.min(axis=0), features.max(axis=0)
        samples = Samples(_scaled(features, low, high), targets, weights[kept])
        grid = GridComponents.direct(samples, self._sets(samples, high > low))
        self.n_sets_, self.cells_ = grid.sets, grid.cells
        self.components_ = _squeezed(grid.components)
        self.data_min_, self.data_max_ = low, high
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Compute the inverse transform.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Features.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_outputs)
        """
        check_is_fitted(self, "components_")
        features = validate_data(self, X, dtype=np.float64, reset=False)
        components = self.components_.reshape(len(self.cells_), -1)
        grid = GridComponents(self.n_sets_, self.cells_, components)
        return _squeezed(
            grid.inverse(_scaled(features, self.data_min_, self.data_max_))
        )

    def _sets(self, samples: Samples, varies: np.ndarray) -> Ints:
        asked: Any = self.n_sets
        if isinstance(asked, list | tuple | np.ndarray):
            if len(asked) != len(varies):
                raise ValueError(
                    f"n_sets has {len(asked)} entries and X has {len(varies)} features. "
                    "Give one for each feature, or a single integer."
                )
            for k, size in enumerate(asked):
                check_integer(f"n_sets[{k}]", size, 1, 10**9)
        else:
            check_integer("n_sets", asked, 1, 10**9, also=["auto"])
        if isinstance(asked, str):
            asked = (
                validated_sets(samples) if self.threshold is None else MAX_REFINED_SETS
            )
        sets = np.where(varies, np.asarray(asked, dtype=np.int64), 1)
        reason = refusal(
            len(samples.y),
            sets if self.threshold is None else np.minimum(sets, FIRST_SIZE),
        )
        if reason:
            raise ValueError(
                f"The partition is too large: {reason}. Use fewer features or sets, or "
                'n_sets="auto" without a threshold.'
            )
        return (
            sets
            if self.threshold is None
            else refined_sets(samples, self.threshold, sets)
        )


def _squeezed(columns: Floats) -> Floats:
    return columns[:, 0] if columns.shape[1] == 1 else columns


def _scaled(X: Floats, low: Floats, high: Floats) -> Floats:
    return (np.clip(X, low, high) - low) / np.where(high > low, high - low, 1)
