"""How time and memory grow with the data, and what more cores give.

Every case fits simulated series and forecasts six steps with a 95% interval. Memory is
the peak that Python traces, except in the two largest cases, where it is the whole
process's, input included. It needs a Unix, and takes about ten minutes.
"""

import argparse
import os
import resource
import signal
import sys
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from threading import Timer

import numpy as np
import pandas as pd
from _timing import in_turns

import skfuzzyts as fz

# Each with the number of series that takes a measurable time.
FORECASTERS = {
    "FFM": (fz.FFMForecaster(), 10_000),
    "FFkM": (fz.FFkMForecaster(), 10_000),
    "TSSF": (fz.TSSFForecaster(), 2000),
    "GAFTS": (fz.GAFTSForecaster(random_state=0), 50),
    "Chen": (fz.ChenForecaster(), 5000),
    "Abbasov-Mamedova": (fz.AbbasovMamedovaForecaster(), 2000),
    "AutoFuzzy": (fz.AutoFuzzyForecaster(), 2000),
    "Global": (fz.GlobalFuzzyForecaster(random_state=0), 1000),
}


def walks(count: int, length: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(0.1, 1, (count, length)).cumsum(axis=1)
    index = pd.MultiIndex.from_product([range(count), range(length)])
    return pd.DataFrame({"y": 1000 + values.ravel()}, index)


def run(forecaster, y: pd.DataFrame) -> None:
    forecaster.clone().fit(y, fh=6).predict_interval(coverage=0.95)


def time_ratio(first: Callable[[], None], second: Callable[[], None]) -> float:
    return np.divide(*in_turns(first, second))


def peak_memory(job: Callable[[], None]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth() -> None:
    print("| forecaster | 10x length: time | memory | 10x series: time | memory |")
    print("|---|---|---|---|---|")
    for name, (forecaster, count) in FORECASTERS.items():
        ratios = []
        for shapes in [(4, 100_000), (4, 10_000)], [(10 * count, 40), (count, 40)]:
            large, small = (partial(run, forecaster, walks(*one)) for one in shapes)
            ratios += [
                time_ratio(large, small),
                peak_memory(large) / peak_memory(small),
            ]
        print(f"| {name} |", *(f"{ratio:.1f} |" for ratio in ratios), flush=True)


def drivers() -> None:
    rng, model = np.random.default_rng(0), fz.AutoFuzzyForecaster()
    X = pd.DataFrame(rng.normal(size=(5006, 60)), pd.date_range("2000", periods=5006))

    def job(count: int) -> Callable[[], None]:
        y = (X.iloc[:, :count].sum(axis=1) + rng.normal(size=len(X)))[:-6]
        return lambda: model.fit(y, X.iloc[:, :count], fh=6).predict_interval()

    many, few = job(60), job(6)
    slower, larger = time_ratio(many, few), peak_memory(many) / peak_memory(few)
    print(
        f"From 6 to 60 drivers: {slower:.1f}x the time, {larger:.1f}x the memory",
        flush=True,
    )


def _million(case: str) -> str:
    y = walks(1_000_000, 40) if case == "series" else walks(1, 1_000_000).loc[0]
    start = time.perf_counter()
    if case == "series":
        run(fz.FFkMForecaster(), y)
    else:
        fz.GAFuzzyInterpolator(random_state=0).fit_transform(y)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    return f"{time.perf_counter() - start:.1f} s, {peak / 2**30:.2f} GiB"


def millions() -> None:
    for case, words in [
        ("series", "FFkM on a million series of 40"),
        ("points", "GA interpolation of a million points"),
    ]:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            print(f"{words}: {fresh.submit(_million, case).result()}", flush=True)


def cores() -> None:
    for name, y in [
        ("GAFTS", walks(300, 40)),
        ("FFkM", walks(2000, 5000)),
        ("AutoFuzzy", walks(10_000, 120)),
        ("TSSF", walks(10_000, 120)),
    ]:
        models = [
            FORECASTERS[name][0].clone().set_params(n_jobs=count) for count in (1, 2)
        ]
        gain = time_ratio(*(partial(run, model, y) for model in models))
        print(
            f"n_jobs=2 on {name}, series and length {y.index.levshape}: {gain:.2f}x",
            flush=True,
        )


def _delay(forecaster, y: pd.DataFrame, after: float) -> float:
    """Return how long a fit goes on after Ctrl-C; NaN if it was over before."""
    timer = Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    timer.start()
    try:
        run(forecaster, y)
        timer.cancel()
    except KeyboardInterrupt:
        return time.perf_counter() - start - after
    return np.nan


def interrupts() -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    many = walks(200_000, 40)
    for name, n_jobs in [
        ("GAFTS", 1),
        ("GAFTS", 2),
        ("TSSF", 1),
        ("AutoFuzzy", 2),
        ("Global", 1),
    ]:
        model = FORECASTERS[name][0].clone().set_params(n_jobs=n_jobs)
        worst = np.nanmax([_delay(model, many, after) for after in (0.2, 1.5, 4, 8)])
        print(
            f"Ctrl-C stops {name} with n_jobs={n_jobs} within {worst:.2f} s", flush=True
        )


if __name__ == "__main__":
    parts = {
        part.__name__: part for part in (millions, growth, drivers, cores, interrupts)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    for chosen in parser.parse_args().parts:
        parts[chosen]()
