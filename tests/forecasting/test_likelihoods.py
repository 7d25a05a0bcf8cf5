"""sktime's LogLoss on values that have a probability of their own."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sktime.performance_metrics.forecasting.probabilistic import LogLoss

from skfuzzyts import (
    AutoFuzzyForecaster,
    CountDistribution,
    MixedDistribution,
    ZeroInflatedGamma,
)
from skfuzzyts.distributions._capped import CappedStudentT


@pytest.mark.parametrize(
    ("distribution", "likelihoods"),
    [
        (CountDistribution([[1], [1]], 2), [1 / 2, 1 / 64]),
        (ZeroInflatedGamma([[2], [2]], 16, 0.6), [0.6, 0.08 / np.e]),
        (CappedStudentT([[1], [1]], 1, 1, 0, 4, 5), stats.t.cdf([-1, -4], 4)),
        (
            MixedDistribution([[0], [1]], 1, 1, 1, variance=2),
            [stats.t.pdf(1, 4), 1 / 64],
        ),
    ],
)
def test_by_hand(distribution, likelihoods):
    found = LogLoss()(pd.DataFrame([0.0, 5.0]), distribution)
    assert_allclose(found, -np.log(likelihoods).mean())


@pytest.mark.parametrize("mean", [0.3, 1, 40])
def test_forecasts_of_counts_are_nearly_as_likely_as_the_truth(mean):
    y = pd.DataFrame(np.random.default_rng(0).poisson(mean, (230, 40)).astype(float))
    proba = AutoFuzzyForecaster().fit(y[:200]).predict_proba(30)
    found = LogLoss(multivariate=True)(y[200:], proba)
    assert_allclose(found, -stats.poisson.logpmf(y[200:], mean).mean(), atol=0.05)
