"""Sample paths have the quantiles' margins and the past errors' correlations."""

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, over, panel_of, ragged_panel, walk
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from skfuzzyts import AutoFuzzyForecaster, FFMForecaster

forecaster = over(FORECASTERS)


@pytest.mark.parametrize("joint", [False, True])
def test_margins_are_the_quantiles(forecaster, joint):
    fh, levels = [-3, 0, 1, 2, 7, 90], [0.1, 0.5, 0.95]
    forecaster.fit(ragged_panel(2))
    paths = forecaster.sample_paths(fh, 4000, random_state=0, joint=joint)
    quantiles = forecaster.predict_quantiles(fh, alpha=levels)
    assert paths.index.names == ["path", "key", "time"]
    assert paths.loc[3].index.equals(quantiles.index)
    draws, bounds = paths.to_numpy().reshape(4000, -1, 1), quantiles.to_numpy()
    assert np.all(np.mean(draws < bounds, axis=0) < np.add(levels, 0.03))
    assert np.all(np.mean(draws <= bounds, axis=0) > np.add(levels, -0.03))


@pytest.mark.parametrize("is_walk", [True, False])
@pytest.mark.parametrize("joint", [False, True])
def test_steps_are_correlated_as_the_errors(is_walk, joint):
    noise, steps = np.random.default_rng(0).normal(size=1500), np.array([1, 2, 4, 8])
    model = AutoFuzzyForecaster(sp=1).fit(
        pd.Series(noise.cumsum() if is_walk else noise)
    )
    # Two steps of a walk share the moves up to the earlier one.
    shared = np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps)
    expected = np.sqrt(shared) if is_walk else np.eye(4)
    paths = model.sample_paths(steps, 8000, random_state=0, joint=joint)
    draws = paths.to_numpy().reshape(-1, 4)
    covariances = model.predict_var(steps, cov=True).to_numpy()
    deviations = np.sqrt(model.predict_var(steps).to_numpy())
    assert_allclose(np.diag(covariances), deviations.ravel() ** 2)
    correlations = covariances / (deviations * deviations.T)
    assert_allclose(correlations, expected, atol=0.15)
    if joint:  # These draws come from another sample of past times.
        assert_allclose(np.corrcoef(draws.T), expected, atol=0.15)
    else:
        assert_allclose(np.corrcoef(draws.T), correlations, atol=0.05)


@pytest.mark.slow
def test_the_interval_of_a_total_holds():
    rng = np.random.default_rng(1)
    y = 100 + rng.normal(0, 0.5, (72, 300)).cumsum(axis=0) + rng.normal(size=(72, 300))
    model = AutoFuzzyForecaster(sp=1).fit(pd.DataFrame(y[:60]))
    totals = model.sample_paths(12, 300, random_state=0).groupby(level="path").sum()
    lower, upper = totals.quantile([0.1, 0.9]).to_numpy()
    actual = y[60:].sum(axis=0)
    assert 0.73 <= np.mean((lower <= actual) & (actual <= upper)) <= 0.87


@pytest.mark.parametrize("joint", [False, True])
def test_draws_depend_on_the_seed_and_the_key_alone(joint):
    y, options = ragged_panel(), {"random_state": 5, "joint": joint}
    first = FFMForecaster().fit(y).sample_paths(3, 20, **options).sort_index()
    model = FFMForecaster(n_jobs=2).fit(y.sort_index())
    assert_frame_equal(model.sample_paths(3, 20, **options).sort_index(), first)
    longer = model.sample_paths(30, 20, **options)
    assert_frame_equal(longer.loc[first.index], first)
    assert not np.any(model.sample_paths(3, 20, random_state=6).sort_index() == first)


def test_twins_get_different_draws_and_the_same_covariances():
    model = FFMForecaster().fit(pd.DataFrame({"a": walk(), "b": walk()}), fh=[1, 3])
    paths = model.sample_paths(n_paths=2000, random_state=np.random.default_rng(0))
    assert abs(paths.xs(40, level=1).corr().loc["a", "b"]) < 0.1
    covariances = model.predict_var(cov=True)
    assert covariances.columns.tolist() == [("a", 40), ("a", 42), ("b", 40), ("b", 42)]
    assert_frame_equal(covariances["a"], covariances["b"])


@pytest.mark.parametrize("values", [[3.5], [1.5, 2.5], [2.5] * 20])
@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.filterwarnings("ignore:Too short")
def test_series_without_errors(values, joint):
    model = FFMForecaster().fit(pd.Series(values), fh=[1, 4])
    assert np.isfinite(model.sample_paths(n_paths=5, joint=joint)).all(axis=None)
    assert np.isfinite(model.predict_var(cov=True)).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_paths": 0}, "n_paths"),
        ({"n_paths": 2.5}, "n_paths"),
        ({"n_paths": 100_001}, "limit of 100,000 paths"),
        ({"fh": 60_000}, "50,000,000 values"),
        ({"random_state": "seed"}, "random_state"),
        ({"joint": "yes"}, "joint"),
    ],
)
def test_refusals(arguments, message):
    model = FFMForecaster().fit(pd.Series(walk()), fh=1)
    with pytest.raises(ValueError, match=message):
        model.sample_paths(**arguments)


def correlations_by_time(paths, time):
    return paths["y"].xs(time, level=-1).unstack().corr()


@pytest.mark.parametrize("length", [40, 900])
def test_joint_series_are_correlated_as_their_errors(length):
    common, own, other = np.random.default_rng(0).normal(size=(3, length))
    moves = {"a": common, "alike": common + own, "opposed": -common, "apart": other}
    walks = {key: pd.Series(500 + move.cumsum()) for key, move in moves.items()}
    walks["late"] = walks["a"][length // 3 :]
    model = FFMForecaster().fit(panel_of(walks))
    paths = model.sample_paths([1, 3], 4000, random_state=0, joint=True)
    found = correlations_by_time(paths, length)["a"]
    expected = pd.DataFrame(moves).corr()["a"]
    assert_allclose(found[expected.index], expected, atol=0.15)
    assert found["late"] > 0.7
    assert correlations_by_time(paths, length + 2).loc["a", "opposed"] < -0.85


def test_joint_series_are_matched_by_time():
    days = pd.date_range("2024-01-01", "2024-10-22")
    y = pd.Series(100 + np.random.default_rng(0).normal(size=len(days)), days)
    series = {"daily": y, "twin": y, "six days": y[days.dayofweek < 6], "late": y[:-2]}
    model = AutoFuzzyForecaster(sp=1).fit(panel_of(series))
    next_day = pd.DatetimeIndex(["2024-10-23"])
    paths = model.sample_paths(next_day, 2000, random_state=0, joint=True)
    found = correlations_by_time(paths, next_day[0])["daily"]
    assert found[["twin", "late"]].min() > 0.85
    # From a Saturday, the next step of the two is not the same day.
    assert found["six days"] > 0.6


@pytest.mark.filterwarnings("ignore:.*price")
@pytest.mark.parametrize("seed", range(3))
def test_paths_follow_a_driver_whose_future_is_partly_unknown(seed):
    rng, days = np.random.default_rng(seed), pd.date_range("2021", periods=601)
    X = pd.DataFrame({"price": rng.normal(size=601).cumsum()}, days)
    y = (1000 + 10 * X["price"] + rng.normal(size=601)).rename("y")
    model = AutoFuzzyForecaster().fit(y[:600], X[:600], fh=30)
    paths = model.sample_paths(None, 3000, X[600:], random_state=0)["y"].unstack()
    # The price is a random walk after its one known step.
    spread = 10 * np.sqrt(np.sum(np.arange(1, 30) ** 2))
    assert 0.55 * spread < paths.sum(axis=1).std() < 1.5 * spread
    assert paths.corr().iloc[-1, -2] > 0.9
    covariances = model.predict_var(X=X[600:], cov=True).to_numpy()
    assert_allclose(np.sqrt(covariances.sum()), paths.sum(axis=1).std(), rtol=0.15)
