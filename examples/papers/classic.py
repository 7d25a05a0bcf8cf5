"""The classic models on M3, as published and with shrinkage. Every figure is out of sample."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from skfuzzyts import AbbasovMamedovaForecaster, ChenForecaster, PWFTSForecaster

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
from _competitions import load_m3, our_forecasts, scores

MODELS = [
    ChenForecaster(),
    ChenForecaster(differences=False),
    ChenForecaster(weighting="none"),
    PWFTSForecaster(),
    PWFTSForecaster(differences=False),
    PWFTSForecaster(shrinkage=False),
    AbbasovMamedovaForecaster(),
    AbbasovMamedovaForecaster(shrinkage=True),
]


def smape(competition, forecast):
    """Average sMAPE over each series' steps, and then over the series."""
    parts = [scores(data, forecast(data))["sMAPE"] for data in competition]
    return pd.concat(part.groupby("series").mean() for part in parts).mean()


def last_value(data):
    last = np.array([y[-1:] for y in data.train])
    return np.broadcast_to(last, (5, *data.test.shape))


def with_model(model, seasonal):
    def forecast(data):
        forecaster = model.clone().set_params(sp=data.period if seasonal else 1)
        forecaster.set_config(warnings="off")
        return our_forecasts(forecaster, data.panel(), data.horizon)

    return forecast


if __name__ == "__main__":
    m3 = load_m3().values()
    rows = {"the last value": [smape(m3, last_value), np.nan]}
    for model in MODELS:
        rows[repr(model)] = [smape(m3, with_model(model, on)) for on in (False, True)]
    table = pd.DataFrame(rows, ["without sp", "with sp"]).T
    print("sMAPE on M3's 3,003 series")
    print(table.to_string(float_format="%.2f", na_rep="-"))
