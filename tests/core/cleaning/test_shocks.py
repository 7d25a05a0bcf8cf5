"""Dips and surges that have passed. Expected values are those generated."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._context import Context
from skfuzzyts.core.cleaning._shocks import Shocks

DAYS = pd.date_range("2018-01-01", "2021-06-30")
SPRING = slice("2021-04", "2021-05")


def sales(depth, freq="D", seed=0):
    """The truth and a history, with a shock from March to July 2020."""
    t = np.arange(len(DAYS))
    shock = np.interp(t, [800, 807, 870, 930], [1, depth, depth, 1])
    week = np.array([1, 0.95, 0.95, 1, 1.15, 1.3, 0.65])[DAYS.dayofweek]
    truth = pd.Series(1000 * (1 + 0.2 * np.sin(t / 58.13)) * week * shock, DAYS)
    truth = truth.resample(freq).mean()
    y = truth * np.random.default_rng(seed).normal(1, 0.03, len(truth))
    return truth, y[:"2021-01"]


def listed(forecaster):
    return pd.DatetimeIndex(forecaster.get_fitted_params()["outliers"])


@pytest.mark.parametrize(
    ("kind", "freq", "depth", "seed"),
    [
        (AutoFuzzyForecaster, "D", 0.3, 0),
        (AutoFuzzyForecaster, "D", 2.5, 1),
        (AutoFuzzyForecaster, "W", 0.3, 2),
        (AutoFuzzyForecaster, "MS", 0.3, 3),
        (GlobalFuzzyForecaster, "D", 0.3, 4),
    ],
)
def test_a_shock_is_not_repeated(kind, freq, depth, seed):
    truth, y = sales(depth, freq, seed)
    forecaster = kind().fit(y, fh=truth[SPRING].index)
    assert_allclose(forecaster.predict().mean(), truth[SPRING].mean(), rtol=0.06)
    assert np.diff(forecaster.predict_interval()).mean() < 0.35 * truth[SPRING].mean()
    times = listed(forecaster)
    assert (
        set(y["2020-04":"2020-05"].index)
        <= set(times)
        <= set(y["2020-02":"2020-08"].index)
    )


def test_a_shock_that_a_driver_or_an_event_follows_is_kept():
    y = sales(0.3, "W")[1]
    closed = pd.date_range("2020-03-14", "2020-06-15")
    X = pd.DataFrame({"lockdown": y.index.isin(closed) * 1.0}, y.index)
    assert listed(AutoFuzzyForecaster().fit(y, X)).empty
    assert listed(AutoFuzzyForecaster(holidays={"lockdown": closed}).fit(y)).size < 3
    # Every spring is mild, so that explains nothing.
    mild = pd.DataFrame({"mild": y.index.month.isin([3, 4, 5, 6]) * 1.0}, y.index)
    assert len(listed(AutoFuzzyForecaster().fit(y, mild))) > 10


def test_without_outliers_nothing_is_set_aside():
    y = sales(0.3, "W")[1]
    y.iloc[[10, 30]] = -999, 1e6
    assert listed(AutoFuzzyForecaster(outliers=False).fit(y)).empty
    assert set(y.index[[10, 30]]) < set(listed(AutoFuzzyForecaster().fit(y)))


@pytest.mark.parametrize("length", [80, 130, 260])
def test_ordinary_series_have_no_shocks(length):
    rng, t = np.random.default_rng(0), np.arange(length)
    noise, starts = rng.normal(size=(200, length)), rng.integers(52, size=(200, 1))
    ordinary = {
        "walk": 100 + noise.cumsum(axis=1),
        "growth": np.exp(3 * t / length + 0.03 * noise),
        "holidays": 100 + 3 * noise - 70 * ((t + starts) % 52.18 < 6),
        "moving feast": 100 + 3 * noise + 70 * ((t + starts) % 50.6 < 4),
        "not over": 100 + 3 * noise - 70 * (t >= length - 10),
        "sparse": rng.poisson(0.2, noise.shape),
    }
    shares = {}
    for name, rows in ordinary.items():
        batch, stage = Batch.of(*rows), Shocks((52.18,), Context(7 * 86_400))
        kept = learnt(stage, batch, True).take_out(batch)
        gaps = np.isnan(kept.values).reshape(200, -1)
        shares[name] = gaps.any(axis=1).mean()
    assert max(shares.values()) <= 0.03, shares
