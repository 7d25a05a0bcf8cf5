"""Which skpro class ``predict_proba`` returns."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core.intervals._count_distributions import COUNTS, INTERMITTENT
from skfuzzyts.core.intervals._distributions import (
    Distribution,
    LRPowerCredibility,
    MixedKinds,
)
from skfuzzyts.distributions._base import WrappedDistribution
from skfuzzyts.distributions._counts import (
    CountDistribution,
    MixedDistribution,
    ZeroInflatedGamma,
)
from skfuzzyts.distributions._split import LRPower, SplitStudentT


def distribution_of(
    distribution: Distribution, index: pd.Index, columns: pd.Index
) -> WrappedDistribution:
    """Wrap a distribution whose parameters have the shape (index, columns)."""
    if not isinstance(distribution, MixedKinds):
        family = (
            LRPower if isinstance(distribution, LRPowerCredibility) else SplitStudentT
        )
        return family(**vars(distribution), index=index, columns=columns)
    kinds = distribution.kind[~np.isnan(distribution.kind)]
    if np.all(kinds == COUNTS):
        return CountDistribution(
            distribution.centre,
            distribution.variance,
            distribution.zero,
            index,
            columns,
        )
    if np.all(kinds == INTERMITTENT):
        return ZeroInflatedGamma(
            distribution.centre,
            distribution.variance,
            distribution.zero,
            index,
            columns,
        )
    return MixedDistribution(**vars(distribution), index=index, columns=columns)
