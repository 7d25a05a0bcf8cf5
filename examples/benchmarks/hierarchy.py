"""Forecast a hierarchy: Australian visitor nights, or a large made-up catalogue.

    python examples/benchmarks/hierarchy.py TASKS_FOLDER [--earlier WINDOWS]
    python examples/benchmarks/hierarchy.py --catalogue 30000

The first forecasts each of the last three years at eight levels: the country, its states,
zones and regions, each alone and by purpose. A level's score is twice its pinball loss at
0.05 to 0.95, over the sum of its actual values. The second reports time and peak memory.
"""

import argparse
import resource
import sys
import time

import numpy as np
import pandas as pd
from _tasks import TASKS_HELP, load_task

from skfuzzyts import (
    AutoFuzzyForecaster,
    CoherentForecaster,
    FFMForecaster,
    GlobalFuzzyForecaster,
)

PLACES = ["state", "zone", "region"]
LEVELS = [PLACES[:depth] + by for by in ([], ["purpose"]) for depth in range(4)]
ALPHA = np.arange(1, 20) / 20
STORES, DAYS, HORIZON = 100, 182, 14


def keyed(rows: pd.DataFrame) -> pd.DataFrame:
    """Index a window by place, purpose and time."""
    rows = rows.rename(columns=lambda name: name.removeprefix("static_"))
    return rows.reset_index().set_index([*PLACES, "purpose", "time"])[["y"]]


def with_totals(y: pd.DataFrame) -> pd.DataFrame:
    """Add up every level with pandas, and name it in the column ``level``."""
    names = y.index.names
    parts = [
        y.groupby([*level, "time"]).sum().assign(level=", ".join(level) or "country")
        for level in LEVELS
    ]
    rows = pd.concat([part.reset_index() for part in parts])
    return rows.fillna(dict.fromkeys(names[:-1], "__total")).set_index(names)


def visitor_nights(folder: str, earlier: int) -> None:
    """Print each level's score and coverage, reconciled and not."""
    task = load_task(folder, "visitor_nights", keep=("static_",))
    rows = []
    for past, future in task.splits(earlier):
        past, actual = keyed(past), with_totals(keyed(future))
        models = {
            "coherent": (CoherentForecaster(AutoFuzzyForecaster(), LEVELS), past),
            "coherent, global": (
                CoherentForecaster(GlobalFuzzyForecaster(), LEVELS),
                past,
            ),
            "not adding up": (AutoFuzzyForecaster(), with_totals(past)[["y"]]),
        }
        for name, (model, y) in models.items():
            quantiles = model.fit(y, fh=task.horizon).predict_quantiles(
                alpha=list(ALPHA)
            )
            errors = actual[["y"]].to_numpy() - quantiles.loc[actual.index].to_numpy()
            loss = 2 * np.maximum(ALPHA * errors, (ALPHA - 1) * errors).mean(axis=1)
            inside = (errors[:, 1] >= 0) & (errors[:, -2] <= 0)
            rows.append(actual.assign(model=name, loss=loss, inside=inside))
    groups = pd.concat(rows).groupby(["model", "level"], sort=False)
    table = pd.DataFrame(
        {
            "score": groups["loss"].sum() / groups["y"].sum(),
            "80% covers": 100 * groups["inside"].mean(),
        }
    )
    print(table.round({"score": 4, "80% covers": 0}).to_string(), end="\n\n")
    print(table["score"].groupby("model").mean().round(4).to_string())


def catalogue(count: int) -> None:
    """Forecast daily sales of items by stores, with the totals of each, by a cheap model."""
    rng, items = np.random.default_rng(0), count // STORES
    days = pd.date_range("2024-01-01", periods=DAYS)
    index = pd.MultiIndex.from_product(
        [range(items), range(STORES), days], names=["item", "store", "day"]
    )
    means = rng.gamma(2, 5, (items * STORES, 1)) * rng.gamma(50, 1 / 50, DAYS)
    y = pd.DataFrame({"sales": rng.poisson(means).ravel().astype(float)}, index)
    model = CoherentForecaster(FFMForecaster(), [[], ["item"], ["store"]])
    for name, step in {
        "fit": lambda: model.fit(y, fh=HORIZON),
        "predict": model.predict,
        "predict_interval": model.predict_interval,
    }.items():
        start = time.process_time()
        step()
        print(f"{name}: {time.process_time() - start:.1f} s")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(f"peak memory: {peak / 2**30:.2f} GiB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("tasks", nargs="?", help=TASKS_HELP)
    what.add_argument("--catalogue", type=int, help="the number of bottom series")
    parser.add_argument(
        "--earlier", type=int, default=0, help="score windows before the test windows"
    )
    arguments = parser.parse_args()
    if arguments.catalogue:
        catalogue(arguments.catalogue)
    else:
        visitor_nights(arguments.tasks, arguments.earlier)


if __name__ == "__main__":
    main()
