"""Drivers and holidays through the public interface. The effects are planted, so known."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from estimators import over, panel_of
from numpy.testing import assert_allclose
from sktime.forecasting.compose import ForecastingPipeline
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.impute import Imputer

import skfuzzyts as fz

forecaster = over(["Auto", "Global"])
pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAYS = pd.date_range("2023-01-02", periods=214)


def shop(seed=0):
    """Sales, their drivers, and what they would be without noise."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "promotion": rng.random(len(DAYS)) < 0.25,
            "price": rng.uniform(2, 4, len(DAYS)),
            "sky": rng.choice(["sun", "cloud", "rain"], len(DAYS)),
        },
        DAYS,
    )
    truth = 200 + 40 * X["promotion"] - 15 * X["price"] - 20 * (X["sky"] == "rain")
    truth += 12 * (DAYS.dayofweek == 5)
    return (truth + rng.normal(size=len(DAYS))).rename("y"), X, truth


Y, X, TRUTH = shop()
PAST, AHEAD = slice(200), slice(200, None)


def fitted(forecaster):
    return forecaster.fit(Y[PAST], X[PAST], fh=14)


def test_effects_are_forecast_and_named(forecaster):
    forecast = fitted(forecaster).predict(X=X[AHEAD])
    assert_allclose(forecast, TRUTH[AHEAD], atol=2)
    parts = forecaster.predict_components(X=X[AHEAD])
    assert parts.columns.tolist() == ["level", "season 7", "price", "promotion", "sky"]
    assert_allclose(parts.sum(axis=1), forecast)
    assert np.ptp(parts["promotion"]) == pytest.approx(40, abs=3)
    rules = forecaster.explain_effects().set_index("effect")
    assert rules.loc[["promotion"], "amount"].max() > 25
    assert rules["condition"].str.startswith("if ").all()


def test_x_is_matched_by_name_and_time(forecaster):
    expected = fitted(forecaster).predict(X=X[AHEAD])
    shuffled = X.sample(frac=1, random_state=0).iloc[:, ::-1]
    assert_allclose(forecaster.predict(X=shuffled.assign(other=1)), expected)
    assert_allclose(forecaster.fit(Y[PAST], shuffled, fh=14).predict(), expected)
    by_text = X.set_axis(DAYS.astype(str))
    assert_allclose(forecaster.fit(Y[PAST], by_text).predict(14), expected)


def test_long_frames_carry_their_drivers(forecaster):
    expected = fitted(forecaster).predict(X=X[AHEAD])
    rows = X.assign(y=Y, unique_id=1).reset_index(names="ds")
    found = forecaster.fit(rows[PAST]).predict(14, rows[AHEAD].drop(columns="y"))
    assert_allclose(found["y"], expected)


def test_arrays_go_row_by_row(forecaster):
    numbers = X[["price", "promotion"]].astype(float)
    y = Y.reset_index(drop=True)[PAST]
    framed = numbers.reset_index(drop=True)
    expected = forecaster.fit(y, framed[PAST]).predict(14, framed[AHEAD])
    forecaster.fit(y.to_numpy(), numbers[PAST].to_numpy())
    for given in (numbers[AHEAD], numbers):
        assert_allclose(forecaster.predict(14, given.to_numpy()).ravel(), expected)


@pytest.mark.parametrize(
    "given", [None, X[AHEAD].drop(columns="promotion"), X[200:203]], ids=type
)
def test_an_unknown_future_widens_the_interval_with_one_warning(forecaster, given):
    known = np.diff(fitted(forecaster).predict_interval(X=X[AHEAD])).ravel()
    with pytest.warns(
        UserWarning, match="lacks future values of.*'promotion'"
    ) as caught:
        bounds = forecaster.predict_interval(X=given).to_numpy()
    assert len(caught) == 1
    assert np.median(np.diff(bounds).ravel() / known) > 5
    assert np.mean((bounds[:, 0] < Y[AHEAD]) & (Y[AHEAD] < bounds[:, 1])) > 0.7


def test_a_driver_far_outside_its_range_has_a_bounded_effect(forecaster):
    with pytest.warns(UserWarning, match="'price' leave the range"):
        forecast = fitted(forecaster).predict(X=X[AHEAD].assign(price=1e6))
    assert (forecast > TRUTH.min() - 60).all()
    assert (forecast < TRUTH[AHEAD]).all()


def test_columns_that_cannot_be_used_only_warn(forecaster):
    expected = fitted(forecaster).predict(X=X[AHEAD])
    cluttered = X.assign(note=[f"row {n}" for n in range(len(X))], stamp=DAYS)
    with pytest.warns(UserWarning, match="'note', 'stamp' of X are left out"):
        forecaster.fit(Y[PAST], cluttered[PAST])
    assert_allclose(forecaster.predict(14, cluttered[AHEAD]), expected)


def test_updates_take_x(forecaster):
    expected = fitted(forecaster.clone()).predict(X=X[AHEAD])
    forecaster.fit(Y[:190], X[:190], fh=14)
    for day in range(190, 200):
        forecaster.update(Y[day : day + 1], X[day : day + 1], update_params=False)
    assert_allclose(forecaster.predict(X=X[AHEAD]), TRUTH[AHEAD], atol=2)
    late = forecaster.clone().fit(Y[:190], X[:190], fh=14)
    late.update(Y[190:200], update_params=False)
    assert_allclose(late.predict(X=X), forecaster.predict(X=X[AHEAD]))
    assert_allclose(forecaster.update(Y[199:200]).predict(X=X[AHEAD]), expected)


def test_new_columns_and_categories_wait_for_a_refit(forecaster):
    forecaster.fit(Y[:190], X[:190], fh=14)
    news = X[190:200].assign(extra=1.0, sky=[*X["sky"][190:199], "hail"])
    forecaster.update(Y[190:200], news, update_params=False)
    assert_allclose(forecaster.predict(X=X[AHEAD]), TRUTH[AHEAD], atol=15)
    plain = forecaster.clone().fit(Y[:190], fh=14)
    with_x = pickle.loads(pickle.dumps(plain)).update(
        Y[190:200], X, update_params=False
    )
    assert_allclose(with_x.predict(), plain.update(Y[190:200], None, False).predict())


def test_a_failed_update_keeps_the_drivers(forecaster):
    expected = fitted(forecaster).predict(X=X[AHEAD])
    crowd = pd.DataFrame(np.ones((14, 70)), DAYS[AHEAD])
    with pytest.raises(ValueError, match="limit of 64 drivers"):
        forecaster.update(Y[AHEAD], crowd)
    pd.testing.assert_series_equal(forecaster.predict(X=X[AHEAD]), expected)


def test_saving(forecaster):
    fitted(forecaster.set_params(holidays="DE"))
    forecaster.update(Y[200:202], X[200:202], update_params=False)
    loaded = pickle.loads(pickle.dumps(forecaster))
    for method in ("predict_interval", "predict_components"):
        pd.testing.assert_frame_equal(
            *(getattr(one, method)([-3, 1, 5], X) for one in (loaded, forecaster))
        )


def test_a_panel_gives_each_series_what_it_gets_alone():
    shops = {key: shop(key) for key in (2, 0, 1)}
    y = panel_of({key: one[0][PAST] for key, one in shops.items()})
    keyed = pd.concat({key: shops[key][1] for key in (1, 2, 0)})
    found = fz.AutoFuzzyForecaster(n_jobs=2).fit(y, keyed).predict(14)["y"]
    shared = fz.AutoFuzzyForecaster().fit(y, X[PAST]).predict(14, X[AHEAD])["y"]
    for key, (sales, drivers, _) in shops.items():
        for result, given in ((found, drivers), (shared, X)):
            alone = fz.AutoFuzzyForecaster().fit(sales[PAST], given).predict(14)
            assert_allclose(result[key], alone)


def test_components_of_several_columns():
    y = pd.DataFrame({"a": Y, "b": 2 * Y})[PAST]
    model = fz.AutoFuzzyForecaster().fit(y, X.rename(columns={"price": "level"}))
    parts = model.predict_components([-199, 0, 3])
    assert ("b", "level (driver)") in parts
    assert_allclose(parts.T.groupby(level=0).sum().T, model.predict([-199, 0, 3]))


@pytest.mark.parametrize("pretrained", [False, True])
def test_an_item_that_was_never_promoted_learns_from_the_others(pretrained):
    shops = {key: shop(key)[:2] for key in range(8)}
    sales, drivers = shops[0]
    never = drivers["promotion"] & (np.arange(len(DAYS)) >= 200)
    shops[0] = sales - 40 * drivers["promotion"], drivers.assign(promotion=never)
    y = panel_of({key: one[0][PAST] for key, one in shops.items()})
    keyed = pd.concat({key: one[1] for key, one in shops.items()})
    model = fz.GlobalFuzzyForecaster()
    if pretrained:
        model.pretrain(y.drop(0), keyed)
    found = model.fit(y.loc[[0]] if pretrained else y, keyed).predict(14).loc[0, "y"]
    assert_allclose(found, TRUTH[AHEAD], atol=10)


def test_moving_holidays(forecaster):
    days = pd.date_range("2020", "2024-04-10")
    easter = pd.to_datetime(
        ["2020-04-12", "2021-04-04", "2022-04-17", "2023-04-09", "2024-03-31"]
    )
    truth = pd.Series(100.0, days) - 60 * days.isin(easter + pd.Timedelta(days=1))
    truth += 40 * days.isin(easter - pd.Timedelta(days=3))
    y = truth + np.random.default_rng(0).normal(size=len(days))
    for holidays in ("DE", {"Easter": easter}):
        forecaster.set_params(holidays=holidays).fit(y[:-21], fh=21)
        assert_allclose(forecaster.predict(), truth[-21:], atol=6)
    assert forecaster.predict_components()["Easter"].min() < -50


@pytest.mark.slow
def test_sktime_tools_pass_x():
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=200, step_length=5)
    model, numbers = fz.AutoFuzzyForecaster(), pd.get_dummies(X, dtype=float) * 1.0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sktime")
        for strategy in ("refit", "update", "no-update_params"):
            results = evaluate(
                model, cv, Y, X, strategy, MeanAbsoluteError(), error_score="raise"
            )
            assert results["test_MeanAbsoluteError"].max() < 2
        search = ForecastingGridSearchCV(model, cv, {"sp": [1, 7]}, error_score="raise")
        for composite in (ForecastingPipeline([Imputer(), model]), search):
            composite.fit(Y[:211], numbers[:211], fh=3)
            assert_allclose(composite.predict(X=numbers[211:]), TRUTH[211:], atol=2)
    rolled = fitted(model).update_predict(Y[200:206], X=X, update_params=False)
    assert_allclose(rolled, TRUTH[201:206], atol=2)
