"""Rank backtests that sktime has already run."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice
from skfuzzyts.selection._categories import read_categories
from skfuzzyts.selection._importance import read_importance
from skfuzzyts.selection._rank import check_candidates
from skfuzzyts.selection._ranking import Ranking
from skfuzzyts.selection.backtest._aligned import Aligned, Results
from skfuzzyts.selection.backtest._comparison import key_names, report_failures
from skfuzzyts.selection.scoring._criterion import read_criterion
from skfuzzyts.series._values import Pandas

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
    error: str = "absolute",
    scale: str = "auto",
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
    error, scale : str
        As in `rank_forecasters`. "cumulative" needs a horizon that skips no step.
        "pinball" scores the quantiles that ``evaluate`` kept for sktime's ``PinballLoss``;
        if it had no point metric as well, their median stands for the point forecast.

    Returns
    -------
    Ranking

    See Also
    --------
    rank_forecasters : Run the backtests as well, in parallel and cached.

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
    criterion = read_criterion(error, scale)
    categories = read_categories(categories)
    weights = read_importance(importance, categories is not None)
    if isinstance(results, pd.DataFrame) and "model_id" in results:
        tasks = _read_benchmark(results)
        names = list(results["model_id"].unique())
        check_candidates("results", dict.fromkeys(names), "frame")
    else:
        check_candidates("results", results, "frame from evaluate")
        tasks, names = {None: results}, list(results)

    failures: dict[Hashable, str] = {}
    aligned = {}
    for task, frames in tasks.items():
        try:
            levels: tuple[float, ...] = ()
            if error == "pinball":
                frames, levels = _with_quantiles(frames)
            aligned[task] = data = Aligned(frames, error, levels)
        except ValueError as refusal:
            if task is not None:
                refusal.add_note(f"In the task {task!r}.")
            raise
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
    keys: list[Hashable] = ["task"] if len(tasks) > 1 else key_names(data.y)
    return Ranking(scored, keys, run_times, weights, failures, *criterion)._announced()


def _with_quantiles(frames: Results) -> tuple[Results, tuple[float, ...]]:
    """Add a column ``quantiles``, by variable and ascending level; return the levels."""
    prepared, levels = {}, set()
    for name, frame in frames.items():
        frame = pd.DataFrame(frame)
        # evaluate appends the levels to this name if it has several such metrics.
        folds = frame.filter(regex="^y_pred_quantiles").to_dict("index").values()
        quantiles = [_joined(list(fold.values())) for fold in folds]
        found = [one for one in quantiles if one is not None]
        levels |= {tuple(one.columns.unique(-1).sort_values()) for one in found}
        columns = {"quantiles": quantiles}
        if "y_pred" not in frame and all(0.5 in one for one in levels):
            columns["y_pred"] = [
                one if one is None else one.xs(0.5, axis=1, level=-1)
                for one in quantiles
            ]
        prepared[name] = frame.assign(
            **{key: np.fromiter(cells, object) for key, cells in columns.items()}
        )
    if len(levels) != 1:
        problem = "different levels of quantiles" if levels else "no quantiles"
        raise ValueError(
            f'error="pinball" scores quantiles, and results holds {problem}. Run evaluate '
            "with return_data=True and the same scoring=[MeanAbsoluteError(), "
            "PinballLoss(alpha=[0.1, 0.5, 0.9])] for every model, or use "
            "rank_forecasters. ForecastingBenchmark keeps no quantiles."
        )
    return prepared, levels.pop()


def _joined(parts: list[Any]) -> pd.DataFrame | None:
    if not parts or not all(isinstance(part, pd.DataFrame) for part in parts):
        return None
    frame = pd.concat(parts, axis=1)
    frame = frame.loc[:, ~frame.columns.duplicated()]
    return frame.iloc[:, np.argsort(frame.columns.get_level_values(-1), kind="stable")]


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
        folds = [fold for fold in folds if isinstance(fold["y_test"], Pandas)]
        if any(_has_lost_times(fold["y_train"], fold["y_test"]) for fold in folds):
            raise ValueError(
                f"The result of {row['model_id']!r} on the task {row['validation_id']!r} has "
                "lost its times: every fold is numbered from 0. sktime drops the index when "
                "it reloads a benchmark from a file. Call run without a file, or with "
                'force_rerun="all"; to resume long runs, use rank_forecasters with memory=.'
            )
        frames[row["model_id"]] = pd.DataFrame(folds)
    return tasks


def _has_lost_times(train: Any, test: Pandas) -> bool:
    return isinstance(train, Pandas) and all(
        part.index.equals(pd.RangeIndex(len(part))) for part in (train, test)
    )


def _run_time(frame: pd.DataFrame) -> float:
    times = frame.reindex(columns=["fit_time", "pred_time"])
    return float(times.to_numpy(np.float64).sum())
