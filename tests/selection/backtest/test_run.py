"""rank_forecasters: folds, failures, the cache and workers."""

import os
import sys
import tracemalloc

import joblib
import numpy as np
import pandas as pd
import pytest
from dask_cluster import dask_backend
from sklearn.linear_model import LinearRegression
from sktime import split
from sktime.forecasting.arima import StatsModelsARIMA
from sktime.forecasting.compose import make_reduction
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster
from toy_forecasters import Last, assert_same_scores, walk

from skfuzzyts import (
    ClosenessSearchCV,
    FFkMForecaster,
    rank_forecasters,
    rank_results,
    reference_forecasters,
)
from skfuzzyts.selection.backtest import _run

Y = walk(30)
CV = split.ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=15)
PAIR = {"up": Last(1), "down": Last(-1)}


def through_evaluate(models, cv, **settings):
    return rank_results(
        {
            name: evaluate(
                model, cv, Y, return_data=True, error_score="raise", **settings
            )
            for name, model in models.items()
        }
    )


def test_residuals_by_hand():
    y = pd.Series([1.0, 2, 4, 8, 16, 32])
    cv = split.ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=1)
    found = rank_forecasters({"last": Last(), "high": Last(50)}, y, cv).residuals[
        "last"
    ]
    assert found.index.tolist() == [1, 2, 3, 4, 5]
    expected = [[1, 1, 1], [2, 2.5, 3], [4, 6, 7], [12, 13, 14], [28, 28, 28]]
    assert found.to_numpy().tolist() == expected


@pytest.mark.parametrize(
    "cv",
    [
        split.ExpandingWindowSplitter(fh=[2, 5], initial_window=16, step_length=3),
        split.SlidingWindowSplitter(fh=[1, 2, 3], window_length=12, step_length=4),
        split.SlidingWindowSplitter(
            fh=3, window_length=8, initial_window=22, step_length=2
        ),
        split.ExpandingSlidingWindowSplitter([1, 2], 5, 10, 15),
        split.CutoffSplitter(np.array([12, 20, 21]), fh=[1, 4], window_length=9),
        split.SingleWindowSplitter(fh=[1, 2, 6]),
    ],
    ids=lambda cv: type(cv).__name__,
)
def test_equals_evaluate_on_any_splitter(cv):
    models = {"mean": NaiveForecaster("mean"), "FFkM": FFkMForecaster()}
    assert_same_scores(rank_forecasters(models, Y, cv), through_evaluate(models, cv))


@pytest.mark.parametrize("strategy", ["update", "no-update_params"])
def test_equals_evaluate_under_update(strategy):
    cv = split.SlidingWindowSplitter(fh=[1, 2], window_length=10, step_length=5)
    models = {
        "FFkM": FFkMForecaster(),
        "other": FFkMForecaster(percentiles=(0, 5, 20, 40, 90)),
    }
    found = rank_forecasters(models, Y, cv, strategy=strategy)
    assert_same_scores(found, through_evaluate(models, cv, strategy=strategy))
    assert not found.residuals.equals(rank_forecasters(models, Y, cv).residuals)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.slow
def test_exogenous_data_reach_the_right_times():
    X = pd.DataFrame({"x": 2 * Y + np.random.default_rng(0).normal(0, 0.01, len(Y))})
    cv = split.ExpandingWindowSplitter(fh=[1, 2], initial_window=22, step_length=3)
    models = {
        "regression": StatsModelsARIMA(order=(0, 0, 0)),
        "reduction": make_reduction(LinearRegression(), "direct", window_length=2),
    }
    found = rank_forecasters(models, Y, cv, X=X[::-1], on_error="raise")
    assert_same_scores(found, through_evaluate(models, cv, X=X))
    gapped = split.ExpandingWindowSplitter(fh=[2, 4], initial_window=22, step_length=3)
    found = rank_forecasters(models, Y, gapped, X=X.to_numpy(), on_error="raise")
    assert found.table.loc["regression", "mae"] < 0.05
    with pytest.raises(ValueError, match="X has no row for 2022-06"):
        rank_forecasters(models, Y, cv, X=X[:-1])


@pytest.mark.parametrize(
    ("fault", "message"),
    [("raise", "<singular> matrix"), ("nan", "no finite"), ("inf", "no finite")],
)
def test_a_model_that_fails_once_is_reported_and_unranked(fault, message):
    models = {"flaky": Last(fault=fault, at=26), **PAIR}
    with pytest.warns(UserWarning, match=f"flaky: .*{message}"):
        found = rank_forecasters(models, Y, CV)
    assert_same_scores(found, rank_forecasters(PAIR, Y, CV))
    assert "cutoff 2022-02" in found.failures["flaky"]
    assert "Not ranked: flaky" in repr(found)
    assert "<singular>" not in found._repr_html_()
    assert found.drop("flaky").failures == {}
    with pytest.raises((RuntimeError, ValueError), match=message):
        rank_forecasters(models, Y, CV, on_error="raise")


def test_forecasts_for_other_times_are_called_that():
    class Late(Last):
        def _predict(self, fh, X):
            return super()._predict(fh, X).shift(1, freq="M")

    with pytest.warns(UserWarning, match="no forecast for 2021-04.* series' calendar"):
        rank_forecasters({"late": Late(), **PAIR}, Y, CV)


@pytest.mark.parametrize("strategy", ["refit", "update"])
def test_a_forecasters_warnings_name_the_series(strategy):
    models = {"yearly": FFkMForecaster(sp=12), "last": Last()}
    cv = split.SingleWindowSplitter(1)
    with pytest.warns(UserWarning, match="Too short .* series 'north'"):
        rank_forecasters(models, pd.concat({"north": Y[:15]}), cv, strategy=strategy)


def test_one_survivor_wins_without_a_score_and_none_is_an_error():
    broken = Last(fault="raise", at=15)
    with pytest.warns(UserWarning, match="no rival"):
        found = rank_forecasters({"broken": broken, "fine": Last()}, Y, CV)
    assert found.best == "fine"
    assert found.table.loc["fine"].isna().tolist() == [1, 1, 1, 0, 0, 1, 0, 0, 0]
    with pytest.raises(ValueError, match="Every candidate failed"):
        rank_forecasters({"a": broken, "b": broken}, Y, CV)


def test_a_model_that_cannot_take_gaps_is_told_the_remedy():
    models = {"trend": PolynomialTrendForecaster(), **PAIR}
    with pytest.warns(UserWarning, match="Imputer"):
        rank_forecasters(models, Y.drop(Y.index[20]), CV)


def test_a_model_that_writes_to_its_data_harms_no_other():
    found = rank_forecasters({"vandal": Last(fault="overwrite"), **PAIR}, Y, CV)
    assert_same_scores(found.drop("vandal"), rank_forecasters(PAIR, Y, CV))
    assert not PAIR["up"].is_fitted


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"forecasters": {"alone": Last()}}, "at least two"),
        ({"forecasters": [Last(), Last()]}, "mapping"),
        ({"forecasters": {"a": Last(), "b": LinearRegression()}}, "'b' is Linear"),
        ({"cv": 5}, "sktime splitter"),
        ({"cv": split.ExpandingWindowSplitter([0, 1], 20)}, "positive steps"),
        ({"cv": split.ExpandingWindowSplitter(5, 28)}, "no fold for series 'y'"),
        ({"strategy": "re-fit"}, "'refit', 'update'"),
        ({"on_error": "ignore"}, "'report' or 'raise'"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"memory": True}, "joblib.Memory"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_bad_arguments(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        rank_forecasters(**{"forecasters": PAIR, "y": Y, "cv": CV, **changes})


def fits(log):
    return log.read_text().split()


def test_cache_spares_finished_work(tmp_path):
    log, cache = tmp_path / "log", tmp_path / "cache"
    models = {"a": Last(1, log=str(log)), "b": Last(2, "interrupt", 26, str(log))}
    with pytest.raises(KeyboardInterrupt):
        rank_forecasters(models, Y, CV, memory=cache)
    assert len(fits(log)) == 13 + 11

    log.write_text("")
    (tmp_path / "log.resume").touch()
    resumed = rank_forecasters(models, Y, CV, memory=cache)
    assert len(fits(log)) == 3
    models["c"] = Last(3, log=str(log))
    more = rank_forecasters(
        models, Y, CV, memory=joblib.Memory(str(cache), verbose=0), categories="auto"
    )
    assert len(fits(log)) == 3 + 13
    assert more.drop("c").reweight(categories=None).table.equals(resumed.table)
    assert_same_scores(resumed, rank_forecasters({"a": Last(1), "b": Last(2)}, Y, CV))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"y": Y + np.arange(30)},
        {"cv": split.ExpandingWindowSplitter(fh=[1, 3], initial_window=15)},
        {"forecasters": {"up": Last(5), "down": Last(-1)}},
        {"strategy": "no-update_params"},
    ],
)
def test_cache_is_never_stale(tmp_path, changes):
    arguments = {"forecasters": PAIR, "y": Y, "cv": CV}
    rank_forecasters(**arguments, memory=tmp_path)
    arguments |= changes
    assert_same_scores(
        rank_forecasters(**arguments, memory=tmp_path), rank_forecasters(**arguments)
    )


def test_cache_sees_the_values_and_dtypes_of_X(tmp_path):
    X = pd.DataFrame({"month": Y.index.month}, Y.index)
    kinds = [pd.CategoricalDtype(range(13), ordered) for ordered in (False, True)]
    models = {"a": Last(log=str(tmp_path / "log")), "b": Last(1)}
    cv = split.SingleWindowSplitter(1)
    variants = [X, X + 1, *map(X.astype, ["Int64", "category", *kinds])]
    for one in 2 * variants:
        rank_forecasters(models, Y, cv, X=one, memory=tmp_path)
    assert len(fits(tmp_path / "log")) == len(variants)


def test_a_forecaster_that_cannot_be_hashed_runs_uncached(tmp_path):
    class Local(Last):
        pass

    with pytest.warns(UserWarning, match="'local' runs without the cache"):
        found = rank_forecasters({"local": Local(), **PAIR}, Y, CV, memory=tmp_path)
    assert len(found.table) == 3


def test_only_long_runs_show_progress(capsys, monkeypatch):
    monkeypatch.setattr(_run, "_SECONDS_BEFORE_PROGRESS", 1e6)
    rank_forecasters(PAIR, Y, CV)
    monkeypatch.setattr(_run, "_SECONDS_BEFORE_PROGRESS", 0)
    rank_forecasters(PAIR, Y, CV, progress=False)
    assert capsys.readouterr().err == ""
    rank_forecasters(PAIR, Y, CV)
    assert "26/26" in capsys.readouterr().err


@pytest.mark.parametrize(("model", "folds"), [(Last(), 30), (FFkMForecaster(), 300)])
@pytest.mark.slow
def test_training_windows_are_not_kept(model, folds):
    y = pd.Series(np.arange(20_000.0))
    cv = split.ExpandingWindowSplitter(fh=1, initial_window=len(y) - folds)
    tracemalloc.start()
    try:
        rank_forecasters({"one": model, "other": model}, y, cv)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < folds * y.to_numpy().nbytes / 2


@pytest.mark.slow
def test_processes_equal_the_serial_run(tmp_path):
    log = tmp_path / "log"
    models = {"last": Last(log=str(log)), "FFkM": FFkMForecaster()}
    found = rank_forecasters(models, Y, CV, n_jobs=2, memory=tmp_path)
    assert str(os.getpid()) not in fits(log)
    assert_same_scores(found, rank_forecasters(models, Y, CV), rtol=0)


@pytest.mark.slow
def test_dask_equals_the_serial_run_even_if_a_worker_is_ended(tmp_path):
    log, y = tmp_path / "log", walk(200)
    cv = split.ExpandingWindowSplitter(fh=[1, 2], initial_window=160)
    models = {"last": Last(log=str(log)), "FFkM": FFkMForecaster()}
    doomed = models | {"last": Last(fault="end worker", at=175, log=str(log))}
    search = ClosenessSearchCV(Last(log=str(log)), cv, {"bias": [0, 1]}, refit=False)
    with dask_backend():
        remote = rank_forecasters(models, y, cv)
        searched = search.clone().fit(y)
        assert len(set(fits(log))) == 2
        survived = rank_forecasters(doomed, y, cv)
    assert str(os.getpid()) not in fits(log)
    assert (tmp_path / "log.ended").read_text() in fits(log)
    serial = rank_forecasters(models, y, cv)
    assert_same_scores(remote, serial, rtol=0)
    assert_same_scores(survived, serial, rtol=0)
    assert_same_scores(searched.ranking_, search.fit(y).ranking_, rtol=0)


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
@pytest.mark.slow
def test_the_six_rivals_forecast_a_weekly_cycle():
    pytest.importorskip("prophet")
    values = 500 + 100 * (np.arange(70) % 7) + np.random.default_rng(0).normal(0, 5, 70)
    y = pd.Series(values, pd.date_range("2021-01-01", periods=70))
    cv = split.SingleWindowSplitter(fh=list(range(1, 8)))
    errors = rank_forecasters(reference_forecasters(7), y, cv, on_error="raise").table[
        "mae"
    ]
    assert errors.pop("ARIMA") < 250  # It has no seasonal part.
    assert (errors < 30).to_dict() == dict.fromkeys(
        ["Holt-Winters", "Prophet", "KNN", "Random forest", "SVR"], True
    )


def test_missing_prophet_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "prophet", None)
    with pytest.raises(ModuleNotFoundError, match="pip install prophet"):
        reference_forecasters(7)
    assert len(reference_forecasters(1, prophet=False)) == 5
