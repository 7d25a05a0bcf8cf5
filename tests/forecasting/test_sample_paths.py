"""Sample paths have the quantiles' margins and the past errors' correlations."""

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, over, ragged_panel, walk
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from skfuzzyts import AutoFuzzyForecaster, FFMForecaster

forecaster = over(FORECASTERS)


def test_margins_are_the_quantiles(forecaster):
    fh, levels = [-3, 0, 1, 2, 7, 90], [0.1, 0.5, 0.95]
    forecaster.fit(ragged_panel(2))
    paths = forecaster.sample_paths(fh, 4000, random_state=0)
    quantiles = forecaster.predict_quantiles(fh, alpha=levels)
    assert paths.index.names == ["path", "key", "time"]
    assert paths.loc[3].index.equals(quantiles.index)
    draws, bounds = paths.to_numpy().reshape(4000, -1, 1), quantiles.to_numpy()
    assert np.all(np.mean(draws < bounds, axis=0) < np.add(levels, 0.03))
    assert np.all(np.mean(draws <= bounds, axis=0) > np.add(levels, -0.03))


@pytest.mark.parametrize("is_walk", [True, False])
def test_steps_are_correlated_as_the_errors(is_walk):
    noise, steps = np.random.default_rng(0).normal(size=1500), np.array([1, 2, 4, 8])
    model = AutoFuzzyForecaster(sp=1).fit(
        pd.Series(noise.cumsum() if is_walk else noise)
    )
    # Two steps of a walk share the moves up to the earlier one.
    shared = np.minimum.outer(steps, steps) / np.maximum.outer(steps, steps)
    expected = np.sqrt(shared) if is_walk else np.eye(4)
    draws = model.sample_paths(steps, 8000, random_state=0).to_numpy().reshape(-1, 4)
    covariances = model.predict_var(steps, cov=True).to_numpy()
    deviations = np.sqrt(model.predict_var(steps).to_numpy())
    assert_allclose(np.diag(covariances), deviations.ravel() ** 2)
    correlations = covariances / (deviations * deviations.T)
    assert_allclose(correlations, expected, atol=0.15)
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


def test_draws_depend_on_the_seed_and_the_key_alone():
    y = ragged_panel()
    first = FFMForecaster().fit(y).sample_paths(3, 20, random_state=5).sort_index()
    model = FFMForecaster(n_jobs=2).fit(y.sort_index())
    assert_frame_equal(model.sample_paths(3, 20, random_state=5).sort_index(), first)
    longer = model.sample_paths(30, 20, random_state=5)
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
@pytest.mark.filterwarnings("ignore:Too short")
def test_series_without_errors(values):
    model = FFMForecaster().fit(pd.Series(values), fh=[1, 4])
    assert np.isfinite(model.sample_paths(n_paths=5)).all(axis=None)
    assert np.isfinite(model.predict_var(cov=True)).all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_paths": 0}, "n_paths"),
        ({"n_paths": 2.5}, "n_paths"),
        ({"n_paths": 100_001}, "limit of 100,000 paths"),
        ({"fh": 60_000}, "50,000,000 values"),
        ({"random_state": "seed"}, "random_state"),
    ],
)
def test_refusals(arguments, message):
    model = FFMForecaster().fit(pd.Series(walk()), fh=1)
    with pytest.raises(ValueError, match=message):
        model.sample_paths(**arguments)
