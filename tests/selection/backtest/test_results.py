import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.benchmarking.forecasting import ForecastingBenchmark
from sktime.forecasting.model_evaluation import evaluate
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter, SlidingWindowSplitter
from toy_forecasters import Last, as_panel, assert_same_scores, walk

from skfuzzyts import MADMEAN, FFkMForecaster, rank_forecasters, rank_results

Y = walk(20)
CV = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=13, step_length=2)
MODELS = {"last": Last(), "FFkM": FFkMForecaster()}


def run(model, y=Y, cv=CV):
    return evaluate(model, cv, y, scoring=MADMEAN(), return_data=True)


def run_all(y=Y):
    return {name: run(model, y) for name, model in MODELS.items()}


@pytest.mark.parametrize(
    "y",
    [
        Y.mask(Y.index == "2021-04"),
        as_panel({"p": Y, "q": walk(20, 1)}),
        pd.DataFrame({"p": Y, "q": walk(20, 1)}),
    ],
    ids=["missing actual", "panel", "columns"],
)
def test_equals_rank_forecasters(y):
    found = rank_results(run_all(y), categories="auto")
    expected = rank_forecasters(MODELS, y, CV, categories="auto")
    assert_same_scores(found, expected)
    assert found.by_series.index.equals(expected.by_series.index)
    assert_allclose(found.bootstrap(), expected.bootstrap())


def test_forecasts_meet_actuals_by_timestamp():
    y = pd.Series(np.arange(20.0), Y.index).drop(pd.Period("2021-04"))
    results = {name: run(FFkMForecaster(), y) for name in ["exact", "reversed"]}
    results["reversed"]["y_pred"] = [one[::-1] for one in results["reversed"]["y_pred"]]
    with pytest.warns(UserWarning, match="no forecast from any model"):
        found = rank_results(results)
    assert found.residuals.to_numpy().max() < 1e-9


@pytest.mark.filterwarnings("ignore::sktime.exceptions.FitFailedWarning")
@pytest.mark.parametrize("fault", ["raise", "nan"])
def test_a_failed_fold_unranks_the_model(fault):
    results = {"flaky": run(Last(fault=fault, at=15)), **run_all()}
    with pytest.warns(UserWarning, match="flaky: .*cutoff 2021-03"):
        assert_same_scores(rank_results(results), rank_results(run_all()))
    with pytest.raises(ValueError, match="'flaky' failed"):
        rank_results(results, on_error="raise")


def test_leaving_out_a_hard_time_is_a_failure():
    results = {"picky": run(Last()), **run_all()}
    results["picky"]["y_pred"] = [one[:-1] for one in results["picky"]["y_pred"]]
    with pytest.warns(UserWarning, match="no finite forecast for 2021-04"):
        assert list(rank_results(results).failures) == ["picky"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"y": Y[:-2]}, "different folds: 3 and 2"),
        ({"y": Y + (Y.index == "2020-02")}, "different series: the training values"),
        ({"y": Y + (Y.index == "2021-08")}, "different series: the test values"),
        ({"cv": SlidingWindowSplitter([1, 2, 3], 13, 2)}, "training times of fold 1"),
        ({"cv": ExpandingWindowSplitter([1, 3], 13, 2)}, "test times of fold 0"),
    ],
)
def test_other_folds_or_series_are_refused(changes, message):
    with pytest.raises(ValueError, match=f"'a' and 'b' .*{message}"):
        rank_results({"a": run(Last()), "b": run(Last(), **changes)})


def test_unusable_results_are_refused():
    with pytest.raises(ValueError, match="return_data=True"):
        rank_results({"a": run(Last()), "b": evaluate(Last(), CV, Y)})
    with pytest.raises(ValueError, match="at least two"):
        rank_results({"a": run(Last())})
    with pytest.raises(TypeError, match="mapping from name"):
        rank_results(run(Last()))
    mixed = pd.concat([run(Last()), run(Last(), 2 * Y)])
    with pytest.raises(ValueError, match="different series"):
        rank_results({"a": mixed, "b": mixed})
    fitted = run(FFkMForecaster(), cv=ExpandingWindowSplitter([0, 1], 18))
    with pytest.raises(ValueError, match="in-sample"):
        rank_results({"a": fitted, "b": fitted})


def benchmark(models, tasks, return_data=True):
    runner = ForecastingBenchmark(return_data=return_data)
    for name, model in models.items():
        runner.add_estimator(model, name)
    for name, y in tasks.items():
        runner.add_task(y, CV, [MeanAbsoluteError()], task_id=name)
    return runner.run()


@pytest.mark.slow
def test_a_benchmark_reloaded_from_a_file_is_said_to_have_lost_its_times(tmp_path):
    def run_benchmark(**settings):
        runner = ForecastingBenchmark(return_data=True)
        for name, model in MODELS.items():
            runner.add_estimator(model, name)
        runner.add_task(Y, CV, [MeanAbsoluteError()], task_id="one")
        return runner.run(str(tmp_path / "results.json"), **settings)

    first = rank_results(run_benchmark())
    with pytest.raises(ValueError, match=r"task 'one' has lost its times.*force_rerun"):
        rank_results(run_benchmark())
    assert_same_scores(rank_results(run_benchmark(force_rerun="all")), first)


def test_benchmark():
    found = rank_results(benchmark(MODELS, {"one": Y}))
    assert_same_scores(found, rank_forecasters(MODELS, Y, CV))
    assert (found.table["run_time"] > 0).all()
    with pytest.raises(ValueError, match="return_data=True"):
        rank_results(benchmark(MODELS, {"one": Y}, return_data=False))


@pytest.mark.slow
def test_benchmark_tasks_are_a_panel_and_a_model_must_finish_all():
    tasks = {"short": Y, "long": walk(22, 1)}
    table = benchmark({"flaky": Last(fault="raise", at=19), **MODELS}, tasks)
    with pytest.warns(UserWarning, match="flaky: It has no result.*long"):
        found = rank_results(table)
    assert_same_scores(found, rank_forecasters(MODELS, as_panel(tasks), CV))
    assert list(found.by_series.index.unique("task")) == list(tasks)
