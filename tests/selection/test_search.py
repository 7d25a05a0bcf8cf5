import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from scipy.stats import uniform
from sklearn.linear_model import LinearRegression
from sktime.exceptions import NotFittedError
from sktime.forecasting.compose import TransformedTargetForecaster, make_reduction
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter, SingleWindowSplitter
from sktime.transformations.exponent import ExponentTransformer
from sktime.utils.estimator_checks import check_estimator
from toy_forecasters import Last, as_panel, ragged, walk

from skfuzzyts import (
    AutoFuzzyForecaster,
    ClosenessSearchCV,
    FFkMForecaster,
    _persistence,
    rank_forecasters,
)

Y = walk(24)
LINE = pd.Series(np.arange(24.0), Y.index)
CV = ExpandingWindowSplitter(fh=1, initial_window=21)


def fuzzy_search():
    return ClosenessSearchCV(FFkMForecaster(), CV, {"sp": [1, 4]})


@pytest.mark.slow
def test_conformance():
    check_estimator(ClosenessSearchCV, raise_exceptions=True, verbose=False)


def test_scores_are_those_of_the_exact_ranking():
    weights = {
        "categories": {"a": (0, 22), "b": (23, 23)},
        "importance": {"a": 1, "b": 9},
    }
    biases = [-2, 3, 0]
    search = ClosenessSearchCV(Last(), CV, {"bias": biases}, **weights).fit(Y)
    exact = rank_forecasters({bias: Last(bias) for bias in biases}, Y, CV, **weights)
    results = search.cv_results_
    assert results["params"].tolist() == [{"bias": bias} for bias in biases]
    assert (
        results["closeness"].tolist() == exact.table.loc[biases, "closeness"].tolist()
    )
    assert search.best_params_ == {"bias": exact.best}
    best = results.loc[search.best_index_]
    assert (best["rank"], best["closeness"]) == (1, search.best_score_)
    assert search.predict(1).item() == Y.iloc[-1] + exact.best


def test_a_candidate_that_is_perfect_but_fails_once_cannot_win():
    grid = [{"bias": [1], "fault": ["raise"], "at": [22]}, {"bias": [0, 5]}]
    with pytest.warns(UserWarning, match="singular"):
        search = ClosenessSearchCV(Last(), CV, grid).fit(LINE)
    assert search.best_params_ == {"bias": 0}
    assert search.cv_results_["rank"].tolist() == [pd.NA, 1, 2]
    assert search.cv_results_["error"].notna().tolist() == [True, False, False]
    with pytest.raises(RuntimeError, match="singular"):
        search.set_params(on_error="raise").fit(LINE)


def test_random_draws_are_seeded():
    search = ClosenessSearchCV(
        Last(), CV, {"bias": uniform(0, 2)}, n_iter=4, random_state=1
    )
    drawn = [params["bias"] for params in search.fit(LINE).cv_results_["params"]]
    assert len(set(drawn)) == 4
    assert search.best_params_["bias"] == min(drawn, key=lambda bias: abs(bias - 1))
    assert search.clone().fit(LINE).best_params_ == search.best_params_


@pytest.mark.parametrize("seed", [None, np.random.RandomState(3)])
def test_every_fit_draws_the_same_as_the_tag_says(seed):
    grid = {"bias": uniform(0, 2)}
    search = ClosenessSearchCV(Last(), CV, grid, n_iter=2, random_state=seed)
    assert search.get_tag("property:randomness") == "deterministic"
    assert search.fit(LINE).best_params_ == search.fit(LINE).best_params_


def test_rolling_forecasts_and_components_come_from_the_winner():
    grid = {"sp": [1, 4]}
    search = ClosenessSearchCV(AutoFuzzyForecaster(), CV, grid).fit(Y, fh=[1, 2])
    winner = AutoFuzzyForecaster(**search.best_params_).fit(Y)
    assert search.predict_components().equals(winner.predict_components([1, 2]))
    cv = ExpandingWindowSplitter(fh=1, initial_window=20)
    assert search.update_predict(Y, cv).equals(winner.update_predict(Y, cv))
    assert search.cutoff[0] == Y.index[-1]
    search.update_predict(walk(27), cv, reset_forecaster=False)
    assert search.cutoff[0] == Y.index[-1] + 2
    with pytest.raises(NotImplementedError, match="a Last, has no predict_components"):
        ClosenessSearchCV(Last(), CV, {"bias": [0, 1]}).fit(Y).predict_components(1)


@pytest.mark.parametrize("model", [FFkMForecaster(), NaiveForecaster("drift")])
def test_arrays_append_and_have_residuals_of_their_shape(model):
    line = LINE.to_numpy()
    search = ClosenessSearchCV(model, CV, {"sp": [1, 1]}).fit(line)
    assert search.update(np.array([24.0, 25])).predict([1]).item() == pytest.approx(26)
    residuals = search.predict_residuals(np.array([27.0, 29]))
    np.testing.assert_allclose(residuals, [1, 2])


def test_a_winner_that_is_tied_to_its_horizon():
    model = make_reduction(LinearRegression(), "direct")
    search = ClosenessSearchCV(model, CV, {"window_length": [1, 2]}).fit(LINE, fh=1)
    assert search.predict().item() == pytest.approx(24)
    actual = pd.Series([30.0], LINE.index[-1:] + 1)
    assert search.predict_residuals(actual).item() == pytest.approx(6)


def test_sample_paths_come_from_the_winner():
    search = fuzzy_search().fit(Y, fh=[1, 2])
    winner = FFkMForecaster(**search.best_params_).fit(Y)
    expected = winner.sample_paths([1, 2], n_paths=5, random_state=3)
    assert search.sample_paths(n_paths=5, random_state=3).equals(expected)


def test_calendars_of_holidays_survive_the_grid_a_clone_and_the_cache(tmp_path):
    days, calendar = pd.date_range("2022", "2023-12-31"), holidays.US()
    closed = np.array([day in calendar for day in days])
    y = pd.Series(np.random.default_rng(0).normal(100 - 40 * closed), days)
    grid = {"holidays": [holidays.DE(), holidays.US(), calendar]}
    cv = SingleWindowSplitter(range(1, 60))
    search = ClosenessSearchCV(AutoFuzzyForecaster(), cv, grid, error="squared")
    search = search.set_params(memory=tmp_path).clone().fit(y)
    assert search.ranking_.best == "1: holidays=US"
    assert (search.cv_results_["rmse"] < 2).tolist() == [False, True, True]
    assert search.predict(1).item() == pytest.approx(60, abs=3)  # New Year's Day.
    times = search.cv_results_["run_time"]
    assert search.clone().fit(y).cv_results_["run_time"].equals(times)  # All cached.


def test_nested_parameters_and_estimators_as_values():
    pipeline = TransformedTargetForecaster(
        [("root", ExponentTransformer()), ("model", Last())]
    )
    naive = NaiveForecaster()
    grid = {
        "root__power": [1, 0.5],
        "model": [naive],
        "model__strategy": ["drift", "mean"],
    }
    search = ClosenessSearchCV(pipeline, CV, grid).fit((LINE + 1) ** 2)
    assert search.best_params_["root__power"] == 0.5
    assert search.predict(1).item() == pytest.approx(25**2)
    assert naive.strategy == "last"
    assert search.predict_interval(1).shape == (
        1,
        2,
    )  # Unlike Last, the winner has them.


@pytest.mark.parametrize("y", [Y, as_panel(ragged())], ids=["series", "panel"])
def test_intervals_and_update_go_to_the_winner(y):
    search = fuzzy_search().fit(y.iloc[:-1])
    winner = FFkMForecaster(**search.best_params_).fit(y.iloc[:-1])
    for model in (search, winner):
        model.update(y.iloc[-1:])
    assert search.cutoff.equals(winner.cutoff)
    for method in ["predict", "predict_interval", "predict_quantiles", "predict_var"]:
        assert getattr(search, method)([1, 3]).equals(getattr(winner, method)([1, 3]))
    assert search.predict_proba([1]).ppf(0.2).equals(winner.predict_proba([1]).ppf(0.2))


def test_a_failed_update_changes_nothing():
    search = fuzzy_search().fit(Y[:-1])
    before = search.predict(1)
    with pytest.raises(ValueError, match="infinite"):
        search.update(Y[-1:] * np.inf)
    assert search.cutoff[0] == Y.index[-2]
    assert search.predict(1).equals(before)


def test_without_refit_it_chooses_but_cannot_forecast():
    search = ClosenessSearchCV(Last(), CV, {"bias": [0, 1]}, refit=False).fit(LINE)
    assert (search.best_forecaster_.bias, search.best_forecaster_.is_fitted) == (
        1,
        False,
    )
    with pytest.raises(NotFittedError, match="refit=False"):
        pickle.loads(pickle.dumps(search)).predict(1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"param_grid": {"sp": [1]}}, "at least two"),
        ({"param_grid": {"spp": [1, 2]}}, "spp"),
        ({"n_iter": 1}, "n_iter"),
        ({"refit": "yes"}, "refit"),
        ({"strategy": "again"}, "strategy"),
        ({"forecaster": "FFkM"}, "sktime forecaster"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fuzzy_search().set_params(**changes).fit(Y)


def test_pickle_is_plain_and_versioned(monkeypatch):
    search = fuzzy_search().fit(Y.to_timestamp(), fh=[1, 2])
    saved = pickle.dumps(search)
    assert b"pandas" not in saved
    loaded = pickle.loads(saved)
    assert loaded.predict().equals(search.predict())
    assert loaded.cv_results_.equals(search.cv_results_)
    monkeypatch.setattr(_persistence, "FORMAT_VERSION", 0)
    with pytest.raises(ValueError, match="Upgrade"):
        pickle.loads(saved)
