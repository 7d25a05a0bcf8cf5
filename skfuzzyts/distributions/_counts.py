"""The predictive distributions with real mass at zero, as skpro objects."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skfuzzyts.core._batch import Floats
from skfuzzyts.core._kind import CONTINUOUS, COUNTS, INTERMITTENT
from skfuzzyts.core.intervals._distributions import MixedKinds, amounts_of, counts_of
from skfuzzyts.core.intervals._split_distributions import Margins
from skfuzzyts.distributions._base import WrappedDistribution

# Lets a variance that was computed to be the least possible fall short by rounding.
_SLACK = 1 + 1e-9


class _FromMoments(WrappedDistribution):
    """A distribution that is given by its mean and its variance."""

    _tags = {
        "distr:measuretype": "mixed",
        "capabilities:exact": [
            *("mean", "var", "energy", "cdf", "ppf"),
            *("pdf", "log_pdf", "pmf", "log_pmf"),
        ],
    }

    def __init__(self, index: pd.Index | None, columns: pd.Index | None) -> None:
        super().__init__(index=index, columns=columns)
        self._distribution()

    def _check_moments(
        self, mean: Floats, variance: Floats, zero: Floats, ceiling: Floats
    ) -> None:
        self._require(
            (mean < 0) | (variance < 0), "a mean and a variance of at least 0"
        )
        self._require(ceiling < 0, "a ceiling of at least 0")
        self._require((zero < 0) | (zero > 1), "a probability zero from 0 to 1")
        self._require(
            zero * mean**2 > _SLACK * (1 - zero) * variance,
            "a variance of at least mean**2 * zero / (1 - zero), which the zeros alone "
            "cause: raise the variance or lower zero",
        )


class _WithZeros(_FromMoments):
    """One family of values from 0 up, with a probability of 0 beside it."""

    _family: Callable[[Floats, Floats, Floats, Floats], Margins]

    def __init__(
        self,
        mu: ArrayLike,
        variance: ArrayLike,
        zero: ArrayLike = 0,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.mu = mu
        self.variance = variance
        self.zero = zero
        super().__init__(index=index, columns=columns)

    def _distribution(self) -> Margins:
        parameters = self._parameters("mu", "variance", "zero", "ceiling")
        self._check_moments(*parameters)
        return self._family(*parameters)


class CountDistribution(_WithZeros):
    """Whole numbers from 0 up, with a given mean and variance.

    It is what ``predict_proba`` returns for counts. It is negative binomial if the
    variance exceeds the mean, Poisson if they are equal, and binomial if the variance is
    less. Under half the mean it is a nearly symmetric binomial, shifted upwards.

    Parameters
    ----------
    mu : float or array-like
        The mean. At 0 the value is 0 for certain.
    variance : float or array-like
        The variance. Under the mean it is met as nearly as whole trials allow.
    zero : float or array-like, default=0
        The probability of a 0 beyond those, as when orders are rare but large. ``mu`` and
        ``variance`` are still those of the whole distribution.
    index, columns : pandas.Index, optional
        Row and column labels.

    See Also
    --------
    ZeroInflatedGamma : For amounts that are not whole numbers.

    Examples
    --------
    >>> from skfuzzyts import CountDistribution
    >>> demand = CountDistribution(mu=1, variance=2)
    >>> round(float(demand.pmf(0)), 3), float(demand.ppf(0.9))
    (0.5, 3.0)
    """

    _tags = {"distr:measuretype": "discrete"}
    _family = staticmethod(counts_of)

    # skpro gives a discrete distribution a density of 0, and so an infinite LogLoss.
    def pdf(self, x: Any) -> Any:
        """Return the probability of ``x``, as ``pmf`` does."""
        return self.pmf(x)

    def log_pdf(self, x: Any) -> Any:
        """Return the logarithm of the probability of ``x``, as ``log_pmf`` does."""
        return self.log_pmf(x)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        return [
            {"mu": [[0.2, 1], [2, 3], [4, 50]], "variance": 2},
            {"mu": 3, "variance": 15, "zero": 0.5},
        ]


class ZeroInflatedGamma(_WithZeros):
    """Exactly zero with some probability, and otherwise gamma distributed.

    It is what ``predict_proba`` returns for amounts that are often zero, such as rain.

    Parameters
    ----------
    mu, variance : float or array-like
        The mean and the variance of the whole distribution, zeros included.
    zero : float or array-like, default=0
        The probability of exactly 0. It is 1 wherever ``mu`` is 0.
    index, columns : pandas.Index, optional
        Row and column labels.

    See Also
    --------
    CountDistribution : For whole numbers.

    Examples
    --------
    >>> from skfuzzyts import ZeroInflatedGamma
    >>> rain = ZeroInflatedGamma(mu=2, variance=16, zero=0.6)
    >>> float(rain.ppf(0.5)), round(float(rain.ppf(0.9)), 2)
    (0.0, 6.93)
    """

    _family = staticmethod(amounts_of)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        return [
            {"mu": [[0.2, 1], [2, 3], [4, 5]], "variance": 20, "zero": 0.3},
            {"mu": 2, "variance": 16, "zero": 0.6},
        ]


class MixedDistribution(_FromMoments):
    """Continuous values, counts and amounts that are often zero, side by side.

    It is what ``predict_proba`` returns for series of different kinds.

    Parameters
    ----------
    kind : int or array-like
        Each cell's family: 0 for `SplitStudentT`, 1 for `CountDistribution` and 2 for
        `ZeroInflatedGamma`.
    centre : float or array-like
        The median for kind 0, and the mean for the others.
    left, right, floor, df : float or array-like
        As in `SplitStudentT`; read for kind 0.
    variance : float or array-like
        Read for kinds 1 and 2.
    zero : float or array-like
        As in the distributions of kinds 1 and 2.
    index, columns : pandas.Index, optional
        Row and column labels.

    Examples
    --------
    >>> from skfuzzyts import MixedDistribution
    >>> both = MixedDistribution(kind=[[0, 1]], centre=1, left=1, right=1, variance=2)
    >>> both.ppf([[0.9, 0.9]]).round(2).to_numpy().tolist()
    [[2.53, 3.0]]
    """

    def __init__(
        self,
        kind: ArrayLike,
        centre: ArrayLike,
        left: ArrayLike = 0,
        right: ArrayLike = 0,
        floor: ArrayLike = -np.inf,
        df: ArrayLike = 4,
        variance: ArrayLike = 0,
        zero: ArrayLike = 0,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.kind = kind
        self.centre = centre
        self.left = left
        self.right = right
        self.floor = floor
        self.df = df
        self.variance = variance
        self.zero = zero
        super().__init__(index=index, columns=columns)

    def _distribution(self) -> Margins:
        distribution = MixedKinds(
            *self._parameters(*(field.name for field in fields(MixedKinds)))
        )
        is_known = np.isin(distribution.kind, [CONTINUOUS, COUNTS, INTERMITTENT])
        self._require(~is_known & ~np.isnan(distribution.centre), "a kind of 0, 1 or 2")
        self._check_student(distribution.left, distribution.right, distribution.df)
        has_zeros = distribution.kind != CONTINUOUS
        self._check_moments(
            distribution.centre * has_zeros,
            distribution.variance,
            distribution.zero * has_zeros,
            np.where(has_zeros, distribution.ceiling, 0),
        )
        return distribution.margins()

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        shared = {"centre": 2, "left": 1, "right": 2, "variance": 16, "zero": 0.6}
        return [{"kind": [[0, 1], [2, 0], [1, 2]], **shared}, {"kind": 2, **shared}]
