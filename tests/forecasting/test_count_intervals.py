"""Counts and amounts that are often zero get distributions like those they came from."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sktime.performance_metrics.forecasting.probabilistic import CRPS

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster

LEVELS = [0.1, 0.5, 0.9]


def rain(rng, size):
    return rng.exponential(5, size) * (rng.random(size) < 0.4)


@pytest.mark.parametrize(
    "truth",
    [
        stats.poisson(0.4),
        stats.nbinom(0.5, 0.2),
        stats.binom(10, 0.8),
        stats.poisson(40),
    ],
    ids=["sparse", "lumpy", "steady", "large"],
)
def test_counts(truth):
    y = pd.DataFrame(truth.rvs((200, 30), random_state=0))
    forecaster = AutoFuzzyForecaster(sp=1).fit(y, fh=[1])
    quantiles = forecaster.predict_quantiles(alpha=LEVELS).to_numpy().reshape(-1, 3)
    assert_array_equal(quantiles, np.round(quantiles))
    assert_allclose(quantiles.mean(axis=0), truth.ppf(LEVELS), atol=0.8, rtol=0.03)
    distribution = forecaster.predict_proba()
    assert type(distribution).__name__ == "CountDistribution"
    assert_allclose(distribution.mean(), forecaster.predict())
    assert_allclose(
        distribution.pmf(0 * distribution.mean()).mean(axis=None),
        truth.pmf(0),
        atol=0.05,
    )


def test_rain():
    y = pd.DataFrame(rain(np.random.default_rng(0), (400, 20)))
    forecaster = AutoFuzzyForecaster(sp=1).fit(y, fh=[1])
    distribution = forecaster.predict_proba()
    assert type(distribution).__name__ == "ZeroInflatedGamma"
    assert_allclose(distribution.mean(), forecaster.predict())
    assert_allclose(
        distribution.pmf(0 * distribution.mean()).mean(axis=None), 0.6, atol=0.03
    )
    # A quarter of the wet days are wetter than this.
    quantiles = forecaster.predict_quantiles(alpha=0.9)
    assert_allclose(quantiles.mean(axis=None), 5 * np.log(4), rtol=0.1)


@pytest.mark.parametrize("zero", [0.15, 0.6])
def test_large_counts_that_are_often_zero(zero):
    rng = np.random.default_rng(3)
    y = pd.DataFrame(rng.poisson(200, (400, 10)) * (rng.random((400, 10)) > zero))
    distribution = AutoFuzzyForecaster(sp=1).fit(y).predict_proba([1])
    ones = 0 * distribution.mean() + 1
    assert_allclose(distribution.pmf(0 * ones).mean(axis=None), zero, atol=0.04)
    # Half of the other values lie under 200.
    assert_allclose(
        distribution.ppf(ones * (1 + zero) / 2).mean(axis=None), 200, rtol=0.12
    )


def test_a_constant_count_is_certain():
    forecaster = AutoFuzzyForecaster().fit(pd.Series([5] * 30))
    assert_array_equal(forecaster.predict_interval(2, coverage=0.99), 5)


@pytest.mark.parametrize("surprise", [2.5, -1.0])
def test_an_update_can_end_the_counts(surprise):
    y = pd.Series(np.random.default_rng(1).poisson(9, 60), dtype=float)
    forecaster = AutoFuzzyForecaster(sp=1).fit(y)
    forecaster.update(pd.Series([surprise], [60]), update_params=False)
    assert type(forecaster.predict_proba(1)).__name__ == "SplitStudentT"


@pytest.mark.parametrize("family", [AutoFuzzyForecaster, GlobalFuzzyForecaster])
def test_a_panel_may_mix_kinds(family):
    rng = np.random.default_rng(2)
    series = {
        "count": rng.poisson(0.7, 92),
        "rain": rain(rng, 92),
        "walk": 200 + rng.normal(size=92).cumsum(),
    }
    y = pd.concat({key: pd.Series(one) for key, one in series.items()}).to_frame("y")
    is_past = y.index.get_level_values(1) < 90
    forecaster = family().fit(y[is_past], fh=[1, 2])
    distribution = forecaster.predict_proba()
    assert type(distribution).__name__ == "MixedDistribution"
    assert_allclose(distribution.var(), forecaster.predict_var())
    assert_allclose(
        distribution.ppf(0 * distribution.mean() + 0.9),
        forecaster.predict_quantiles(alpha=0.9),
    )
    # CRPS is twice the pinball loss, averaged over all levels.
    levels = (np.arange(500) + 0.5) / 500
    misses = (
        y[~is_past].to_numpy() - forecaster.predict_quantiles(alpha=levels).to_numpy()
    )
    pinball = np.maximum(levels * misses, (levels - 1) * misses)
    assert_allclose(CRPS()(y[~is_past], distribution), 2 * pinball.mean(), rtol=0.01)
    draws = forecaster.sample_paths(n_paths=50, random_state=0)["y"]
    assert (draws.xs("count", level=1) % 1 == 0).all()
    assert 0.3 < (draws.xs("rain", level=1) == 0).mean() < 0.9
