"""Score the papers' forecasters and Theta, alone and after SeriesCleaner and EffectsRemover.

Each task's last windows are forecast from all that came before them, with the drivers known
over the horizon, on evenly spaced series. It takes a few minutes.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
from _tasks import TASKS_HELP, Task, load_task, our_quantiles, task_scores
from sktime.forecasting.theta import ThetaForecaster
from sktime.transformations.series.impute import Imputer

import skfuzzyts as fz

# The series and the windows of each task.
SAMPLES = {"bike_daily": (2, 6), "orange_juice": (8, 1), "gefcom_load": (2, 1)}


def forecasters(season: int) -> dict:
    """Return each model with the task's seasonal period, and otherwise its defaults."""
    theta = ThetaForecaster(sp=season, deseasonalize=bool(season > 1))
    return {
        "TSSF": fz.TSSFForecaster(),
        "FFM": fz.FFMForecaster(sp=season),
        "FFkM": fz.FFkMForecaster(sp=season),
        "GA": fz.GAFTSForecaster(sp=season, random_state=0),
        # It takes no gaps, not even in the drivers that it ignores.
        "Theta": Imputer("linear") * (Imputer("ffill") ** theta),
    }


def with_periods(task: Task) -> Task:
    """Turn dates into periods, without which Theta cannot take a panel."""
    index = task.data.index
    if not isinstance(index.levels[-1], pd.DatetimeIndex):
        return task
    periods = index.levels[-1].to_period(pd.infer_freq(index.levels[-1]))
    return replace(task, data=task.data.set_axis(index.set_levels(periods, level=-1)))


def evaluate(model, task: Task) -> dict[str, float]:
    """Score a model over a task's windows."""
    windows = [(*one, our_quantiles(model.clone(), *one)) for one in task.splits()]
    return task_scores(task, windows)


def main() -> None:
    """Print a table for each task."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=TASKS_HELP)
    parser.add_argument("--tasks", nargs="+", choices=SAMPLES, default=list(SAMPLES))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.tasks:
        series, windows = SAMPLES[name]
        task = with_periods(load_task(arguments.folder, name).sample(series))
        task, scores = replace(task, windows=windows), {}
        for label, model in forecasters(task.season).items():
            steps = fz.SeriesCleaner() * fz.EffectsRemover() * model
            scores[label, "alone"] = evaluate(model, task)
            scores[label, "with both"] = evaluate(steps, task)
        scores["automatic", "alone"] = evaluate(fz.AutoFuzzyForecaster(), task)
        print(f"\n{name}\n{pd.DataFrame(scores).T.round(3)}", flush=True)


if __name__ == "__main__":
    main()
