"""Score the tasks of fev-bench and GIFT-Eval, and some others, beside Chronos-2.

Every window is forecast from all that came before it, with the drivers known over the
horizon. Without a folder, the tasks that have a published score are downloaded. Prophet and
MSTL are too slow for every window, so they run on a sample of each task, and only if named.
LightGBM is set up for daily panels, and gives points only.
"""

import argparse
import logging
import time
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
from _task_peers import (
    PEER_HISTORY,
    lightgbm_quantiles,
    mstl_quantiles,
    prophet_quantiles,
)
from _task_sources import (
    FEV_BENCH,
    FEV_RESULTS,
    GIFT_EVAL,
    describe_sources,
    download_task,
)
from _tasks import TASKS_HELP, Task, list_tasks, load_task, our_quantiles, task_scores
from scipy.stats import gmean
from threadpoolctl import threadpool_limits

import skfuzzyts as fz

SAMPLED_SERIES, SAMPLED_WINDOWS = 2, 2
MODELS = {
    "AutoFuzzy": lambda task, *window: our_quantiles(fz.AutoFuzzyForecaster(), *window),
    "Global": lambda task, *window: our_quantiles(fz.GlobalFuzzyForecaster(), *window),
    "Prophet": prophet_quantiles,
    "MSTL": mstl_quantiles,
    "LightGBM": lightgbm_quantiles,
}
SCORES = ["MASE", "loss"]
GROUPS = {
    "hourly, with drivers": ("epf_", "gefcom_load"),
    "first set, without drivers": ("m4_hourly", "hospital", "saugeen_", "ett_"),
    "second set": (
        *("australian_tourism", "world_tourism", "covid_deaths", "flu_europe"),
        *("pasta_daily", "pasta_weekly", "traffic_daily", "weather_daily"),
        *("air_quality_daily", "it_hourly", "macro_"),
    ),
}


def evaluate(model: str, task: Task) -> dict[str, float]:
    """Return a model's scores, and its milliseconds for one series and window."""
    seconds, forecasts = [], []

    def windows():
        for past, future in task.splits():
            start = time.perf_counter()
            quantiles = MODELS[model](task, past, future)
            seconds.append(time.perf_counter() - start)
            forecasts.append(len(future) // task.horizon)
            yield past, future, quantiles

    return task_scores(task, windows()) | {"ms": 1000 * sum(seconds) / sum(forecasts)}


def summarise(ratios: pd.DataFrame) -> pd.DataFrame:
    """Sum up each task's scores over Chronos-2's: for all tasks, and for each of `GROUPS`."""
    groups = {"all": ratios} | {
        name: ratios[ratios.index.str.startswith(starts)]
        for name, starts in GROUPS.items()
    }
    rows = {
        (name, score): {
            "tasks": len(group),
            "geometric mean": gmean(group[score]),
            "best": group[score].min(),
            "worst": group[score].max(),
            "won": (group[score] < 1).sum(),
        }
        for name, group in groups.items()
        for score in SCORES
        if len(group)
    }
    return pd.DataFrame(rows).T


def show(title: str, table: pd.DataFrame) -> None:
    text = table.to_string(float_format="{:.4g}".format, na_rep="")
    print(f"\n{title}\n{text}", flush=True)


def report_whole(model: str, tasks: list[Task], published: pd.DataFrame) -> None:
    table = pd.DataFrame({task.name: evaluate(model, task) for task in tasks}).T
    ratios = table[SCORES] / published.loc[table.index]
    table = table.join(published.add_prefix("Chronos-2 ")).join(
        ratios.add_suffix(" ratio")
    )
    show(f"{model} on every window, beside published scores", table)
    if len(ratios := ratios.dropna()):
        show(
            f"{model} over Chronos-2, on the tasks with a published score",
            summarise(ratios),
        )


def report_sample(models: list[str], tasks: list[Task]) -> None:
    samples = [
        replace(task.sample(SAMPLED_SERIES), windows=min(task.windows, SAMPLED_WINDOWS))
        for task in tasks
    ]
    scores = {
        (task.name, model): evaluate(model, task)
        for task in samples
        for model in models
    }
    table = pd.DataFrame(scores).T.drop(columns="80% covers").unstack(sort=False)
    show(
        f"Up to {SAMPLED_SERIES} series and the last {SAMPLED_WINDOWS} windows; the peers "
        f"see the last {PEER_HISTORY:,} values",
        table,
    )


def is_daily(task: Task) -> bool:
    times = task.data.index.unique("time").sort_values()
    return times[1] - times[0] == pd.Timedelta(days=1)


def load(args: argparse.Namespace) -> tuple[list[Task], pd.DataFrame]:
    """Return the tasks, and Chronos-2's `SCORES` by task."""
    if args.folder:
        listed = list_tasks(args.folder)
        tasks = [load_task(args.folder, name) for name in args.tasks or listed.index]
        return tasks, listed[["chronos2_mase", "chronos2_loss"]].set_axis(
            SCORES, axis=1
        )
    names = args.tasks or [*FEV_BENCH, *GIFT_EVAL]
    tasks, scores = zip(
        *(download_task(name, args.fev_results) for name in names), strict=True
    )
    return list(tasks), pd.DataFrame(scores, names, SCORES)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"tasks and their sources:\n{describe_sources()}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", type=Path, nargs="?", help=TASKS_HELP)
    parser.add_argument("--tasks", nargs="+", help="all by default")
    parser.add_argument("--models", nargs="+", choices=MODELS, default=["AutoFuzzy"])
    parser.add_argument(
        "--fev-results",
        default=FEV_RESULTS,
        help="fev-bench's results for Chronos-2, which define its tasks; a path or an address",
    )
    args = parser.parse_args(arguments)

    warnings.filterwarnings("ignore", "Too short|X lacks future")  # Absent weeks.
    warnings.filterwarnings("ignore", module="statsforecast")
    logging.getLogger("cmdstanpy").disabled = True
    tasks, published = load(args)
    panels = [task for task in tasks if len(task.data.index.unique("series")) > 1]
    peers = [name for name in args.models if name in ("Prophet", "MSTL")]
    with threadpool_limits(1):
        if "AutoFuzzy" in args.models:
            report_whole("AutoFuzzy", tasks, published)
        daily = [task for task in panels if is_daily(task)]
        for model, suited in {"Global": panels, "LightGBM": daily}.items():
            if model in args.models and suited:
                report_whole(model, suited, published)
        if peers:
            report_sample(["AutoFuzzy", *peers], tasks)


if __name__ == "__main__":
    main()
