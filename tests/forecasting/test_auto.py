"""The automatic forecaster finds what was put into simulated series.

The expected values are those that the series were simulated from.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster

PATTERN = np.array([4, 1, -2, -6, -3, 0, 5, 9, 2, -1, -4, -5.0])
TIME = np.arange(132)
MONTHS = pd.period_range("2000-01", periods=120, freq="M")


def noise(count, seed=0):
    return np.random.default_rng(seed).normal(size=count)


@pytest.mark.parametrize("index", [MONTHS, pd.RangeIndex(120)])
@pytest.mark.parametrize("multiplicative", [False, True])
def test_period_and_kind_of_season(index, multiplicative):
    level, season = 30 + 2.0 * TIME, PATTERN[TIME % 12]
    truth = level * (1 + season / 30) if multiplicative else level + 3 * season
    forecaster = AutoFuzzyForecaster().fit(pd.Series(truth[:120] + noise(120), index))
    found = forecaster.get_fitted_params()
    assert found["seasonal_periods"].tolist() == [12, 0]
    assert found["multiplicative"] == multiplicative
    assert_allclose(forecaster.predict(12), truth[120:], rtol=0.015)


def test_seasonality_can_be_forced():
    y = pd.Series(100 + TIME + PATTERN[TIME % 12])
    for seasonality in ("additive", "multiplicative"):
        found = AutoFuzzyForecaster(seasonality=seasonality).fit(y).get_fitted_params()
        assert found["multiplicative"] == (seasonality == "multiplicative")


@pytest.mark.parametrize("missing", [[], [17, 18, 40, 77]])
def test_line_plus_season_is_continued(missing):
    truth = 50 + 0.5 * TIME + PATTERN[TIME % 12]
    y = pd.Series(truth[:120], MONTHS).mask(np.isin(TIME[:120], missing))
    assert_allclose(AutoFuzzyForecaster().fit(y).predict(12), truth[120:], atol=0.01)


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.slow
def test_daily_and_weekly_cycles(dated):
    hours = np.arange(24 * 7 * 6)
    truth = 50 + 10 * np.sin(2 * np.pi * hours / 24) - 15 * (hours // 24 % 7 > 4)
    index = pd.date_range("2024-01-01", periods=840, freq="h") if dated else None
    forecaster = AutoFuzzyForecaster().fit(pd.Series(truth[:840] + noise(840), index))
    assert np.abs(forecaster.predict(168) - truth[840:]).mean() < 1


@pytest.mark.slow
def test_weather_returns_to_its_climate():
    days = np.arange(11 * 365)
    climate = 12 + 8 * np.sin(2 * np.pi * days / 365.25)
    weather = np.convolve(2 * noise(3650), 0.7 ** np.arange(30))[:3650]
    weather[-5:] += 8
    y = pd.Series(climate[:3650] + weather, pd.date_range("2000", periods=3650))
    forecaster = AutoFuzzyForecaster().fit(y)
    weights = forecaster.explain().set_index("member")["weight"]
    assert weights.drop("rules and autoregression").idxmax() == "return to mean"
    errors = forecaster.predict(365).to_numpy() - climate[3650:]
    assert errors[0] > 2
    assert np.abs(errors[30:]).mean() < 0.5


def test_random_walks_rarely_get_a_season():
    walks = pd.DataFrame(noise((120, 300)).cumsum(axis=0))
    periods = AutoFuzzyForecaster().fit(walks).get_fitted_params()["seasonal_periods"]
    assert np.mean([one.any() for one in periods]) < 0.02


def test_members_add_up_to_the_forecast():
    y = pd.Series(100 + noise(120).cumsum() + PATTERN[TIME[:120] % 12], MONTHS)
    forecaster = AutoFuzzyForecaster().fit(y, fh=7)
    table = forecaster.explain()
    assert table["weight"].sum() == pytest.approx(1)
    assert table["weight"] @ table["forecast"] == pytest.approx(
        forecaster.predict().iloc[-1]
    )
