"""Score tasks with and without drivers by the fev package, beside published scores.

Every window is forecast from all that came before it, with the drivers known over the
horizon. Prophet and MSTL are too slow for that, so a second table has every model on a
sample of each task. With everything it takes about a quarter of an hour.
"""

import argparse
import logging
import time
import warnings
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import datasets
import fev
import numpy as np
import pandas as pd
from _task_peers import PEER_HISTORY, mstl_quantiles, prophet_quantiles
from _tasks import LEVELS, TASKS_HELP, Task, list_tasks, load_task, our_quantiles
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

import skfuzzyts as fz

SAMPLED_SERIES, SAMPLED_WINDOWS = 2, 2
MODELS = {
    "AutoFuzzy": lambda task, *window: our_quantiles(fz.AutoFuzzyForecaster(), *window),
    "Global": lambda task, *window: our_quantiles(fz.GlobalFuzzyForecaster(), *window),
    "Prophet": prophet_quantiles,
    "MSTL": mstl_quantiles,
}


def fev_summary(task: Task, quantiles: list[np.ndarray]) -> dict:
    """Have fev cut the same windows from a Parquet file, and score the forecasts."""
    rows = task.data["y"].reset_index()
    if rows["time"].dtype.kind == "i":  # fev needs dates.
        rows["time"] = pd.to_datetime(rows["time"], unit="h")
    keys = rows["series"].unique()
    names = [*map(str, LEVELS), "predictions"]
    predictions = [
        [
            dict(zip(names, [*one.T, one[:, len(LEVELS) // 2]], strict=True))
            # fev sorts the series by key.
            for one in window.reshape(len(keys), task.horizon, -1)[np.argsort(keys)]
        ]
        for window in quantiles
    ]
    with TemporaryDirectory() as folder:
        rows.to_parquet(f"{folder}/task.parquet")
        judge = fev.Task(
            f"{folder}/task.parquet",
            horizon=task.horizon,
            num_windows=task.windows,
            seasonality=task.season,
            eval_metric="MASE",
            extra_metrics=[task.loss],
            quantile_levels=LEVELS.tolist(),
            id_column="series",
            timestamp_column="time",
            target="y",
        )
        judge.load_full_dataset(num_proc=1)
        return judge.evaluation_summary(predictions, model_name="model")


def evaluate(model: str, task: Task) -> dict[str, float]:
    """Return a model's scores, and its milliseconds for one series and window."""
    quantiles, inside, seconds = [], [], 0.0
    for past, future in task.splits():
        start = time.perf_counter()
        quantiles.append(MODELS[model](task, past, future))
        seconds += time.perf_counter() - start
        actual = future["y"].to_numpy()
        low, high = quantiles[-1][:, [0, -1]].T
        inside.append(((low <= actual) & (actual <= high))[~np.isnan(actual)])
    summary = fev_summary(task, quantiles)
    return {
        "MASE": summary["MASE"],
        "loss": summary[task.loss],
        "80% covers": 100 * np.concatenate(inside).mean(),
        "ms": 1000 * seconds * task.horizon / sum(map(len, quantiles)),
    }


def sample_of(task: Task) -> Task:
    """Keep evenly spaced series, and the last windows."""
    keys = task.data.index.unique("series")
    places = np.unique(np.linspace(0, len(keys) - 1, SAMPLED_SERIES).astype(int))
    windows = min(task.windows, SAMPLED_WINDOWS)
    return replace(task, data=task.data.loc[keys[places]], windows=windows)


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


def report_whole(model: str, tasks: list[Task], published: pd.DataFrame) -> None:
    table = pd.DataFrame({task.name: evaluate(model, task) for task in tasks}).T
    for peer in ("chronos2", "autoets"):
        table = table.join(published[[f"{peer}_mase", f"{peer}_loss"]])
    show(f"{model} on every window, beside published scores", table)
    # A forecast of zero has the best MASE on intermittent demand, so it says nothing.
    ranked = table.dropna().drop("car_parts", errors="ignore")
    ratios = (
        ranked[["MASE", "loss"]] / ranked[["chronos2_mase", "chronos2_loss"]].values
    )
    for has_drivers, group in ratios.groupby(published["drivers"]):
        mase, loss = gmean(group)
        kind = "with" if has_drivers else "without"
        print(
            f"{len(group)} tasks {kind} drivers, over Chronos-2: {mase=:.3f} {loss=:.3f}"
        )


def report_sample(models: list[str], tasks: list[Task]) -> None:
    scores = {
        (task.name, model): evaluate(model, sample_of(task))
        for task in tasks
        for model in models
    }
    table = pd.DataFrame(scores).T.drop(columns="80% covers").unstack(sort=False)
    show(
        f"Up to {SAMPLED_SERIES} series and the last {SAMPLED_WINDOWS} windows; the peers "
        f"see the last {PEER_HISTORY:,} values",
        table,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=TASKS_HELP)
    parser.add_argument("--tasks", nargs="+", help="all by default")
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    args = parser.parse_args()

    warnings.filterwarnings("ignore", "Too short|X lacks future")  # Absent weeks.
    warnings.filterwarnings("ignore", module="statsforecast")
    logging.getLogger("cmdstanpy").disabled = True
    datasets.disable_progress_bars()
    published = list_tasks(args.folder)
    tasks = [load_task(args.folder, name) for name in args.tasks or published.index]
    panels = [task for task in tasks if len(task.data.index.unique("series")) > 1]
    peers = [name for name in args.models if name in ("Prophet", "MSTL")]
    with threadpool_limits(1):
        if "AutoFuzzy" in args.models:
            report_whole("AutoFuzzy", tasks, published)
        if "Global" in args.models and panels:
            report_whole("Global", panels, published)
        if peers:
            report_sample(["AutoFuzzy", *peers], tasks)


if __name__ == "__main__":
    main()
