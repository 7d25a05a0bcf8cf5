"""Our forecasters run all folds as one batch; it must change nothing but the time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from toy_forecasters import Last

import skfuzzyts
from skfuzzyts import AutoFuzzyForecaster, FFkMForecaster, rank_forecasters
from skfuzzyts.selection.backtest import _task

SETTINGS = {
    "FFMForecaster": {},
    "FFkMForecaster": {"sp": 7},
    "TSSFForecaster": {},
    "GAFTSForecaster": {"random_state": 0},
    "ChenForecaster": {},
    "AbbasovMamedovaForecaster": {},
    "AutoFuzzyForecaster": {},
}
STEPS = np.arange(70)
Y = pd.Series(
    40 + STEPS / 3 + 6 * (STEPS % 7) + np.random.default_rng(0).normal(0, 2, 70),
    pd.date_range("2021-01-01", periods=70),
).mask(np.isin(STEPS, [9, 46, 55]))
EXPANDING = ExpandingWindowSplitter(fh=[1, 2, 5], initial_window=42, step_length=5)
SLIDING = SlidingWindowSplitter(fh=[1, 2, 5], window_length=32, step_length=5)


@pytest.fixture(params=SETTINGS)
def model(request):
    return getattr(skfuzzyts, request.param)(**SETTINGS[request.param])


def forecasts(model, y, cv, X=None):
    """The folds' targets do not overlap, so these are the forecasts themselves."""
    found = rank_forecasters(
        {"ours": model, "plain": FFkMForecaster()}, y, cv, X=X, on_error="raise"
    )
    return found.forecasts["ours", "median"]


@pytest.mark.parametrize("cv", [EXPANDING, SLIDING], ids=["expanding", "sliding"])
def test_equals_refitting_fold_by_fold(model, cv, monkeypatch):
    refits = [
        model.clone().fit(train).predict(cv.fh) for train, _ in cv.split_series(Y)
    ]
    expected = pd.concat(refits).drop(Y.index[Y.isna()], errors="ignore")
    monkeypatch.delattr(_task, "_one_by_one")
    found = forecasts(model, Y, cv)
    assert found.index.equals(expected.index)
    assert_allclose(found, expected, rtol=1e-12)


def test_changing_the_future_changes_no_earlier_forecast(model):
    before = forecasts(model, Y, EXPANDING)
    after = forecasts(model, Y.mask(STEPS >= 52, -1e3 * Y), EXPANDING)
    early = before.index < Y.index[57]
    assert before[early].equals(after[early])
    assert not before[~early].equals(after[~early])


@pytest.fixture(scope="module")
def shop():
    """Sales that promotions and the price move, with a label that first comes late."""
    generator, days = np.random.default_rng(1), pd.date_range("2021-01-01", periods=160)
    X = pd.DataFrame(
        {
            "price": generator.uniform(1, 3, 160),
            "promotion": generator.choice(["none", "flyer"], 160, p=[0.7, 0.3]),
        },
        days,
    )
    X.loc[days[[138, 144, 151]], "promotion"] = "a display"
    X.loc[days[50], "price"] = np.nan
    y = 90 - 9 * X["price"].fillna(2) + 40 * (X["promotion"] != "none")
    return y + generator.normal(0, 1, 160), X


@pytest.mark.parametrize(
    "cv",
    [
        ExpandingWindowSplitter([1, 2, 5], 130, 5),
        SlidingWindowSplitter([1, 2, 5], 130, 5),
    ],
    ids=["expanding", "sliding"],
)
def test_with_drivers_the_batch_equals_refitting_fold_by_fold(shop, cv, monkeypatch):
    (y, X), model = shop, AutoFuzzyForecaster()
    expected = pd.concat(
        model.clone().fit(train, X=X.loc[train.index]).predict(cv.fh, X=X)
        for train, _ in cv.split_series(y)
    )
    monkeypatch.delattr(_task, "_one_by_one")
    found = forecasts(model, y, cv, X.iloc[::-1, ::-1])
    assert_allclose(found, expected, rtol=1e-9)
    without = forecasts(model, y, cv)
    assert (found - y).abs().mean() < (without - y).abs().mean() / 2


def test_drivers_after_the_forecast_times_change_nothing(shop):
    (y, X), cv = shop, ExpandingWindowSplitter([1, 2, 5], 130, 5)
    before = forecasts(AutoFuzzyForecaster(), y, cv, X)
    y, X = y.copy(), X.copy()
    y.iloc[135:] *= -50
    X.iloc[140:] = [1e4, "closed"]
    after = forecasts(AutoFuzzyForecaster(), y, cv, X)
    early = before.index < y.index[140]
    assert_allclose(before[early], after[early], rtol=1e-12)
    assert not before[~early].equals(after[~early])


def test_many_folds_on_threads_equal_the_serial_run():
    y, cv = pd.Series(np.tile(Y, 5)), ExpandingWindowSplitter([1, 2], 30)
    models = {"plain": FFkMForecaster(), "weekly": FFkMForecaster(sp=7)}
    found = rank_forecasters(models, y, cv, n_jobs=2)
    assert found.forecasts.equals(rank_forecasters(models, y, cv).forecasts)
    last = FFkMForecaster().fit(y[:-2]).predict([2]).item()
    assert found.forecasts["plain", "median"].iloc[-1] == pytest.approx(last)


class Faulty(FFkMForecaster):
    def _forecast_folds(self, y, starts, stops, steps, X=None, name=None):
        forecasts = super()._forecast_folds(y, starts, stops, steps, X, name)
        if self.sp == 7:
            raise IndexError("a bug")
        forecasts[1] = np.nan
        return forecasts


@pytest.mark.parametrize(
    ("sp", "message"),
    [
        (7, "a bug.*folds of series 'a' with cutoffs from 2021-02-11.* to 2021-03-03"),
        (1, "no finite forecast for 2021-02-17.*series 'a' with the cutoff 2021-02-16"),
    ],
)
def test_a_fault_of_the_batch_is_not_hidden_by_refitting(sp, message):
    models = {"faulty": Faulty(sp=sp), "plain": FFkMForecaster(), "last": Last()}
    with pytest.warns(UserWarning, match=message):
        rank_forecasters(models, pd.concat({"a": Y}), EXPANDING)


def test_a_failing_batch_names_its_fold():
    fussy = FFkMForecaster(sp=7, seasonality="multiplicative")
    models = {"fussy": fussy, "plain": FFkMForecaster(), "last": Last()}
    with pytest.warns(UserWarning, match="at least 0.*cutoff 2021-02-21"):
        rank_forecasters(models, Y.mask(STEPS == 50, -1), EXPANDING)
