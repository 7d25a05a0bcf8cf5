"""Forecast a simulated retailer's daily catalogue, from a Parquet file to a flat table.

The file is written first. A new process then reads it, fits, forecasts 28 days with a 90%
interval and saves the model, so that the peak memory is that job's alone. It needs a Unix.
"""

import argparse
import pickle
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from joblib.externals.loky import get_reusable_executor

import skfuzzyts as fz

HORIZON, BLOCK = 28, 500
WEEK = np.array([0.9, 0.85, 0.9, 0.95, 1.1, 1.35, 0.95])


def items(first: int, count: int, length: int) -> pd.DataFrame:
    """Sales from one in five days to hundreds a day, with five drivers and their future."""
    rng = np.random.default_rng(first)
    days = pd.date_range("2020-01-01", periods=length + HORIZON)
    shape, year = (
        (count, len(days)),
        np.sin(2 * np.pi * days.dayofyear.to_numpy() / 365),
    )

    def weekly(values: np.ndarray) -> np.ndarray:
        return np.repeat(values, 7, axis=1)[:, : len(days)]

    weeks = count, len(days) // 7 + 1
    drivers = {
        "price": 1 - 0.1 * weekly(rng.choice(4, weeks, p=[0.7, 0.1, 0.1, 0.1])),
        "promotion": 1.0 * weekly(rng.random(weeks) < 0.1),
        "display": 1.0 * weekly(rng.random(weeks) < 0.05),
        "temperature": 12 + 8 * year + rng.normal(0, 3, shape),
        "rain": rng.gamma(0.3, 6, shape),
    }
    logs = rng.normal(1.5, 1.5, (count, 1)) + rng.normal(0, 0.01, shape).cumsum(axis=1)
    logs += rng.normal(0, 0.2, (count, 1)) * year - 2 * np.log(drivers["price"])
    logs += 0.4 * drivers["promotion"] + 0.2 * drivers["display"]
    logs += rng.normal(0, 0.01, (count, 1)) * (drivers["temperature"] - 12)
    means = np.exp(logs) * WEEK[days.dayofweek] * rng.gamma(10, 0.1, shape)
    sales = rng.poisson(means).astype(float)
    sales[:, length:] = np.nan
    columns = {name: one.ravel() for name, one in {"sales": sales, **drivers}.items()}
    item = np.repeat(np.arange(first, first + count), len(days))
    return pd.DataFrame({"item": item, "day": np.tile(days, count), **columns})


def write(path: Path, series: int, length: int) -> None:
    schema = pa.Table.from_pandas(items(0, 1, length)).schema
    with pq.ParquetWriter(path, schema) as writer:
        for first in range(0, series, BLOCK):
            block = items(first, min(BLOCK, series - first), length)
            writer.write_table(pa.Table.from_pandas(block))


def forecast(path: Path, n_jobs: int) -> tuple[pd.DataFrame, fz.AutoFuzzyForecaster]:
    frame = pd.read_parquet(path)
    # Arrow keeps what it has freed, which is more than the frame itself.
    pa.default_memory_pool().release_unused()
    y, X = fz.from_long(frame, "sales", "day", ["item"])
    del frame
    pa.default_memory_pool().release_unused()
    model = fz.AutoFuzzyForecaster(n_jobs=n_jobs, progress=True).fit(y, X, fh=HORIZON)
    return model.predict_table(), model


def measure(path: Path, n_jobs: int) -> pd.DataFrame:
    start = time.perf_counter()
    table, model = forecast(path, n_jobs)
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    with (saved := path.with_suffix(".pickle")).open("wb") as file:
        pickle.dump(model, file, pickle.HIGHEST_PROTOCOL)
    shape = pq.read_metadata(path)
    frame = 8 * shape.num_rows * shape.num_columns
    print(
        f"{seconds:.0f} s with n_jobs={n_jobs}. The frame takes {frame / 2**30:.2f} GiB, "
        f"the peak is {peak / frame:.1f} times that, and the saved model "
        f"{saved.stat().st_size / 2**30:.2f} GiB.",
        flush=True,
    )
    get_reusable_executor().shutdown()  # Or this process waits minutes for idle workers.
    return table


def compare_with_dask(path: Path, n_jobs: int, expected: pd.DataFrame) -> None:
    from dask.distributed import Client

    with Client(n_workers=n_jobs, threads_per_worker=1, dashboard_address=None):
        start = time.perf_counter()
        with joblib.parallel_config("dask"):
            table, _ = forecast(path, n_jobs)
        seconds = time.perf_counter() - start
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
    print(f"{seconds:.0f} s on {n_jobs} local Dask workers, with equal results.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=30_000)
    parser.add_argument("--days", type=int, default=1900)
    parser.add_argument("--n-jobs", type=int, default=1)
    parser.add_argument("--dask", action="store_true", help="run it there too")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "catalogue.parquet"
        write(path, args.series, args.days)
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            table = fresh.submit(measure, path, args.n_jobs).result()
        if args.dask:
            compare_with_dask(path, args.n_jobs, table)


if __name__ == "__main__":
    main()
