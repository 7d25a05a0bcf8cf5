"""The predictive distributions of continuous values, as skpro objects."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skfuzzyts.core.intervals._split_distributions import TwoPiece, lr_power, split_t
from skfuzzyts.distributions._base import NO_MASS, WrappedDistribution


class _TwoPieceDistribution(WrappedDistribution):
    """Two halves around a median, which may have mass on a limit or on their ends."""

    def __init__(self, index: pd.Index | None, columns: pd.Index | None) -> None:
        super().__init__(index=index, columns=columns)
        distribution = self._distribution()
        corners = (
            distribution.floor,
            np.asarray(distribution.ceiling),
            distribution.centre - distribution.left,
            distribution.centre,
            distribution.centre + distribution.right,
        )
        if any(np.any(distribution.mass(corner) > NO_MASS) for corner in corners):
            self.set_tags(**{"distr:measuretype": "mixed"})

    def _distribution(self) -> TwoPiece:
        raise NotImplementedError


class LRPower(_TwoPieceDistribution):
    """The credibility distribution of an LR-power fuzzy variable.

    Membership is 1 at ``mode`` and falls to 0 at ``lower`` and ``upper`` as one minus a
    power of the relative distance. The quantile at ``p`` is
    ``mode - (mode - lower) * (1 - 2p) ** (1 / alpha)`` up to one half, and
    ``mode + (upper - mode) * (2p - 1) ** (1 / beta)`` above.

    Parameters
    ----------
    lower, mode, upper : float or array-like
        The ends of the support and the peak, in non-decreasing order.
    alpha, beta : float or array-like
        Shapes of the left and the right side; 1 gives a triangle. At 0 a side's mass
        is all on the mode, and at infinity all on its end.
    floor : float or array-like, default=-inf
        Values under it are raised to it.
    index, columns : pandas.Index, optional
        Row and column labels.

    Examples
    --------
    >>> from skfuzzyts import LRPower
    >>> change = LRPower(lower=-2, mode=0, upper=6, alpha=1, beta=1)
    >>> float(change.mean()), float(change.ppf(0.75))
    (1.0, 3.0)
    """

    def __init__(
        self,
        lower: ArrayLike,
        mode: ArrayLike,
        upper: ArrayLike,
        alpha: ArrayLike,
        beta: ArrayLike,
        floor: ArrayLike = -np.inf,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.lower = lower
        self.mode = mode
        self.upper = upper
        self.alpha = alpha
        self.beta = beta
        self.floor = floor
        super().__init__(index=index, columns=columns)

    def _distribution(self) -> TwoPiece:
        lower, mode, upper, alpha, beta, floor = self._parameters(
            "lower", "mode", "upper", "alpha", "beta", "floor"
        )
        if np.any(lower > mode) or np.any(mode > upper):
            raise ValueError(
                "LRPower needs lower <= mode <= upper: put them in that order."
            )
        if np.any(alpha < 0) or np.any(beta < 0):
            raise ValueError(
                "LRPower got a negative alpha or beta: use shapes of at least 0."
            )
        return lr_power(lower, mode, upper, alpha, beta, floor)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        labels = {"index": pd.Index([1, 2, 5]), "columns": pd.Index(["a", "b"])}
        return [
            {
                "lower": -1,
                "mode": [[0, 1], [2, 3], [4, 5]],
                "upper": 9,
                "alpha": 1,
                "beta": 2,
            },
            {"lower": -2, "mode": 0, "upper": 1, "alpha": 0.8, "beta": 1.5, **labels},
            {"lower": 0, "mode": 1, "upper": 3, "alpha": 0.7, "beta": 1},
        ]


class SplitStudentT(_TwoPieceDistribution):
    """Student's t with its own scale on each side.

    It is what ``predict_proba`` returns with calibrated intervals.

    Parameters
    ----------
    centre : float or array-like
        The median.
    left, right : float or array-like
        The scales under and over the median.
    floor : float or array-like, default=-inf
        Values under it are raised to it.
    df : float or array-like, default=4
        The degrees of freedom, over 2. The fewer they are, the heavier the tails.
    index, columns : pandas.Index, optional
        Row and column labels.

    See Also
    --------
    CountDistribution, ZeroInflatedGamma : For values that are often exactly zero.

    Examples
    --------
    >>> from skfuzzyts import SplitStudentT
    >>> round(float(SplitStudentT(centre=0, left=1, right=2).ppf(0.025)), 3)
    -2.776
    """

    def __init__(
        self,
        centre: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        floor: ArrayLike = -np.inf,
        df: ArrayLike = 4,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.centre = centre
        self.left = left
        self.right = right
        self.floor = floor
        self.df = df
        super().__init__(index=index, columns=columns)

    def _distribution(self) -> TwoPiece:
        centre, left, right, floor, df, ceiling = self._parameters(
            "centre", "left", "right", "floor", "df", "ceiling"
        )
        self._check_student(left, right, df)
        self._require(floor > ceiling, "a floor of at most the ceiling")
        return split_t(centre, left, right, floor, df, ceiling)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        return [
            {"centre": [[0, 1], [2, 3], [4, 5]], "left": 1, "right": 2},
            {"centre": 0.5, "left": 2, "right": 1, "df": 9.5},
            {"centre": 1, "left": 2, "right": 1, "floor": 0},
        ]
