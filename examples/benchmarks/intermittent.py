"""Forecast the mean of intermittent demand, beside statsforecast's Croston, TSB and ADIDA.

    python examples/benchmarks/intermittent.py TASKS_FOLDER

Every model forecasts the last 12 months of each car part from the months before. The
squared error is what a mean minimises; "bias" is the forecasts' sum over that of the sales.
"""

import argparse
import time

import numpy as np
import pandas as pd
from _tasks import TASKS_HELP, load_task
from statsforecast.models import ADIDA, TSB, CrostonClassic, CrostonSBA

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster

# TSB has no defaults; these smoothing constants are the ones that Croston's method uses.
PEERS = {
    "Croston": CrostonClassic(),
    "Croston, SBA": CrostonSBA(),
    "TSB": TSB(alpha_d=0.1, alpha_p=0.1),
    "ADIDA": ADIDA(),
}


def with_ours(forecaster, past: pd.DataFrame, horizon: int) -> np.ndarray:
    """Return shape (series, horizon)."""
    return forecaster.fit(past, fh=horizon).predict().to_numpy().reshape(-1, horizon)


def with_peer(model, past: pd.DataFrame, horizon: int) -> np.ndarray:
    """Like `with_ours`, for a statsforecast model."""
    series = past["y"].groupby("series", sort=False)
    return np.array([model.forecast(y.to_numpy(), horizon)["mean"] for _, y in series])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tasks", help=TASKS_HELP)
    task = load_task(parser.parse_args().tasks, "car_parts")
    ((past, future),) = task.splits()
    # Parts whose records end early have nothing to be scored on.
    ended = future.index[future["y"].isna()].unique("series")
    past, future = (part.drop(ended, level="series") for part in (past, future))
    actual = future["y"].to_numpy().reshape(-1, task.horizon)
    models = {
        "AutoFuzzy": (with_ours, AutoFuzzyForecaster()),
        "GlobalFuzzy": (with_ours, GlobalFuzzyForecaster(random_state=0)),
        **{name: (with_peer, model) for name, model in PEERS.items()},
    }
    rows = {}
    for name, (forecast, model) in models.items():
        start = time.process_time()
        errors = forecast(model, past, task.horizon) - actual
        rows[name] = {
            "MSE": np.mean(errors**2),
            "MSE of the year's total": np.mean(np.sum(errors, axis=1) ** 2),
            "bias": 1 + np.sum(errors) / np.sum(actual),
            "seconds": time.process_time() - start,
        }
    print(pd.DataFrame(rows).T.round(3).to_string())


if __name__ == "__main__":
    main()
