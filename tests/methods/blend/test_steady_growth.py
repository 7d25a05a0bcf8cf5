"""Steady percentages are continued, and nothing else is taken for one.

The expected values are those of the curves that the series were simulated from.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster

TIME = np.arange(72)
SEASON = 1 + np.array([4, 1, -2, -6, -3, 0, 5, 9, 2, -1, -4, -5])[TIME % 12] / 30
pytestmark = pytest.mark.filterwarnings("error")


def fitted(truth, noise=0.02, copies=8, **settings):
    """Fit on noisy copies of the first five years."""
    shocks = np.random.default_rng(0).normal(1, noise, (60, copies))
    months = pd.period_range("2015-01", periods=60, freq="M")
    return AutoFuzzyForecaster(**settings).fit(
        pd.DataFrame(truth[:60, None] * shocks, months)
    )


def growth_weights(forecaster):
    return np.array([one[6] for one in forecaster.get_fitted_params()["weights"]])


@pytest.mark.parametrize("factor", [1.02, 1.05, 1.3, 0.95, 0.8])
@pytest.mark.parametrize("season", [1, SEASON], ids=["plain", "seasonal"])
def test_growth_and_decay_go_on(factor, season):
    truth = 1000 * factor**TIME * season
    assert_allclose(fitted(truth).predict(12) / truth[60:, None], 1, rtol=0.05)


def test_growth_that_set_in_late():
    truth = 100 * 1.06 ** np.maximum(TIME - 28, 0)
    assert_allclose(fitted(truth, 0.01).predict(12) / truth[60:, None], 1, rtol=0.05)


def test_a_few_exact_values_are_enough():
    forecaster = AutoFuzzyForecaster().fit(pd.Series(2.0 ** np.arange(10)))
    assert_allclose(forecaster.predict(3), [1024, 2048, 4096], rtol=0.02)


@pytest.mark.parametrize("factor", [1.05, 3])
def test_far_forecasts_are_bounded(factor):
    truth = factor ** TIME.astype(float)
    far = fitted(truth, 0.001, 1).predict([1000, 100_000]).to_numpy()
    assert_allclose(far / truth[59], min(factor**60, 1e6), rtol=0.05)


@pytest.mark.parametrize(
    "truth",
    [
        100 + 0 * TIME,
        10 + 5 * TIME,
        400 - 5 * TIME,
        np.where(TIME > 40, 300, 100),
        1000 / (1 + np.exp((45 - TIME) / 6)),
        100 * 1.05 ** np.minimum(TIME, 54),
    ],
    ids=["flat", "rising", "falling", "step", "saturating", "just stopped"],
)
def test_other_shapes_are_no_growth(truth):
    assert growth_weights(fitted(truth, 0.01)).max() < 0.05


def test_random_walks_are_seldom_growth():
    walks = 100 + np.random.default_rng(0).normal(0.3, 1, (60, 500)).cumsum(axis=0)
    assert growth_weights(AutoFuzzyForecaster().fit(pd.DataFrame(walks))).mean() < 0.005


def test_a_percentage_needs_a_true_zero():
    assert not growth_weights(fitted(1.05**TIME, nonnegative=False)).any()


def test_growth_goes_on_from_the_level_of_an_update():
    y = pd.Series(100 * 1.05**TIME)
    forecaster = AutoFuzzyForecaster().fit(y[:40]).update(y[40:60], update_params=False)
    assert_allclose(forecaster.predict(12), y[60:], rtol=1e-3)
