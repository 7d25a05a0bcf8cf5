"""Seeded properties that every forecaster has."""

import pickle

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, everything, over, ragged_panel
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sktime.base import load

forecaster = over(FORECASTERS)
pytestmark = [
    pytest.mark.parametrize("seed", range(3)),
    pytest.mark.filterwarnings("error"),
]


def holey_panel(seed):
    y = ragged_panel(12, seed)
    return y.mask(np.random.default_rng(seed).random(y.shape) < 0.03)


@pytest.mark.slow
@pytest.mark.parametrize("ties", [False, True])
def test_scale_and_shift(forecaster, seed, ties):
    y = holey_panel(seed).round() if ties else holey_panel(seed)
    expected = everything(forecaster.set_params(nonnegative=False).fit(y))
    for scale, shift in [(1e-9, -50), (0.37, 1000), (1e12, 3)]:
        moved = everything(forecaster.fit(scale * (y + shift)))
        assert_allclose(moved / scale - shift, expected, rtol=1e-6, atol=1e-6)


def test_order_of_rows(forecaster, seed):
    y = holey_panel(seed)
    expected = forecaster.fit(y).predict_interval(3).sort_index()
    shuffled = forecaster.fit(y.sample(frac=1, random_state=seed)).predict_interval(3)
    assert_frame_equal(shuffled.sort_index(), expected, check_exact=True)


@pytest.mark.slow
def test_number_of_workers(forecaster, seed):
    y = holey_panel(seed)
    expected = everything(forecaster.fit(y))
    assert_array_equal(everything(forecaster.set_params(n_jobs=3).fit(y)), expected)


@pytest.mark.slow
def test_updates_add_up_to_a_refit(forecaster, seed):
    y, rng = holey_panel(seed), np.random.default_rng(seed)
    age = y.groupby("key").cumcount(ascending=False)
    expected = everything(forecaster.clone().fit(y))
    forecaster.fit(y[age >= 6]).update(
        y[age.between(3, rng.integers(5, 9))], update_params=False
    )
    forecaster.update(y[age < 3].sample(frac=1, random_state=seed))
    assert_array_equal(everything(forecaster), expected)


@pytest.mark.slow
def test_save_and_load(forecaster, seed, tmp_path):
    y = holey_panel(seed)
    news = y.groupby("key").tail(2)
    forecaster.fit(y.drop(news.index), fh=[1, 3]).save(tmp_path / "model")
    for copy in (load(tmp_path / "model.zip"), pickle.loads(pickle.dumps(forecaster))):
        assert_frame_equal(copy.predict(), forecaster.predict(), check_exact=True)
        assert_frame_equal(copy.explain("s3"), forecaster.explain("s3"))
    for one in (forecaster, copy):
        one.update(news, update_params=False)
    assert_array_equal(
        everything(pickle.loads(pickle.dumps(copy))), everything(forecaster)
    )


@pytest.mark.slow
def test_all_methods_describe_one_distribution(forecaster, seed):
    y = holey_panel(seed) - 15
    forecaster.fit(y.clip(lower=0), fh=[-1, 1, 20])
    levels = [0.025, 0.1, 0.5, 0.9, 0.975]
    quantiles, distribution = (
        forecaster.predict_quantiles(alpha=levels),
        forecaster.predict_proba(),
    )
    assert np.all(np.diff(quantiles, axis=1) >= 0)
    assert_allclose(
        forecaster.predict_interval(coverage=[0.95, 0.8]),
        quantiles.iloc[:, [0, 4, 1, 3]],
    )
    assert_frame_equal(distribution.quantile(levels), quantiles)
    assert_frame_equal(distribution.var(), forecaster.predict_var())
    if getattr(forecaster, "intervals", "calibrated") == "calibrated":
        assert_allclose(quantiles.iloc[:, [2]], forecaster.predict())


def test_residuals(forecaster, seed):
    y = holey_panel(seed)
    residuals = forecaster.fit(y).predict_residuals()
    last = forecaster.predict([0])
    assert_allclose(residuals.loc[last.index], y.loc[last.index] - last)
    pd.testing.assert_index_equal(residuals.index, y.index)
