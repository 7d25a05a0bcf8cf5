"""Every forecaster, and synthetic data, for the tests that hold for all of them."""

import numpy as np
import pandas as pd
import pytest

import skfuzzyts as fz

QUICK_GA = {"random_state": 0, "population_size": 12, "n_generations": 8}
FORECASTERS = {
    "FFM": fz.FFMForecaster(),
    "FFkM": fz.FFkMForecaster(),
    "FFkM seasonal credibility": fz.FFkMForecaster(
        sp=4, intervals="credibility", seasonality="additive"
    ),
    "TSSF": fz.TSSFForecaster(),
    "GAFTS": fz.GAFTSForecaster(**QUICK_GA),
    "Chen": fz.ChenForecaster(),
    "PWFTS": fz.PWFTSForecaster(),
    "AbbasovMamedova": fz.AbbasovMamedovaForecaster(),
    "Auto": fz.AutoFuzzyForecaster(),
    "Global": fz.GlobalFuzzyForecaster(random_state=0),
}
LOCAL = [name for name in FORECASTERS if name != "Global"]


def over(names):
    """Run a test on a fresh clone of each named forecaster."""

    @pytest.fixture(params=list(names))
    def fixture(request):
        return FORECASTERS[request.param].clone()

    return fixture


def walk(length=40, seed=0):
    """A rising, noisy series of whole numbers that fit in a uint8."""
    changes = np.random.default_rng(seed).normal(1, 4, length)
    return np.clip(np.round(60 + changes.cumsum()), 1, 255)


def panel_of(series):
    """Stack a dict of Series into sktime's panel format."""
    return pd.concat(series, names=["key", "time"]).to_frame("y")


def ragged_panel(count=6, seed=0):
    """Series of unequal lengths and end dates, with keys out of order."""
    rng = np.random.default_rng(seed)
    series = {}
    for number in rng.permutation(count):
        length, start = rng.integers(20, 45), rng.integers(10)
        noise = rng.normal(size=length)
        series[f"s{number}"] = pd.Series(
            walk(length, seed + number) + noise, range(start, start + length)
        )
    return panel_of(series)


def everything(forecaster, fh=(1, 2, 5)):
    """Point forecasts beside their 90% interval."""
    points = np.asarray(forecaster.predict(list(fh)), dtype=float)
    bounds = forecaster.predict_interval(list(fh), coverage=0.9)
    return np.column_stack([points, bounds])
