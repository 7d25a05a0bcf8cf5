"""The distributions with a ``ceiling``, to which higher values are lowered.

They are subclasses because skpro wants ``index`` and ``columns`` to be the last arguments,
so the public classes can take no further one without moving those.
"""

from __future__ import annotations

from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from skfuzzyts.distributions._counts import (
    CountDistribution,
    MixedDistribution,
    ZeroInflatedGamma,
    _WithZeros,
)
from skfuzzyts.distributions._split import SplitStudentT


class CappedStudentT(SplitStudentT):
    """A `SplitStudentT` with a ceiling.

    >>> from skfuzzyts.distributions._capped import CappedStudentT
    >>> float(CappedStudentT(0, 1, 1, floor=-9, df=4, ceiling=2).ppf(0.99))
    2.0
    """

    def __init__(
        self,
        centre: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        floor: ArrayLike,
        df: ArrayLike,
        ceiling: ArrayLike,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.ceiling = ceiling
        super().__init__(centre, left, right, floor, df, index, columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        limits = {"floor": -1, "df": 4, "ceiling": 6}
        return [limits | its for its in super().get_test_params()]


class _CappedWithZeros(_WithZeros):
    """The mean and the variance are those before the ceiling."""

    def __init__(
        self,
        mu: ArrayLike,
        variance: ArrayLike,
        zero: ArrayLike,
        ceiling: ArrayLike,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.ceiling = ceiling
        super().__init__(mu, variance, zero, index, columns)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        return [{"zero": 0, "ceiling": 9} | its for its in super().get_test_params()]


class CappedCounts(_CappedWithZeros, CountDistribution):
    """A `CountDistribution` with a ceiling.

    >>> from skfuzzyts.distributions._capped import CappedCounts
    >>> float(CappedCounts(mu=1, variance=2, zero=0, ceiling=3).ppf(0.99))
    3.0
    """


class CappedGamma(_CappedWithZeros, ZeroInflatedGamma):
    """A `ZeroInflatedGamma` with a ceiling.

    >>> from skfuzzyts.distributions._capped import CappedGamma
    >>> float(CappedGamma(mu=2, variance=16, zero=0.6, ceiling=5).ppf(0.99))
    5.0
    """


class CappedMixture(MixedDistribution):
    """A `MixedDistribution` with a ceiling.

    >>> from skfuzzyts.distributions._capped import CappedMixture
    >>> float(CappedMixture(0, 0, 1, 1, -9, 4, 0, 0, ceiling=2).ppf(0.99))
    2.0
    """

    def __init__(
        self,
        kind: ArrayLike,
        centre: ArrayLike,
        left: ArrayLike,
        right: ArrayLike,
        floor: ArrayLike,
        df: ArrayLike,
        variance: ArrayLike,
        zero: ArrayLike,
        ceiling: ArrayLike,
        index: pd.Index | None = None,
        columns: pd.Index | None = None,
    ) -> None:
        self.ceiling = ceiling
        super().__init__(
            kind, centre, left, right, floor, df, variance, zero, index, columns
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for skpro's conformance suite."""
        limits = {"floor": -1, "df": 4, "ceiling": 9}
        return [limits | its for its in super().get_test_params()]
