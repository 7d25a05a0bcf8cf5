"""SeriesCleaner and EffectsRemover. Expected values are those generated."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_series_equal
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

from skfuzzyts import EffectsRemover, FFMForecaster, SeriesCleaner, TSSFForecaster

DAYS = pd.date_range("2024-01-01", periods=220, name="day")
WEEK = np.resize([0, 5, 10, 15, 10, -10, -30], 220)


def shop(seed=0, uplift=50):
    """The mean, the sales and the drivers."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"offer": rng.random(220) < 0.2}, DAYS)
    X.iloc[200:204, 0] = [True, False, False, True]
    mean = (100 + WEEK + uplift * X["offer"]).rename("sales")
    return mean, mean + rng.normal(size=220), X


def shops():
    parts = {"b": shop(0), "a": shop(1, -40)}
    return (
        pd.concat(
            {key: pd.DataFrame(one[k]) for key, one in parts.items()}, names=["shop"]
        )
        for k in range(3)
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", [SeriesCleaner, EffectsRemover])
def test_conformance(kind):
    check_estimator(kind, raise_exceptions=True, verbose=False)


def test_bad_values_get_their_season_and_are_listed():
    mean, y, _ = shop(uplift=0)
    bad = [0, 48, 90, 91, 219]
    y.iloc[[*bad, 20]] = -999, 1e9, -999, -999, 5000, np.nan
    cleaner = SeriesCleaner()
    cleaned = cleaner.fit_transform(y)
    assert_allclose(cleaned.iloc[bad], mean.iloc[bad], atol=4)
    assert_series_equal(cleaned.drop(DAYS[bad]), y.drop(DAYS[bad]))
    expected = pd.DataFrame({"value": y, "replacement": cleaned}).iloc[bad]
    assert_frame_equal(cleaner.explain(), expected, check_freq=False)
    assert cleaner.get_fitted_params()["outliers"] == y.iloc[bad].to_dict()


def test_a_lone_new_value_is_judged_among_the_history():
    mean, y, _ = shop(uplift=0)
    y.iloc[201] = 1e6
    cleaner = SeriesCleaner().fit(y[:200]).update(y[200:201], update_params=False)
    assert cleaner.transform(y[201:202]).item() == pytest.approx(mean.iloc[201], abs=4)
    assert cleaner.explain().empty
    assert cleaner.update(y[201:], update_params=False).explain().index.tolist() == [
        DAYS[201]
    ]


def test_a_peak_that_a_driver_explains_is_not_cleaned():
    y = shop(uplift=0)[1]
    X = pd.DataFrame({"offer": np.isin(np.arange(220), [20, 71, 103, 164])}, DAYS)
    y += 400 * X["offer"]
    assert len(SeriesCleaner().fit(y).explain()) == 4
    assert_series_equal(SeriesCleaner().fit_transform(y, X), y)


@pytest.mark.parametrize("kind", [SeriesCleaner, EffectsRemover])
def test_a_panel_is_its_series_one_by_one(kind):
    _, y, X = shops()
    y.iloc[[30, 300]] = -999
    y["twice"] = 2 * y["sales"].abs()
    model = kind().fit(y.loc[["b"]], X.loc[["b"]]).update(y, X, update_params=False)
    found = pickle.loads(pickle.dumps(model)).transform(y[["twice", "sales"]][::-1], X)
    for key in "ab":
        for name in y:
            alone = kind().fit_transform(y.loc[key, name], X.loc[key])
            assert_allclose(found.loc[key, name], alone)
    assert not np.allclose(found.loc[y.index, "sales"], y["sales"])


def test_changes_in_a_panel_are_listed_by_key():
    _, y, X = shops()
    y.iloc[[30, 300]] = -999
    cleaner = SeriesCleaner().fit(y, X)
    assert cleaner.explain().index.tolist() == [("b", DAYS[30]), ("a", DAYS[80])]
    assert cleaner.explain("a").index.tolist() == [DAYS[80]]


def test_effects_are_taken_out_and_put_back():
    _, y, X = shop()
    remover = EffectsRemover().fit(y[:200], X[:200])
    plain = remover.transform(y, X)
    assert (plain - WEEK).std() < 2
    assert_allclose(remover.inverse_transform(plain, X), y)
    rules = remover.explain_effects()
    assert rules["effect"].tolist() == ["offer"]
    assert rules["amount"].item() == pytest.approx(50, rel=0.05)


def test_the_rules_of_a_panel_are_listed_by_key():
    remover = EffectsRemover().fit(*list(shops())[1:])
    amounts = remover.explain_effects()["amount"].to_dict()
    assert amounts == pytest.approx({("b", 0): 50, ("a", 0): -40}, rel=0.05)
    assert remover.explain_effects("a")["amount"].item() == amounts["a", 0]


def test_holidays_are_put_back():
    days = pd.date_range("2021", "2024-04-30")
    y = pd.Series(np.random.default_rng(0).normal(100, 2, len(days)), days)
    y[["2021-04-05", "2022-04-18", "2023-04-10"]] = 60  # Easter Monday.
    model = (EffectsRemover(holidays="DE") * NaiveForecaster("mean")).fit(y[:"2024-03"])
    assert_allclose(model.predict([1, 2]), [60, 100], atol=10)


@pytest.mark.parametrize("by_name", [False, True])
def test_forecasts_and_intervals_follow_the_future_drivers(by_name):
    mean, y, X = shops()
    y.iloc[50] = 1e9
    steps = SeriesCleaner(), EffectsRemover(), FFMForecaster(sp=7)
    model = (
        TransformedTargetForecaster([*steps])
        if by_name
        else steps[0] * steps[1] * steps[2]
    )
    days = y.index.get_level_values("day")
    past, coming = days < DAYS[200], days.isin(DAYS[200:204])
    model.fit(y[past], X[past], fh=[1, 2, 3, 4])
    # The intervals come first: they must not rest on an earlier call of `predict`.
    for found in (
        model.predict_interval(X=X[coming], coverage=0.5),
        model.predict_quantiles(X=X[coming], alpha=[0.3, 0.7]),
        model.predict(X=X[coming]),
    ):
        assert np.abs(found.to_numpy() - mean.loc[found.index].to_numpy()).max() < 6
    model.update(y[coming], X[coming], update_params=False)
    found = model.predict(X=X[days.isin(DAYS[204:208])])
    assert_allclose(found, mean.loc[found.index], atol=6)


def test_missing_future_drivers_are_named():
    _, y, X = shop()
    model = (EffectsRemover() * TSSFForecaster()).fit(y[:200], X[:200], fh=range(1, 15))
    with pytest.warns(UserWarning, match="future values of 'offer' are missing"):
        assert model.predict().mean() == pytest.approx(y.mean(), abs=6)


def test_the_inverse_stays_above_zero_and_knows_its_series():
    _, y, X = shops()
    remover = EffectsRemover().fit(y.loc[["a"]], X)
    assert remover.inverse_transform(0 * y.loc[["a"]], X).min().item() == 0
    with pytest.raises(ValueError, match="other keys"):
        remover.inverse_transform(y, X)


def test_a_backtest_never_sees_the_future():
    _, y, X = shop()
    model = SeriesCleaner() * EffectsRemover() * FFMForecaster(sp=7)
    cv = ExpandingWindowSplitter([1, 2], initial_window=180, step_length=20)
    first, second = (
        evaluate(model, cv, one, X, return_data=True, error_score="raise")["y_pred"]
        for one in (y, y.mask(y.index >= DAYS[180], 9 * y))
    )
    assert_series_equal(first[0], second[0])
    assert not np.allclose(first[1], second[1])


def test_short_series_and_long_frames_come_back_as_they_were_given():
    frame = shop()[1].rename("y").rename_axis("ds").reset_index().assign(unique_id="a")
    frame = pd.concat([frame, frame[:3].assign(unique_id="b")], ignore_index=True)[::-1]
    dirty = frame.assign(y=frame["y"].mask(frame.index == 7, -999))
    with pytest.warns(UserWarning, match="Too short.*'b'"):
        cleaned = SeriesCleaner().fit_transform(dirty)
    assert_frame_equal(cleaned.drop(7), frame.drop(7))
    assert cleaned.loc[7, "y"] > 0
