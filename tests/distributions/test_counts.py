"""The distributions with mass at zero against SciPy, and against their own quantiles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from skpro.utils import check_estimator

from skfuzzyts import (
    CountDistribution,
    MixedDistribution,
    ZeroInflatedGamma,
)
from skfuzzyts.core.intervals._count_distributions import Amounts, Counts
from skfuzzyts.core.intervals._distributions import amounts_of, counts_of
from skfuzzyts.core.intervals._inflated import InflatedCounts
from skfuzzyts.distributions._capped import CappedCounts, CappedGamma, CappedMixture


@pytest.mark.slow
@pytest.mark.parametrize(
    "family",
    [
        CountDistribution,
        ZeroInflatedGamma,
        MixedDistribution,
        CappedCounts,
        CappedGamma,
        CappedMixture,
    ],
)
def test_conformance(family):
    check_estimator(family, raise_exceptions=True, verbose=False)


@pytest.mark.parametrize(
    "theirs",
    [
        stats.poisson(0.3),
        stats.nbinom(0.4, 0.1),
        stats.nbinom(900, 0.1),  # Too large for the kernel, which leaves it to SciPy.
        stats.binom(10, 0.2),
        stats.binom(8, 0.5, loc=30),
        stats.binom(1, 0.25, loc=7),
    ],
)
def test_counts_against_scipy(theirs):
    ours = CountDistribution(theirs.mean(), theirs.var())
    for p in (0.001, 0.3, 0.51, 0.975):
        x = theirs.ppf(p)
        assert ours.ppf(p) == x
        found = [ours.cdf(x + 0.5), ours.pmf(x), ours.pmf(x + 0.5)]
        assert_allclose(found, [theirs.cdf(x), theirs.pmf(x), 0], rtol=1e-5)
    assert_allclose([ours.mean(), ours.var()], theirs.stats(), rtol=1e-5)
    # The mean distance of two draws is twice the integral of F (1 - F).
    below = theirs.cdf(np.arange(20_000))
    assert_allclose(ours.energy(), 2 * np.sum(below * (1 - below)), rtol=1e-5)


def test_amounts_by_hand():
    # Six days in ten are dry, and the others are exponential with a mean of 5.
    rain = ZeroInflatedGamma(2, 16, 0.6)
    assert_allclose([rain.pmf(0), rain.cdf(-1), rain.ppf(0.6)], [0.6, 0, 0])
    assert_allclose([rain.cdf(5), rain.pdf(5)], [1 - 0.4 / np.e, 0.08 / np.e])


@pytest.mark.parametrize(
    "distribution",
    [
        *(
            Counts(*np.array(pair, float))
            for pair in [(0, 0), (5, 0), (2, 7), (9.3, 2)]
        ),
        InflatedCounts(*np.array([5, 35, 0.5])),
        *(
            family(*np.array([5, 35, 0.3, ceiling]))
            for family in (counts_of, amounts_of)
            for ceiling in (0, 5, 9.5, 1e12)
        ),
        *(
            Amounts(*np.array(all_three, float))
            for all_three in [(0, 0, 0), (2, 9, 0.3)]
        ),
    ],
)
def test_moments_match_the_quantiles(distribution):
    p = (np.arange(40_000) + 0.5) / 40_000
    values = distribution.quantile(p)
    assert_allclose(
        [distribution.mean(), distribution.variance()],
        [values.mean(), values.var()],
        2e-3,
    )
    assert_allclose(
        distribution.self_energy(), 2 * np.mean((2 * p - 1) * values), atol=1e-3
    )
    for x in (-1, 0, 2.5, 5, 9, 40):
        assert_allclose(distribution.energy(x), np.abs(values - x).mean(), atol=1e-3)
        assert_allclose(distribution.cdf(x), np.mean(values <= x), atol=1e-3)
        assert_allclose(distribution.mass(x), np.mean(values == x), atol=1e-3)


@pytest.mark.parametrize(
    ("family", "arguments", "message"),
    [
        (CountDistribution, (-1, 1), "at least 0"),
        (ZeroInflatedGamma, (2, 1, 0.6), "raise the variance"),
        (ZeroInflatedGamma, (2, 16, 60), "from 0 to 1"),
        (MixedDistribution, (3, 1), "kind of 0, 1 or 2"),
    ],
)
def test_bad_parameters(family, arguments, message):
    with pytest.raises(ValueError, match=message):
        family(*arguments)
