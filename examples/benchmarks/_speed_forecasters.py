"""Speed of FFkM and the automatic and global forecasters."""

import numpy as np
import pandas as pd
from _competitions import Dataset, load_m3, load_m4, our_forecasts, peer_forecasts
from _timing import Row, best_time
from sktime.forecasting.naive import NaiveForecaster
from statsforecast.models import AutoETS, Theta

import skfuzzyts as fz


def _ours(forecaster, data: Dataset) -> float:
    panel = data.panel()
    return best_time(lambda: our_forecasts(forecaster, panel, data.horizon, [0.95]))


def _theirs(model, data: Dataset, every: int) -> float:
    """Time a peer on every so many series, and scale up; it fits them one by one."""
    sample = data.subset(range(0, len(data.train), every))
    peer_forecasts(
        model, data.subset([0]), [95]
    )  # Leaves one-off set-up out of the time.
    seconds = best_time(lambda: peer_forecasts(model, sample, [95]), repeats=1)
    return seconds * len(data.train) / len(sample.train)


def yearly_rows(source: str, every: int) -> list[Row]:
    data = load_m4(source, "yearly")
    ets = _theirs(AutoETS(), data, every)
    return [
        Row(
            "FFkM with 95% intervals, M4 yearly",
            "AutoETS",
            _ours(fz.FFkMForecaster(), data),
            ets,
        ),
        Row(
            "Global with 95% intervals, M4 yearly",
            "AutoETS",
            _ours(fz.GlobalFuzzyForecaster(random_state=0), data),
            ets,
        ),
    ]


def monthly_rows(every: int) -> list[Row]:
    data = load_m3()["monthly"]
    ours = _ours(fz.AutoFuzzyForecaster(), data)
    return [
        Row(
            "AutoFuzzy with 95% intervals, M3 monthly",
            peer.__name__,
            ours,
            _theirs(peer(season_length=12), data, every),
        )
        for peer in (AutoETS, Theta)
    ]


def short_series_rows() -> list[Row]:
    values = np.random.default_rng(0).normal(1, 1, 30).cumsum()
    y = pd.Series(values, pd.period_range("1990", periods=30, freq="Y"))

    def timed(kind) -> float:
        return best_time(lambda: kind().fit(y).predict([1, 2, 3, 4, 5, 6]), repeats=200)

    naive = timed(NaiveForecaster)
    return [
        Row(
            f"{kind.__name__}, one series of 30 values",
            "NaiveForecaster",
            timed(kind),
            naive,
        )
        for kind in (fz.FFkMForecaster, fz.AutoFuzzyForecaster)
    ]
