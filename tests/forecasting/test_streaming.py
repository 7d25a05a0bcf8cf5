"""Updates without a refit read a bounded part of the history, and lose nothing by it."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, LOCAL, everything, over, panel_of, ragged_panel
from numpy.testing import assert_allclose, assert_array_equal

import skfuzzyts as fz

forecaster, local = over(FORECASTERS), over(LOCAL)


def hourly(length):
    noise = np.random.default_rng(0).normal(size=length)
    values = 500 + 10 * np.sin(np.arange(length) * np.pi / 12) + noise
    times = pd.date_range("2020", periods=length, freq="h")
    return pd.Series(values + noise.cumsum() / 10, times)


def test_a_run_of_updates_equals_one_update(forecaster):
    y = ragged_panel()
    to_end = y.groupby("key").cumcount(ascending=False)
    at_once = copy.deepcopy(forecaster.fit(y[to_end >= 8]))
    at_once.update(y[to_end < 8], update_params=False)
    for left in reversed(range(8)):
        forecaster.update(y[to_end == left], update_params=False).predict_interval(2)
    assert_array_equal(everything(forecaster), everything(at_once))
    loaded = pickle.loads(pickle.dumps(forecaster))
    assert_array_equal(everything(loaded), everything(at_once))


def test_copies_that_share_a_history_do_not_overwrite_each_other():
    y = hourly(101)
    model = fz.FFMForecaster().fit(y[:99]).update(y[99:100], update_params=False)
    high, low = copy.copy(model), copy.copy(model)
    high.update(y[100:] + 50, update_params=False)
    low.update(y[100:] - 50, update_params=False)
    assert_allclose(high.predict(1) - low.predict(1), 100)


def test_new_series_and_columns_keep_their_values():
    y = hourly(40)
    wide = panel_of({"a": y, "b": y + 1}).assign(z=lambda frame: 2 * frame["y"])
    model = fz.FFMForecaster().fit(wide.loc[["a"]][:30])
    for news in (wide.loc[["a"]][30:35], wide.loc[["b"]], wide.loc[["a"]][35:]):
        model.update(news, update_params=False)
    actual = model.predict_residuals() + model.predict(y.index)
    assert_allclose(actual, wide)


@pytest.mark.slow
def test_the_distant_past_is_not_read(local):
    y = hourly(12_030)
    local.fit(y[:12_000]).update(y[12_000:], update_params=False)
    expected = everything(local)
    # Asking for the first time too makes the points come from the whole history.
    assert_allclose(local.predict([-12_029, 1, 2, 5])[1:], expected[:, 0], rtol=1e-9)
    local.update(y[:2000] + 300, update_params=False)
    assert_array_equal(everything(local), expected)
