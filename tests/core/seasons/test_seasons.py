"""Seasons with zeros and across summer time. Expected values are those generated."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from skfuzzyts import AutoFuzzyForecaster, FFkMForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.methods.blend._blend import Blend

MONTHS = pd.period_range("2015-01", periods=84, freq="M")
SUMMER = np.array([0, 0, 0, 0.5, 1.5, 3, 3.5, 2.5, 1, 0, 0, 0])


def noisy(mean, seed=0):
    return mean * np.random.default_rng(seed).normal(1, 0.04, len(mean))


@pytest.mark.parametrize("kind", [AutoFuzzyForecaster, FFkMForecaster])
@pytest.mark.parametrize("seen", [66, 72])
def test_an_off_season_stays_at_zero(kind, seen):
    mean = np.resize(SUMMER, 84) * np.linspace(100, 180, 84)
    forecaster = kind(sp=12).fit(pd.Series(noisy(mean), MONTHS)[:seen])
    assert forecaster.get_fitted_params()["multiplicative"]
    assert_allclose(forecaster.predict(range(1, 13)), mean[seen : seen + 12], rtol=0.12)


def test_nights_and_closed_weekends_stay_at_zero():
    hours = pd.date_range("2024-01-01", periods=168 * 9, freq="h")
    day = np.maximum(np.sin((hours.hour - 6.5) / 12 * np.pi), 0) * (hours.dayofweek < 5)
    mean = day.to_numpy() * np.linspace(200, 300, len(hours))
    y = pd.Series(np.random.default_rng(0).poisson(mean), hours)
    y = y.mask(np.random.default_rng(1).random(len(y)) < 0.03)
    forecaster = AutoFuzzyForecaster().fit(y[:-168], fh=168)
    forecast, closed = forecaster.predict().to_numpy(), mean[-168:] == 0
    assert not forecast[closed].any()
    assert np.abs(forecast - mean[-168:]).sum() < 0.07 * mean[-168:].sum()
    assert forecaster.predict_interval().to_numpy()[closed].max() < 0.5


@pytest.mark.parametrize("kind", [AutoFuzzyForecaster, FFkMForecaster])
def test_one_zero_leaves_a_season_multiplicative(kind):
    y = noisy((1 + 0.6 * np.sin(np.arange(84) * np.pi / 6)) * np.linspace(50, 400, 84))
    y[9] = 0
    assert kind(sp=12).fit(pd.Series(y, MONTHS)).get_fitted_params()["multiplicative"]


def test_an_additive_season_that_touches_zero_stays_additive():
    y = 20 * np.sin(np.arange(84) * np.pi / 6) + noisy(np.full(84, 25)) + np.arange(84)
    seasons = learnt(Seasons((12.0,)), Batch.of(y - y.min()))
    assert seasons.periods[0, 0] == 12
    assert not seasons.multiplies[0]


def test_sparse_demand_is_rarely_given_a_season():
    rng = np.random.default_rng(0)
    lots = rng.geometric(0.2, (400, 36)) * (rng.random((400, 36)) < 0.15)
    seasons = Seasons((12.0,), search=True).learn(None, Batch.of(*lots))
    assert seasons.periods.any(axis=1).mean() < 0.05  # The test's own level.


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC"])
def test_seasons_follow_the_clock_that_the_series_follows(zone):
    hours = pd.date_range("2024-02-15", "2024-04-12", freq="h", tz="Europe/Berlin")
    mean = np.where(np.isin(hours.tz_convert(zone).hour, range(8, 17)), 100.0, 20)
    forecaster = AutoFuzzyForecaster().fit(pd.Series(noisy(mean), hours)[:-24])
    assert_allclose(forecaster.predict(range(1, 25)), mean[-24:], rtol=0.1)


def test_a_forecast_follows_a_clock_change_that_is_yet_to_come():
    hours = pd.date_range("2024-03-01", "2024-04-02", freq="h", tz="Europe/Berlin")
    mean = np.where(np.isin(hours.hour, range(8, 17)), 100.0, 20)
    forecaster = FFkMForecaster(sp=24).fit(pd.Series(mean, hours)[:-72])
    assert_allclose(forecaster.predict(range(1, 73)), mean[-72:], rtol=0.01)


def test_each_season_is_a_component():
    t = np.arange(168 * 2 + 100)
    daily, weekly = 10 * np.sin(t * np.pi / 12), 5 * np.sin(t * np.pi / 84)
    batch = Batch.of((daily + weekly + noisy(np.full(len(t), 5.0)) - 20)[:-48])
    pipeline = Pipeline((Seasons((24.0, 168.0)),), Blend(), "auto")
    fit = Fit(pipeline.fit(batch), batch)
    parts, _ = pipeline.components(fit, batch, np.arange(1, 49)[None])
    assert_allclose(parts["season 24"][0], daily[-48:], atol=0.5)
    assert_allclose(parts["season 168"][0], weekly[-48:], atol=0.5)


@pytest.mark.parametrize("kind", [AutoFuzzyForecaster, FFkMForecaster])
def test_stray_sales_of_an_off_season_do_not_scale_the_peak(kind):
    rng, phase = np.random.default_rng(0), np.arange(104)[:, None] % 52
    peak = (
        20_000 * np.exp(-(((phase - 40) / 6) ** 2)) * rng.lognormal(0, 0.2, (104, 12))
    )
    values = np.where(peak > 300, peak, rng.lognormal(1, 2, peak.shape))
    y = pd.DataFrame(values, pd.date_range("2021-02-05", periods=104, freq="7D"))
    quantiles = kind(sp="auto").fit(y).predict_quantiles(range(1, 53), alpha=[0.5, 0.9])
    median, high = quantiles.max().to_numpy().reshape(-1, 2).T / values.max(axis=0)
    assert median.min() > 0.5
    assert high.max() < 1.6


@pytest.mark.parametrize("kind", [AutoFuzzyForecaster, FFkMForecaster])
def test_a_series_that_exists_for_part_of_the_year_keeps_its_pattern(kind):
    days = pd.date_range("2018-01-01", "2023-11-30")
    days = days[days.month.isin([12, 1])]
    truth = 100.0 + 150 * ((days.month == 12) & (days.day > 14) & (days.day < 25))
    noise = np.random.default_rng(0).normal(0, 3, (len(days), 6))
    forecaster = kind(sp="auto").fit(pd.DataFrame(truth[:, None] + noise, days))
    forecast = forecaster.predict(pd.to_datetime(["2023-12-05", "2023-12-20"]))
    assert_allclose(forecast.T, [[100, 250]] * 6, rtol=0.1)


@pytest.mark.parametrize("weeks", [62, 68, 75, 114, 120])
def test_a_peak_that_comes_early_is_not_multiplied_by_its_factor(weeks):
    rng, time = np.random.default_rng(0), np.arange(weeks)[:, None]
    values = 1 + sum(
        rng.lognormal(4, 0.5, 20)
        * np.exp(-(((time - rng.normal(peak, 3, 20)) / 5) ** 2))
        for peak in (18, 70, 122)
    )
    values *= rng.lognormal(0, 0.2, values.shape)
    y = pd.DataFrame(values, pd.date_range("2021-10-04", periods=weeks, freq="7D"))
    parts = AutoFuzzyForecaster().fit(y).predict_components(range(1, 14))
    seasons = parts.xs("season 52.18", axis=1, level=1)
    assert (seasons.max() / y.max()).max() < 1.5


def test_a_few_large_lots_give_no_period_to_the_search():
    rng = np.random.default_rng(0)
    lots = [
        (rng.random(n) < 0.2) * rng.choice([10, 50, 100], n)
        for n in rng.integers(30, 120, 600)
    ]
    seasons = Seasons(search=True).learn(None, Batch.of(*lots))
    assert seasons.periods.any(axis=1).mean() < 0.005


def test_a_weak_year_shows_in_under_three_years_of_weeks():
    rng, year = np.random.default_rng(0), 365.25 / 7
    wave = 6 * np.sin(2 * np.pi * np.arange(130) / year)
    noise = lfilter([1], [1, -0.4], rng.normal(0, 8, (300, 130)))
    seasons = Seasons((year,)).learn(None, Batch.of(*(100 + wave + noise)))
    assert seasons.periods.any(axis=1).mean() > 0.35
