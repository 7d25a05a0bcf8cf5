"""Stated bounds, limits that a history shows, and forecasts that stay near the history."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import SingleWindowSplitter

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._limits import Bounds
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Stage
from skfuzzyts.methods.blend._blend import Blend

both = pytest.mark.parametrize("kind", [AutoFuzzyForecaster, GlobalFuzzyForecaster])
CURVE = 100 / (1 + np.exp((60 - np.arange(160)) / 22))


def adoption(count=4):
    noise = np.random.default_rng(0).normal(0, 0.5, (110, count))
    return pd.DataFrame(CURVE[:110, None] + noise)


def assert_inside(forecaster, low, high):
    proba = forecaster.predict_proba()
    for found in (
        forecaster.predict(),
        forecaster.predict_quantiles(alpha=[1e-6, 1 - 1e-6]),
        forecaster.sample_paths(n_paths=50, random_state=0),
        proba.ppf(0.999),
        proba.mean(),
    ):
        assert low <= found.to_numpy().min() <= found.to_numpy().max() <= high
    assert forecaster.predict_var().to_numpy().max() <= (high - low) ** 2 / 4


@both
def test_a_percentage_bends_towards_100(kind):
    forecaster = kind(bounds=(0, 100)).fit(adoption(), fh=50)
    assert_inside(forecaster, 0, 100)
    points = forecaster.predict().to_numpy()
    assert points.max() < 100
    assert_array_equal(forecaster.predict_quantiles(alpha=0.5), points)
    assert_allclose(points / CURVE[110:, None], 1, atol=0.04)
    assert AutoFuzzyForecaster().fit(adoption()).predict([50]).to_numpy().min() > 100


def test_a_floor_mirrors_a_ceiling():
    up, down = (
        AutoFuzzyForecaster(nonnegative=False, bounds=bounds)
        .fit(sign * adoption(), fh=50)
        .predict_quantiles(alpha=[0.5 + sign * 0.4, 0.5 - sign * 0.4])
        for sign, bounds in ((1, (None, 100)), (-1, (-100, None)))
    )
    assert_allclose(np.sort(up), np.sort(-down), rtol=1e-6)


def test_a_stated_floor_replaces_the_one_at_zero():
    falling = pd.Series(30.0 - np.arange(30))
    assert (
        -10
        < AutoFuzzyForecaster(bounds=(-10, None)).fit(falling).predict([40]).item()
        < -9
    )


@pytest.mark.filterwarnings("ignore:Too short")
@pytest.mark.parametrize("length", [4, 80])
def test_counts_and_short_series_stay_inside(length):
    rooms = pd.Series(np.random.default_rng(0).binomial(10, 0.8, length))
    forecaster = AutoFuzzyForecaster(bounds=(0, 10.5)).fit(rooms, fh=20)
    assert_inside(forecaster, 0, 10 if length > 4 else 10.5)


def test_bounds_outlive_cloning_searches_saving_and_updates():
    y = adoption(1)[0]
    search = ForecastingGridSearchCV(
        AutoFuzzyForecaster(), SingleWindowSplitter([1]), {"bounds": [(0, 100)]}
    )
    best = search.fit(y[:100]).best_forecaster_.clone().fit(y[:100], fh=50)
    for refit in (False, True):
        loaded = pickle.loads(pickle.dumps(best))
        assert_inside(loaded.update(y[100:], update_params=refit), 0, 100)


@both
@pytest.mark.parametrize("refit", [False, True])
def test_a_value_outside_is_named(kind, refit):
    y = pd.Series(np.arange(20.0), pd.period_range("2020-01", periods=20, freq="M"))
    with pytest.raises(ValueError, match=r"0\.0 .* 2020-01 is under 1"):
        kind(bounds=(1, None)).fit(y)
    forecaster = kind(bounds=(0, 18)).fit(y[:15], fh=3)
    before = forecaster.predict()
    with pytest.raises(ValueError, match=r"19\.0 .* 2021-08 is over 18"):
        forecaster.update(y[15:], update_params=refit)
    assert forecaster.predict().equals(before)


@pytest.mark.parametrize(
    "bounds", [100, (5, 5), (9, 1), (0, "9"), (0, np.nan), (1, 2, 3)]
)
def test_bad_bounds(bounds):
    with pytest.raises(ValueError, match="bounds must be a pair"):
        AutoFuzzyForecaster(bounds=bounds).fit(adoption(1))


@pytest.mark.parametrize("seed", range(3))
def test_a_ceiling_that_was_often_touched_is_found(seed):
    demand = np.random.default_rng(seed).normal(70 + np.arange(120) / 4, 5)
    forecaster = AutoFuzzyForecaster().fit(pd.Series(demand).clip(0, 100), fh=40)
    assert forecaster.get_fitted_params()["ceiling"] == 100
    assert_inside(forecaster, 0, 100)
    forecaster.update(pd.Series([104.0], [120]), update_params=False)
    assert forecaster.predict_quantiles(alpha=0.95).to_numpy().min() > 104


def test_chance_ties_are_no_ceiling():
    rng = np.random.default_rng(0)
    y = pd.DataFrame(rng.poisson(np.geomspace(0.05, 50, 200), (100, 200)))
    assert np.isinf(AutoFuzzyForecaster().fit(y).get_fitted_params()["ceiling"]).all()


def running_totals():
    """Outbreaks that have died down, the last of them with a late jump."""
    rates = np.outer(np.exp(-(((np.arange(130) - 75) / 14) ** 2)), [2, 20, 200, 2])
    daily = np.random.default_rng(0).poisson(rates)
    daily[-4, -1] = 90
    return pd.DataFrame(daily.cumsum(axis=0))


@both
def test_a_running_total_does_not_fall(kind):
    y = running_totals()
    forecaster = kind().fit(y, fh=30)
    assert np.diff(pd.concat([y, forecaster.predict()]), axis=0).min() >= 0
    assert_array_equal(forecaster.predict_quantiles(alpha=1e-9).min(), y.iloc[-1])
    forecaster.update(y[-1:].set_axis([130]) - 1, update_params=False)
    assert np.all(
        forecaster.predict_quantiles(alpha=1e-9).min().to_numpy() < y.iloc[-1] - 1
    )


@both
def test_deciles_stay_near_a_series_that_rose_from_nothing(kind):
    sizes = np.append(np.ones(26), [3, 10, 40, 150, 200, 170])
    y = pd.DataFrame(
        np.random.default_rng(0).lognormal(0, 0.3, (32, 6)) * sizes[:, None]
    )
    highest = kind().fit(y).predict_quantiles(13, alpha=0.9).max().to_numpy()
    assert np.all(highest < 5 * y.max())


@dataclass(frozen=True)
class Multiplier(Stage):
    """Claims that everything after the first 50 values is so many times as large."""

    times: float

    def put_back(self, batch, origins, paths):
        ticks = origins.ticks(batch, paths.shape[1])
        return paths * self.factors(batch, origins.rows[:, None], ticks)

    def factors(self, batch, rows, ticks):
        return np.where(ticks >= 50, self.times, 1.0)


@pytest.mark.parametrize(("times", "expected"), [(1.5, 1.5), (1e12, 3), (-1e12, -2)])
def test_no_stage_carries_a_forecast_far(times, expected):
    batch = Batch.of(np.random.default_rng(0).normal(100, 0.1, 50))
    pipeline = Pipeline((Multiplier(times),), Blend(), "auto", Bounds(-1e30))
    fit = Fit(pipeline.fit(batch), batch)
    points, _ = pipeline.predict(fit, batch, np.array([[1]]), False)
    assert_allclose(points, 100 * expected, rtol=0.01)


def test_a_chance_season_in_sparse_demand_is_held():
    y = pd.Series(0, pd.period_range("2020-01", periods=39, freq="M"))
    y.iloc[[8, 9, 14, 20, 21, 26, 28, 33, 34, 36]] = [1, 1, 1, 2, 1, 1, 2, 1, 1, 1]
    forecaster = AutoFuzzyForecaster().fit(y, fh=12)
    assert forecaster.predict().max() < 2 * y.max()
    assert forecaster.predict_quantiles(alpha=0.9).max().item() < 5 * y.max()
