"""Rank backtests that sktime has already run."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.selection._categories import label_observations
from skfuzzyts.selection._importance import read_importance
from skfuzzyts.selection._rank import check_candidates, key_names, report_failures
from skfuzzyts.selection._ranking import Ranking
from skfuzzyts.selection._scores import Scored, scored_positions, summarise
from skfuzzyts.selection.backtest._task import check_forecasts
from skfuzzyts.series._regular import regularize, split_series
from skfuzzyts.series._values import Pandas

Results = Mapping[Hashable, pd.DataFrame]

# evaluate's columns, and what ForecastingBenchmark calls them for one fold.
_BENCHMARK_COLUMNS = {
    "y_train": "train_data_fold_{}",
    "y_test": "ground_truth_fold_{}",
    "y_pred": "predictions_fold_{}",
    "fit_time": "fit_time_fold_{}_test",
    "pred_time": "pred_time_fold_{}_test",
}


def rank_results(
    results: Mapping[Any, pd.DataFrame] | pd.DataFrame,
    *,
    categories: Any = None,
    importance: Any = None,
    on_error: str = "report",
) -> Ranking:
    """Rank finished backtests by closeness.

    Parameters
    ----------
    results : mapping from name to DataFrame, or DataFrame
        Each model's frame from sktime's ``evaluate(..., return_data=True)``, on the same
        data and folds; or the frame that ``ForecastingBenchmark(return_data=True).run()``
        returns, whose tasks are scored like the series of a panel.
    categories, importance : optional
        As in `rank_forecasters`. The series is what the folds show of it.
    on_error : {"report", "raise"}, default="report"
        Whether a model that lacks a forecast is left unranked, or is an error.

    Returns
    -------
    Ranking

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.model_evaluation import evaluate
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from skfuzzyts import rank_results
    >>> cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=138)
    >>> results = {
    ...     how: evaluate(NaiveForecaster(how), cv, load_airline(), return_data=True)
    ...     for how in ["mean", "last"]
    ... }
    >>> rank_results(results).best
    'last'
    """
    check_choice("on_error", on_error, ["report", "raise"])
    weights = read_importance(importance, categories is not None)
    if isinstance(results, pd.DataFrame) and "model_id" in results:
        tasks = _read_benchmark(results)
        names = list(results["model_id"].unique())
        check_candidates("results", dict.fromkeys(names), "frame")
    else:
        check_candidates("results", results, "frame from evaluate")
        tasks, names = {None: results}, list(results)

    failures: dict[Hashable, str] = {}
    aligned = {task: _Aligned(frames) for task, frames in tasks.items()}
    for task, data in aligned.items():
        for name in names:
            problem = (
                data.problems.get(name) if name in tasks[task] else "It has no result."
            )
            if problem and on_error == "raise":
                raise ValueError(f"The candidate {name!r} failed. {problem}")
            if problem:
                failures.setdefault(
                    name, problem + (f" [Task {task}.]" * (task is not None))
                )
    run_times = {
        name: sum(_run_time(frames[name]) for frames in tasks.values())
        for name in names
        if name not in failures
    }
    report_failures(failures, len(run_times))

    scored = []
    for task, data in aligned.items():
        for one in data.score(list(run_times), categories):
            if len(tasks) > 1:
                one = one._replace(
                    key=task if one.key is None else f"{task}: {one.key}"
                )
            scored.append(one)
    levels: list[Hashable] = ["task"] if len(tasks) > 1 else key_names(data.y)
    return Ranking(scored, levels, run_times, weights, failures)


def _read_benchmark(table: pd.DataFrame) -> dict[Hashable, Results]:
    """Reshape a benchmark's row for each task and model into evaluate's frames."""
    matches = (re.fullmatch(r"fit_time_fold_(\d+)_test", str(name)) for name in table)
    numbers = sorted(int(match[1]) for match in matches if match)
    tasks: dict[Hashable, Any] = {}
    for row in table.to_dict("records"):
        folds = [
            {
                ours: row.get(theirs.format(number))
                for ours, theirs in _BENCHMARK_COLUMNS.items()
            }
            for number in numbers
        ]
        frames = tasks.setdefault(row["validation_id"], {})
        if row["model_id"] in frames:
            raise ValueError(
                f"The benchmark has two rows for {row['model_id']!r} on the task "
                f"{row['validation_id']!r}. Keep one."
            )
        frames[row["model_id"]] = pd.DataFrame(
            [fold for fold in folds if isinstance(fold["y_test"], Pandas)]
        )
    return tasks


def _run_time(frame: pd.DataFrame) -> float:
    times = frame.reindex(columns=["fit_time", "pred_time"])
    return float(times.to_numpy(np.float64).sum())


class _Aligned:
    """The models' forecasts of one data set, matched to its actuals by timestamp."""

    def __init__(self, results: Results) -> None:
        folds = _common_folds(results)
        self.history = _piece_together(folds)
        self.y = regularize(self.history)
        self.series = split_series(self.history)
        actuals = self.y.to_numpy().reshape(len(self.y), -1)
        lengths = [
            len(one) for _, one in self.series[: len(self.series) // actuals.shape[1]]
        ]
        self.bounds = np.cumsum([0, *lengths])
        self.problems: dict[Hashable, str] = {}

        rows, steps, unforecast = [], [], 0
        forecasts: dict[Hashable, list[Floats]] = {name: [] for name in results}
        for fold, (train, test) in enumerate(folds):
            predictions = {
                name: frame["y_pred"].iloc[fold] for name, frame in results.items()
            }
            given = [
                one.index for one in predictions.values() if isinstance(one, Pandas)
            ]
            # Across a gap in the dates, sktime tests times that it asked nobody about.
            asked = np.any(
                [test.index.isin(index) for index in given] or [[True] * len(test)],
                axis=0,
            )
            unforecast += np.sum(~asked)
            times = test.index[asked]
            rows.append(self.y.index.get_indexer(times))
            steps.append(self._steps(rows[-1], train.index))
            for name, predicted in predictions.items():
                try:
                    forecasts[name].append(
                        _match(predicted, test, times, actuals[rows[-1]])
                    )
                except ValueError as error:
                    cutoff = train.index.get_level_values(-1).max()
                    note = f"{error} [In the fold with the cutoff {cutoff}.]"
                    self.problems.setdefault(name, note)
        self.rows, self.steps = np.concatenate(rows), np.concatenate(steps)
        self.forecasts = forecasts
        if np.isnan(actuals[self.rows]).all():
            raise ValueError(
                "No forecast in results is for a time that has an actual. Check that "
                "y_pred and y_test have the same kind of index."
            )
        if unforecast:
            warn(
                f"{unforecast:,} test values have no forecast from any model and are not "
                "scored. If y lacks some dates, insert them as NaN before evaluate, or use "
                "rank_forecasters.",
            )

    def _steps(self, rows: Ints, train: pd.Index) -> Ints:
        seen = np.sort(self.y.index.get_indexer(train))
        ends = self.bounds[np.searchsorted(self.bounds, rows, side="right")]
        steps = rows - seen[np.searchsorted(seen, ends) - 1]
        if np.any(steps < 1):
            raise ValueError(
                "results holds in-sample predictions, which say nothing about forecasts. "
                "Evaluate with a horizon of positive steps."
            )
        return steps

    def score(self, names: list[Hashable], categories: Any) -> list[Scored]:
        """Summarise each series that has something to score."""
        table = np.stack(
            [np.concatenate(self.forecasts[name]) for name in names], axis=2
        )
        scored = []
        for number, (key, y) in enumerate(self.series):
            column, instance = divmod(number, len(self.bounds) - 1)
            first, end = self.bounds[instance : instance + 2]
            own = (self.rows >= first) & (self.rows < end)
            targets = self.rows[own] - first
            positions = scored_positions(y, targets)
            if len(positions):
                labels = label_observations(categories, key, y, positions)
                scored.append(
                    summarise(
                        key, y, labels, targets, self.steps[own], table[own, column]
                    )
                )
        return scored


def _common_folds(results: Results) -> list[tuple[Pandas, Pandas]]:
    """Return the training and test data of each fold, which all models must share."""
    folds: list[tuple[Pandas, Pandas]] = []
    for name, frame in results.items():
        columns = set(getattr(frame, "columns", []))
        if not (
            {"y_train", "y_test", "y_pred"} <= columns
            and len(frame)
            and all(isinstance(one, Pandas) for one in frame["y_test"])
        ):
            raise ValueError(
                f"The result of {name!r} holds no point forecasts with their data. Run "
                "evaluate or ForecastingBenchmark with return_data=True and a point metric; "
                'on Dask, also set "dataframe.convert-string" to False.'
            )
        own = list(zip(frame["y_train"], frame["y_test"], strict=True))
        folds = folds or own
        if difference := _difference(folds, own):
            raise ValueError(
                f"The results of {next(iter(results))!r} and {name!r} come from different "
                f"{difference}. Evaluate every model on the same y with the same cv."
            )
    return folds


def _difference(first: list[Any], second: list[Any]) -> str | None:
    if len(first) != len(second):
        return f"folds: {len(first)} and {len(second)} of them"
    for fold, pairs in enumerate(zip(first, second, strict=True)):
        for part, one, other in zip(["training", "test"], *pairs, strict=True):
            if not one.index.equals(other.index):
                return f"folds: the {part} times of fold {fold} differ"
            if not np.array_equal(_table(one), _table(other), equal_nan=True):
                return f"series: the {part} values of fold {fold} differ"
    return None


def _piece_together(folds: list[tuple[Pandas, Pandas]]) -> Pandas:
    history = folds[0][0]
    for part in (part for fold in folds for part in fold):
        places = history.index.get_indexer(part.index)
        known = places >= 0
        if not np.array_equal(
            _table(history)[places[known]], _table(part)[known], equal_nan=True
        ):
            raise ValueError(
                "The folds in results come from different series: they disagree on the "
                "value at one time. Rank each series on its own, or evaluate a panel."
            )
        if not known.all():
            history = pd.concat([history, part[~known]])
    return history


def _table(data: Pandas) -> Floats:
    return data.to_numpy(np.float64, na_value=np.nan).reshape(
        len(data), -1 if len(data) else 1
    )


def _match(predicted: Any, test: Pandas, times: pd.Index, actuals: Floats) -> Floats:
    if not isinstance(predicted, Pandas):
        raise ValueError(
            'It gave no forecast; evaluate with error_score="raise" shows why.'
        )
    if actuals.shape[1] > 1:
        predicted = pd.DataFrame(predicted).reindex(columns=test.columns)
    forecasts = _table(predicted.reindex(times)).reshape(actuals.shape)
    check_forecasts(forecasts.ravel(), actuals.ravel(), times.repeat(actuals.shape[1]))
    return forecasts
