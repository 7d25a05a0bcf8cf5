"""The shared input and property cases, in panels large enough for the rules to count."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from estimators import everything, panel_of
from numpy.testing import assert_allclose, assert_array_equal
from rough import AWKWARD

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster, _persistence

pytestmark = pytest.mark.filterwarnings("error")


def swings(count, seed=0):
    """Whole numbers in a uint8's range, of unequal lengths, that the rules can learn."""
    rng = np.random.default_rng(seed)
    changes = rng.normal(0, 2, (count, 36))
    for time in range(2, 36):
        changes[:, time] += 1.2 * changes[:, time - 1] - 0.8 * changes[:, time - 2]
    values = np.clip(np.round(170 + changes.cumsum(axis=1)), 101, 255)
    return {
        f"s{number}": pd.Series(one)[rng.integers(4) : rng.integers(30, 37)]
        for number, one in enumerate(values)
    }


SERIES = swings(60)
Y = panel_of(SERIES)


def fitted(y, **settings):
    forecaster = GlobalFuzzyForecaster(sp=1, n_rules=4, horizon=5, **settings).fit(y)
    assert forecaster.get_fitted_params()["mix"] > 0.2
    return forecaster


@pytest.fixture(scope="module")
def clean():
    return everything(fitted(Y))


@pytest.fixture(scope="module")
def pretrained():
    return GlobalFuzzyForecaster(sp=1, n_rules=4, horizon=5).pretrain(Y)


def test_the_rules_change_every_forecast(clean):
    assert np.all(clean != everything(AutoFuzzyForecaster(sp=1).fit(Y)))


@pytest.mark.parametrize("dtype", ["uint8", "int64", "float32", "Int64"])
def test_dtypes(clean, dtype):
    assert_array_equal(everything(fitted(Y.astype(dtype))), clean)


def test_dates_for_positions(clean):
    dated = {
        key: y.set_axis(pd.Timestamp("2021-03-03") + pd.to_timedelta(7 * y.index, "D"))
        for key, y in SERIES.items()
    }
    assert_allclose(everything(fitted(panel_of(dated))), clean)


@pytest.mark.slow
def test_order_of_rows_and_number_of_workers():
    expected = fitted(Y).predict_interval(3).sort_index()
    shuffled = fitted(Y.sample(frac=1, random_state=0), n_jobs=2).predict_interval(3)
    pd.testing.assert_frame_equal(shuffled.sort_index(), expected, check_exact=True)


@pytest.mark.slow
def test_scale_and_shift_of_each_series():
    y = Y + np.random.default_rng(0).normal(0, 0.1, Y.shape)
    expected = everything(fitted(y, nonnegative=False))
    scales = pd.Series(np.geomspace(1e-9, 1e12, len(SERIES)), list(SERIES))
    moved = (y - 170).mul(scales, axis=0, level="key")
    found = everything(fitted(moved, nonnegative=False))
    assert_allclose(found / scales.to_numpy().repeat(3)[:, None] + 170, expected, 1e-6)


@pytest.mark.slow
def test_missing_rows_are_missing_values():
    inside = Y.groupby("key").cumcount().between(1, 24)
    y = Y.mask(inside & (np.random.default_rng(0).random(len(Y)) < 0.05), axis=0)
    expected = everything(fitted(y), (-1, 1, 4))
    assert np.isfinite(expected).all()
    assert_array_equal(everything(fitted(y.dropna()), (-1, 1, 4)), expected)


def test_time_passes_over_a_missing_end(pretrained):
    y = SERIES["s0"]
    expected = everything(pretrained.clone().fit(y.iloc[:-2]), (3, 4))
    gapped = pretrained.clone().fit(y.mask(y.index >= y.index[-2]))
    assert_allclose(everything(gapped, (1, 2)), expected)


@pytest.mark.slow
def test_updates_add_up(clean):
    age = Y.groupby("key").cumcount(ascending=False)
    stepwise, at_once = fitted(Y[age >= 3]), fitted(Y[age >= 3])
    for ago in (2, 1, 0):
        stepwise.update(Y[age == ago], update_params=False)
    at_once.update(Y[age < 5], update_params=False)
    assert_array_equal(everything(stepwise), everything(at_once))
    assert_array_equal(everything(stepwise.update(Y[age < 1])), clean)


def test_in_sample_predictions_do_not_see_their_value(pretrained):
    y = SERIES["s0"]
    forecaster = pretrained.clone().fit(y.iloc[:-1])
    expected = forecaster.predict([1])
    forecaster.update(y.iloc[-1:], update_params=False)
    assert_allclose(forecaster.predict([0]), expected)


RNG = np.random.default_rng(1)


def test_awkward_series_get_forecasts_and_spoil_no_others(clean):
    awkward = {name: pd.Series(y, dtype=float) for name, y in AWKWARD.items()}
    forecaster = fitted(panel_of(SERIES | awkward))
    found = pd.DataFrame(everything(forecaster), forecaster.predict().index)
    assert np.isfinite(found.to_numpy()).all()
    assert np.all(found[1] <= found[2])
    assert_allclose(found.loc["constant"], 7.3)
    assert_allclose(found.loc["all zeros"], 0)
    local = everything(AutoFuzzyForecaster(sp=1).fit(Y))
    moved = np.abs(found[0][: len(clean)] - clean[:, 0]).mean()
    assert moved < 0.5 * np.abs(local[:, 0] - clean[:, 0]).mean()


def test_steady_growth_goes_on_among_other_series(pretrained):
    y = pd.Series(100 * 1.05 ** np.arange(72) * RNG.normal(1, 0.01, 72))
    assert_allclose(pretrained.clone().fit(y[:60]).predict(12), y[60:], rtol=0.05)


@pytest.mark.slow
def test_explanation_adds_up_under_a_season_and_a_driver():
    deal = pd.Series(np.random.default_rng(0).random(60) < 0.3, dtype=float)
    effects = 40 * deal + 30 * (deal.index % 4 == 0)
    y = panel_of({key: one.add(effects).dropna() for key, one in SERIES.items()})
    X = deal.rename_axis("time").to_frame("deal")
    forecaster = GlobalFuzzyForecaster(sp=4, n_rules=4).fit(y, X, fh=[3])
    table = forecaster.explain("s5")
    assert len(table) == 5
    assert_allclose(
        table["weight"] @ table["forecast"], forecaster.predict().loc["s5", "y"]
    )


def test_pretrained_rules_of_format_1_get_their_constants(pretrained):
    saved = pickle.loads(pickle.dumps(pretrained.__getstate__()))
    del saved["pretrained_"]["rules"]["recipe"]
    old = GlobalFuzzyForecaster.__new__(GlobalFuzzyForecaster)
    old.__setstate__(saved | {_persistence._VERSION_KEY: 1})
    y = SERIES["s0"]
    expected = pretrained.clone()
    expected.pretrained_ = copy.deepcopy(pretrained.pretrained_)
    expected.pretrained_["rules"]["recipe"]["firing_rules"] = 3  # As format 1 had it.
    assert_allclose(everything(old.fit(y)), everything(expected.fit(y)))
