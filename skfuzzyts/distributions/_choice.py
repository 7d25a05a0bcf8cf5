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
    if isinstance(distribution, LRPowerCredibility):
        return LRPower(**vars(distribution), index=index, columns=columns)
    if not isinstance(distribution, MixedKinds):
        return SplitStudentT(**vars(distribution), index=index, columns=columns)
    kinds = distribution.kind[~np.isnan(distribution.kind)]
    for kind, alone in ((COUNTS, CountDistribution), (INTERMITTENT, ZeroInflatedGamma)):
        if np.all(kinds == kind):
            moments = distribution.centre, distribution.variance, distribution.zero
            return alone(*moments, index, columns, distribution.ceiling)
    return MixedDistribution(**vars(distribution), index=index, columns=columns)
