"""Forecast monthly airline passengers with each method, and rank them in a backtest."""

import pandas as pd
from sktime.datasets import load_airline
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from skfuzzyts import (
    AutoFuzzyForecaster,
    FFkMForecaster,
    FFMForecaster,
    GAFTSForecaster,
    TSSFForecaster,
    rank_forecasters,
)

y = load_airline()
fuzzy = {
    "AutoFuzzy": AutoFuzzyForecaster(),
    "FFM": FFMForecaster(sp=12),
    "FFkM": FFkMForecaster(sp=12),
    "TSSF": TSSFForecaster(),
    "GAFTS": GAFTSForecaster(sp=12, random_state=0),
}

forecasts = {}
for name, forecaster in fuzzy.items():
    forecaster.fit(y, fh=[1, 2, 3])
    interval = forecaster.predict_interval(coverage=0.9)[y.name][0.9]
    forecasts[name] = interval.assign(forecast=forecaster.predict())
print("Thousands of passengers, with 90% intervals\n")
print(pd.concat(forecasts)[["forecast", "lower", "upper"]].round(1), flush=True)

rivals = {"seasonal naive": NaiveForecaster(sp=12)}
cv = ExpandingWindowSplitter(fh=range(1, 13), initial_window=84, step_length=2)
print("\nBacktest, a year ahead; higher closeness is better\n")
print(rank_forecasters(fuzzy | rivals, y, cv))
