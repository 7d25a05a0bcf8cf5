"""Which distribution ``predict_proba`` returns for a law."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core.intervals._count_laws import COUNTS, INTERMITTENT
from skfuzzyts.core.intervals._laws import Law, LRPowerLaw, MixedLaw
from skfuzzyts.distributions._base import LawDistribution
from skfuzzyts.distributions._counts import (
    CountDistribution,
    MixedDistribution,
    ZeroInflatedGamma,
)
from skfuzzyts.distributions._split import LRPower, SplitStudentT


def distribution_of(law: Law, index: pd.Index, columns: pd.Index) -> LawDistribution:
    """Wrap a law whose parameters have the shape (index, columns)."""
    if not isinstance(law, MixedLaw):
        family = LRPower if isinstance(law, LRPowerLaw) else SplitStudentT
        return family(**vars(law), index=index, columns=columns)
    kinds = law.kind[~np.isnan(law.kind)]
    if np.all(kinds == COUNTS):
        return CountDistribution(law.centre, law.variance, law.zero, index, columns)
    if np.all(kinds == INTERMITTENT):
        return ZeroInflatedGamma(law.centre, law.variance, law.zero, index, columns)
    return MixedDistribution(**vars(law), index=index, columns=columns)
