"""TSSF with its automatic choices beside Prophet, on years of daily temperatures."""

import logging
from pathlib import Path

import pandas as pd
from _timing import Row, best_time, plain_pass
from prophet import Prophet

from skfuzzyts import TSSFForecaster

HORIZON = 365


def rows(temperature_csv: Path) -> list[Row]:
    """Time a fit and a year's forecast of the first value column, after the dates."""
    y = pd.read_csv(temperature_csv, index_col=0, parse_dates=True).iloc[:, 0]
    history = pd.DataFrame({"ds": y.index, "y": y.to_numpy()})
    future = pd.DataFrame({"ds": pd.date_range(y.index[-1], periods=HORIZON + 1)[1:]})
    logging.getLogger("cmdstanpy").disabled = True

    ours = best_time(lambda: TSSFForecaster().fit(y).predict(range(1, HORIZON + 1)), 15)
    theirs = best_time(
        lambda: Prophet(uncertainty_samples=0).fit(history).predict(future)
    )
    work = f"TSSF, automatic: fit {len(y):,} days and forecast {HORIZON}"
    return [Row(work, "Prophet without sampling", ours, theirs, plain_pass(y))]
