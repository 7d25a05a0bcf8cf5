"""A weekly pattern that has changed. Expected values are those generated."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core.seasons._pattern_change import PatternChange
from skfuzzyts.core.seasons._seasons import Seasons

WEEK = 1000 * np.array([1, 0.95, 0.95, 1, 1.15, 1.3, 0.65])
CLOSED, BUSIER = WEEK * [1, 1, 1, 1, 1, 0, 0], WEEK * [1, 1, 0.5, 1, 1, 1.6, 1]
DAYS = pd.date_range("2022-01-01", periods=744)


def shop(old, new, since, seed=0):
    """The truth and the observations; the pattern is new in the last ``since`` days."""
    is_new = np.arange(len(DAYS)) >= len(DAYS) - since
    truth = pd.Series(np.where(is_new, new[DAYS.dayofweek], old[DAYS.dayofweek]), DAYS)
    return truth, truth * np.random.default_rng(seed).normal(1, 0.05, len(DAYS))


@pytest.mark.parametrize("length", [120, 730])
@pytest.mark.parametrize("weeks", [3, 8])
@pytest.mark.parametrize(
    ("old", "new"), [(WEEK, CLOSED), (CLOSED, WEEK), (WEEK, BUSIER)]
)
def test_the_new_pattern_is_forecast(old, new, weeks, length):
    truth, y = shop(old, new, 14 + 7 * weeks + 2, seed=weeks)
    forecast = AutoFuzzyForecaster().fit(y[:-14][-length:]).predict(range(1, 15))
    assert_allclose(forecast, truth[-14:], rtol=0.12, atol=1)


@pytest.mark.parametrize("seed", range(4))
def test_three_hot_mondays_are_no_new_pattern(seed):
    """One day in twenty is hot, and the last three Mondays happen to be."""
    rng = np.random.default_rng(seed)
    is_hot = (rng.random(len(DAYS)) < 0.05) & (DAYS[-21] > DAYS)
    is_hot |= (DAYS.dayofweek == 0) & (DAYS[-21] <= DAYS)
    y = pd.Series(rng.normal(20, 1, len(DAYS)) + 12 * is_hot, DAYS)
    assert AutoFuzzyForecaster().fit(y).predict(range(8, 15)).max() < 24


def test_predictions_in_sample_have_the_pattern_of_their_time():
    truth, y = shop(WEEK, CLOSED, 45)
    fitted = AutoFuzzyForecaster().fit(y[-150:]).predict(range(-99, 1))
    assert_allclose(fitted, truth[-100:], rtol=0.2, atol=1)


def test_opening_hours_change():
    hours = pd.date_range("2024-01-01", periods=168 * 10, freq="h", tz="Europe/Berlin")
    closing = np.where(np.arange(len(hours)) < 168 * 5.5, 22, 18)
    truth = pd.Series(100.0 * ((hours.hour > 7) & (hours.hour < closing)), hours)
    y = truth * np.random.default_rng(0).normal(1, 0.05, len(hours))
    forecast = AutoFuzzyForecaster().fit(y[:-168]).predict(range(1, 169))
    assert_allclose(forecast, truth[-168:], atol=12)


def test_a_change_that_a_driver_explains_is_left_to_it():
    offer = (np.random.default_rng(0).random(len(DAYS)) < 0.1) & (DAYS[-42] > DAYS)
    offer |= (DAYS.dayofweek == 2) & (DAYS[-42] <= DAYS) & (DAYS[-14] > DAYS)
    X, (truth, y) = pd.DataFrame({"offer": offer}, DAYS), shop(WEEK, WEEK, 0)
    forecaster = AutoFuzzyForecaster().fit((y * (1 + offer))[-300:-14], X[-300:-14])
    assert_allclose(forecaster.predict(range(1, 15), X[-14:]), truth[-14:], rtol=0.1)


def test_holidays_noise_and_a_change_that_has_passed_are_no_change():
    holidays, passed = (
        shop(WEEK, WEEK, 0)[1].to_numpy(copy=True),
        shop(WEEK, CLOSED, 42)[1],
    )
    holidays[[-10, -3]] = 0
    counts = np.random.default_rng(0).poisson(
        WEEK[DAYS.dayofweek] / 300, (50, len(DAYS))
    )
    batch = Batch.of(holidays, np.r_[passed, holidays[2:16]], *counts)
    assert PatternChange(Seasons((7.0,))).learn(None, batch) is None


@pytest.mark.parametrize("seed", range(4))
def test_small_moves_are_followed_with_the_large_ones(seed):
    old = WEEK**2 / 1000
    truth, y = shop(old, np.roll(old, -3), 14 + 35, seed)
    forecast = AutoFuzzyForecaster().fit(y[:-14]).predict(range(1, 15))
    assert_allclose(forecast, truth[-14:], rtol=0.12)


def test_counts_that_have_become_small_close_no_weekday():
    rates = np.where(np.arange(400) < 378, 20, 1.5)
    counts = np.random.default_rng(0).poisson(rates, (100, 400)).astype(float)
    batch, stage = Batch.of(*counts), PatternChange(Seasons((7.0,)))
    old = learnt(stage, batch).take_out(batch).values.reshape(100, 400)[:, :370]
    assert old.min() > 0
