"""A season seen between once and twice. Expected values are those generated."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts import AutoFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.core.seasons._structural import _models
from skfuzzyts.core.seasons._young import YoungSeason

SHOP = 1000 * np.array([0.6, 0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.1, 0.9, 0.9, 1.3, 2.2])
TIME = np.arange(2000)
IS_OPEN = (TIME % 96 > 32) & (TIME % 96 < 70)
MONTHLY = YoungSeason(Seasons((12.0,), search=True), 30 * 86_400)


def observed(truth, freq, seeds=4):
    """The truth with noise of 4%, a column for each seed, from a Monday on."""
    noise = np.random.default_rng(0).normal(1, 0.04, (len(truth), seeds))
    times = pd.date_range("2024-01-01", periods=len(truth), freq=freq)
    return pd.DataFrame(truth[:, None] * noise, times)


@pytest.mark.parametrize(
    ("truth", "freq", "seen", "period"),
    [
        (SHOP[TIME % 12], "MS", 23, 12),
        (SHOP[(TIME + 11) % 12], "MS", 13, 12),
        (SHOP[TIME % 12] * 1.015 ** np.minimum(TIME, 40), "MS", 20, 12),
        (np.maximum(SHOP[TIME % 12] - 850, 0), "MS", 23, 12),
        (SHOP[TIME % 12] - 1000, "MS", 18, 12),
        (1000 - 500 * np.cos(TIME / 8.305), "7D", 60, 52),
        (1000 - 500 * np.cos(TIME / 8.305), "7D", 80, 52),
        (np.where(TIME % 7 > 4, 200.0, 1000), "D", 13, 7),
        (np.where(TIME % 7 > 4, 0.0, 1000), "D", 9, 7),
        (100 + 900.0 * IS_OPEN, "15min", 150, 96),
        (100 + IS_OPEN * np.where(TIME // 96 % 7 > 4, 200, 900), "15min", 1300, 672),
    ],
)
def test_the_next_cycle_repeats_the_pattern(truth, freq, seen, period):
    y = observed(truth[:seen], freq, 1 if period > 100 else 4)
    forecaster, truth = AutoFuzzyForecaster().fit(y, fh=period), truth[seen:][:period]
    errors = np.abs(forecaster.predict().to_numpy() - truth[:, None]).mean(axis=0)
    errors /= np.abs(truth - truth.mean()).mean()  # That of the best flat forecast.
    # A single pair of values leaves the trend in doubt.
    assert errors.max() < (0.6 if seen == period + 1 else 0.35)
    periods = np.hstack([*forecaster.get_fitted_params()["seasonal_periods"]])
    assert np.count_nonzero(periods.round() == period) == y.shape[1]


def test_a_peak_seen_once_may_or_may_not_return():
    truth = 1000 + 2000.0 * (TIME % 12 == 11)
    forecaster = AutoFuzzyForecaster().fit(observed(truth[:18], "MS"))
    ends = forecaster.predict_interval([3, 6]).to_numpy().reshape(2, -1, 2)
    assert np.all((ends[1, :, 0] < 1000) & (ends[1, :, 1] > 3000))
    assert ends[0].max() < 1400


def test_a_fault_is_not_expected_back():
    truth = SHOP[TIME % 12][:20].copy()
    truth[9] *= 100
    forecaster = AutoFuzzyForecaster().fit(observed(truth, "MS"))
    assert forecaster.predict_interval(range(1, 13)).to_numpy().max() < 5000


def daily_with_a_peak(factor, days):
    truth = 100 + 40 * np.sin(2 * np.pi * TIME[:590] / 365.25)
    y = observed(truth, "D")
    y.iloc[170 : 170 + days] *= factor
    return AutoFuzzyForecaster().fit(y[:500], fh=90), truth[500:]


def test_one_day_s_spike_does_not_return_a_year_later():
    fitted, truth = daily_with_a_peak(10, 1)
    assert_allclose(fitted.predict().T, [truth] * 4, rtol=0.15)


def test_the_interval_covers_the_absence_of_a_few_days_peak():
    fitted, truth = daily_with_a_peak(4, 2)
    lows = fitted.predict_quantiles(alpha=0.1).to_numpy()
    assert np.all(lows[35:37] < truth[35:37, None])


def test_intervals_cover_although_the_pattern_has_absorbed_the_errors():
    y = observed(SHOP[TIME % 12][:28], "MS", seeds=60)
    ends = (
        AutoFuzzyForecaster().fit(y[:16]).predict_interval(range(1, 13), coverage=0.8)
    )
    low, high = ends.to_numpy().reshape(12, -1, 2).transpose(2, 0, 1)
    assert 0.72 < np.mean((low < y[16:]) & (y[16:] < high)) < 0.95


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda e, t: 100 + 5 * e, 0.08),
        (lambda e, t: 100 + e + 2 * t, 0.03),
        (lambda e, t: 100 + e + 30 * (t > 8), 0.03),
        (lambda e, t: 100 + e + 60 / (1 + np.exp((9 - t) / 2)), 0.03),
        (lambda e, t: np.floor(np.exp(e) / 2), 0.03),
        (lambda e, t: 100 + 3 * e.cumsum(), 0.15),
    ],
    ids=["noise", "line", "step", "saturating", "sparse", "walk"],
)
def test_other_short_series_seldom_get_a_season(make, most):
    rng, lengths = np.random.default_rng(0), np.resize(np.arange(13, 24), 220)
    batch = Batch.of(*(make(rng.normal(size=n), np.arange(n)) for n in lengths))
    found = MONTHLY.learn(None, batch)
    assert found is None or np.mean(found.cycles > 0) < most


def test_a_series_does_not_depend_on_its_batch():
    series = [*observed(SHOP[TIME % 12][:17], "MS").to_numpy().T, SHOP[TIME % 12][:21]]
    series[0] = np.where(TIME[:17] == 7, np.nan, series[0])
    together = learnt(MONTHLY, Batch.of(*series)).shapes
    for one, expected in zip(series, together, strict=True):
        assert_array_equal(learnt(MONTHLY, Batch.of(one)).shapes[0], expected)


def test_the_gains_give_the_conditional_mean_of_a_gaussian_process():
    models, y = _models(7), np.random.default_rng(0).normal(size=10)
    # The first model has no season, and the next differs from it by one.
    plain, seasonal = (factor @ factor.T for factor in models.factor[:2])
    expected = (seasonal - plain)[:7, :10] @ np.linalg.solve(seasonal[:10, :10], y)
    found = models.gains[1, :, :10] @ models.whitening[1, :10, :10] @ y
    assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("length", [367, 372, 380])
def test_a_few_days_of_overlap_show_no_year(length):
    days = pd.date_range("2023-01-01", periods=length)
    dips = np.interp(days.dayofyear, [190, 225, 250, 355, 360], [1, 0.6, 1, 1, 0.7])
    y = pd.Series(150 * dips * np.random.default_rng(0).normal(1, 0.05, length), days)
    periods = AutoFuzzyForecaster().fit(y).get_fitted_params()["seasonal_periods"]
    assert 365.25 not in periods


@pytest.mark.parametrize("seed", range(3))
def test_a_weekend_s_own_opening_hours_are_learnt_from_eleven_days(seed):
    times = pd.date_range("2021-03-05", periods=24 * 18, freq="h")
    opens, closes = np.where(times.dayofweek < 5, [[7], [19]], [[11], [15]])
    truth = np.where((times.hour >= opens) & (times.hour < closes), 100.0, 20.0)
    y = pd.Series(
        truth * np.random.default_rng(seed).lognormal(0, 0.04, len(times)), times
    )
    forecast = AutoFuzzyForecaster().fit(y[:-168]).predict(range(1, 169))
    assert np.abs(forecast - truth[-168:]).mean() < 0.06 * truth.mean()


@pytest.mark.parametrize("seed", range(3))
def test_two_summers_of_weeks_give_the_third(seed):
    weeks = pd.date_range("2019-06-01", "2021-08-31", freq="W")
    weeks = weeks[weeks.month.isin([6, 7, 8])]
    truth = pd.Series(40 + 100 * np.sin((weeks.dayofyear - 152) * np.pi / 92), weeks)
    y = truth * np.random.default_rng(seed).lognormal(0, 0.05, len(weeks))
    forecast = AutoFuzzyForecaster().fit(y[:"2020"]).predict(truth["2021":].index)
    assert np.mean(np.abs(forecast / truth["2021":] - 1)) < 0.2
