"""Cut a tenth of a task's series to a few values, and score the forecasts of those.

The global forecaster sees the whole panel with its attributes. The automatic one forecasts
each series on its own, so it is given the cut series only.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from _tasks import TASKS_HELP, Task, load_task, our_quantiles, task_scores

import skfuzzyts as fz

TASKS = ["visitor_nights", "pasta_promotions", "orange_juice"]


def cut_short(past: pd.DataFrame, lengths: pd.Series) -> pd.DataFrame:
    """Keep the last rows of the series in ``lengths``; of length 0, one without a value."""
    kept = lengths.reindex(past.index.get_level_values("series")).to_numpy()
    to_end = past.groupby("series", sort=False).cumcount(ascending=False).to_numpy()
    past = past.assign(y=past["y"].mask(kept == 0))
    return past[~(to_end >= np.maximum(kept, 1))]


def new_item_scores(task: Task, lengths: list[int], earlier: int) -> pd.DataFrame:
    """Score both forecasters by the number of values that were left."""
    results = {}
    for window, (past, future) in enumerate(task.splits(earlier)):
        last = past["y"].groupby("series", sort=False).tail(1).dropna()
        keys = last.index.get_level_values("series")
        rng = np.random.default_rng(window)
        chosen = rng.choice(keys, past.index.unique("series").size // 10, replace=False)
        left = pd.Series(np.resize(np.roll(lengths, window), len(chosen)), chosen)
        short = cut_short(past, left)
        for name, forecaster, given in (
            ("automatic", fz.AutoFuzzyForecaster(), left.index[left > 0]),
            ("global", fz.GlobalFuzzyForecaster(), short.index.unique("series")),
        ):
            history, ahead = (
                part[part.index.isin(given, level="series")] for part in (short, future)
            )
            quantiles = our_quantiles(forecaster, history, ahead)
            its = left.reindex(ahead.index.get_level_values("series")).to_numpy()
            masks = {length: its == length for length in lengths} | {
                "all but 0": its > 0
            }
            for length, mask in masks.items():
                if mask.any():
                    # Errors are scaled by the whole history, which was not cut.
                    cases = results.setdefault((name, length), [])
                    cases.append((past, ahead[mask], quantiles[mask]))
    scores = {key: task_scores(task, cases) for key, cases in results.items()}
    table = pd.DataFrame(scores).T.unstack(0).reindex([*lengths, "all but 0"])
    table["loss", "ratio"] = table["loss", "global"] / table["loss", "automatic"]
    return table[["loss", "80% covers"]].rename_axis("values")


def main() -> None:
    """Print a table for each task."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=TASKS_HELP)
    parser.add_argument("--tasks", nargs="+", default=TASKS)
    parser.add_argument("--lengths", nargs="+", type=int, default=[0, 1, 3, 6, 10])
    parser.add_argument("--series", type=int, help="use at most this many series")
    parser.add_argument(
        "--earlier", type=int, default=0, help="score windows before the test windows"
    )
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    for name in arguments.tasks:
        task = load_task(arguments.folder, name, keep=("static_",))
        task = task.sample(arguments.series) if arguments.series else task
        table = new_item_scores(task, arguments.lengths, arguments.earlier)
        print(f"\n{name}\n{table.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
