"""Forecast daily temperatures a year ahead: TSSF, the automatic forecaster and Prophet.

    python examples/benchmarks/temperatures.py STATION.csv [STATION.csv ...]

Each file has dates in its first column and the columns tmin and tmax. Daily station
records are free from ECA&D (https://www.ecad.eu), among others. Every model is fitted
once, with its defaults, to all but the last 365 days, and scored on those.
"""

import argparse
import logging
from pathlib import Path

import numpy as np
import pandas as pd
from prophet import Prophet

from skfuzzyts import AutoFuzzyForecaster, TSSFForecaster

HORIZON = 365
COVERAGES = (0.8, 0.95)


def with_ours(forecaster, train, days):
    """Return the forecast, and the lower and upper bounds of each interval."""
    intervals = forecaster.fit(train).predict_interval(days, coverage=list(COVERAGES))
    return forecaster.predict(days).to_numpy(), intervals.to_numpy().T.reshape(
        -1, 2, len(days)
    )


def with_prophet(train, days):
    model = Prophet().fit(pd.DataFrame({"ds": train.index, "y": train.to_numpy()}))
    future = pd.DataFrame({"ds": days})
    np.random.seed(0)  # noqa: NPY002  Prophet samples from NumPy's global generator.
    samples = model.predictive_samples(future)["yhat"]
    bounds = [
        np.quantile(samples, [(1 - c) / 2, (1 + c) / 2], axis=1) for c in COVERAGES
    ]
    return model.predict(future)["yhat"].to_numpy(), bounds


MODELS = {
    "TSSF": lambda train, days: with_ours(TSSFForecaster(), train, days),
    "AutoFuzzy": lambda train, days: with_ours(AutoFuzzyForecaster(), train, days),
    "Prophet": with_prophet,
}


def score(y):
    train, test = y.iloc[:-HORIZON], y.iloc[-HORIZON:].dropna()
    scores = {}
    for name, model in MODELS.items():
        forecast, bounds = model(train, test.index)
        scores["RMSE", name] = np.sqrt(np.mean((forecast - test) ** 2))
        for coverage, (lower, upper) in zip(COVERAGES, bounds, strict=True):
            scores[f"{coverage:.0%} covers", name] = test.between(lower, upper).mean()
    return scores


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("csv", type=Path, nargs="+")
    logging.getLogger("cmdstanpy").disabled = True
    scores = {}
    for path in parser.parse_args().csv:
        station = pd.read_csv(path, index_col=0, parse_dates=True).asfreq("D")
        for column in ("tmin", "tmax"):
            scores[f"{path.stem} {column}"] = score(station[column])
    table = pd.DataFrame(scores).T
    table.loc["mean"] = table.mean()
    print(table[table.columns.unique(0)].round(3).to_string())


if __name__ == "__main__":
    main()
