"""Which skpro class ``predict_proba`` returns."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._kind import COUNTS, INTERMITTENT
from skfuzzyts.core.intervals._distributions import (
    Distribution,
    LRPowerCredibility,
    MixedKinds,
)
from skfuzzyts.distributions._base import WrappedDistribution
from skfuzzyts.distributions._capped import (
    CappedCounts,
    CappedGamma,
    CappedMixture,
    CappedStudentT,
)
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
    given = dict(vars(distribution))
    plain, capped = _classes(distribution)
    if issubclass(plain, CountDistribution | ZeroInflatedGamma):
        kept = ("variance", "zero", "ceiling")
        given = {"mu": given["centre"], **{name: given[name] for name in kept}}
    if np.isfinite(given["ceiling"]).any():
        return capped(**given, index=index, columns=columns)
    del given["ceiling"]
    return plain(**given, index=index, columns=columns)


def _classes(distribution: Distribution) -> tuple[type[WrappedDistribution], ...]:
    """The class without a ceiling, and that with one."""
    if not isinstance(distribution, MixedKinds):
        return SplitStudentT, CappedStudentT
    kinds = distribution.kind[~np.isnan(distribution.kind)]
    if np.all(kinds == COUNTS):
        return CountDistribution, CappedCounts
    if np.all(kinds == INTERMITTENT):
        return ZeroInflatedGamma, CappedGamma
    return MixedDistribution, CappedMixture
