"""Speed of the forecasters: a fit, a forecast and a 95% interval, unless it says otherwise."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _competitions import Dataset, load_m3, load_m4, our_forecasts, peer_forecasts
from _tasks import load_task
from _timing import Row, best_time, in_turns, plain_pass
from sktime.forecasting.naive import NaiveForecaster
from statsforecast.models import MSTL, AutoETS, Theta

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
    ets, plain = _theirs(AutoETS(), data, every), plain_pass(np.concatenate(data.train))
    models = {
        "FFkM": fz.FFkMForecaster(),
        "AutoFuzzy": fz.AutoFuzzyForecaster(),
        "Global": fz.GlobalFuzzyForecaster(random_state=0),
    }
    rows = [
        Row(f"{name}, M4 yearly", "AutoETS", _ours(model, data), ets, plain)
        for name, model in models.items()
    ]
    panel = data.panel()

    def with_cores(count: int) -> None:
        fz.AutoFuzzyForecaster(n_jobs=count).fit(panel, fh=6).predict_interval()

    two, one = in_turns(partial(with_cores, 2), partial(with_cores, 1), rounds=7)
    return [*rows, Row("AutoFuzzy, M4 yearly, n_jobs=2", "n_jobs=1", two, one, plain)]


def monthly_rows(every: int) -> list[Row]:
    data = load_m3()["monthly"]
    ours = _ours(fz.AutoFuzzyForecaster(), data)
    return [
        Row(
            "AutoFuzzy, M3 monthly",
            peer.__name__,
            ours,
            _theirs(peer(season_length=12), data, every),
            plain_pass(np.concatenate(data.train)),
        )
        for peer in (AutoETS, Theta)
    ]


def driver_rows(folder: Path) -> list[Row]:
    """Forecast a week of hourly load; MSTL cannot take the temperature."""
    task = load_task(folder, "gefcom_load")
    past, future = (part.droplevel("series") for part in [*task.splits()][-1])
    X, X_future = (part.drop(columns="y") for part in (past, future))

    def ours() -> None:
        model = fz.AutoFuzzyForecaster().fit(past["y"], X, fh=task.horizon)
        model.predict(X=X_future)
        model.predict_interval(X=X_future, coverage=0.95)

    values = past["y"].to_numpy(np.float64)
    theirs = best_time(
        lambda: MSTL([24, 168]).forecast(values, task.horizon, level=[95]), 1
    )
    work = f"AutoFuzzy, {len(past):,} hours of load with temperature"
    return [Row(work, "MSTL", best_time(ours), theirs, plain_pass(past))]


def _update_time(forecaster, length: int, updates: int = 40) -> float:
    """The median time to take in one hourly value, and give a forecast and an interval."""
    hours = np.arange(length + updates)
    noise = np.random.default_rng(0).normal(size=len(hours))
    y = pd.Series(
        1000 + 10 * np.sin(hours * np.pi / 12) + noise + noise.cumsum() / 10,
        pd.date_range("2000", periods=len(hours), freq="h"),
    )
    forecaster.fit(y[:length], fh=24)

    def step(news: pd.Series) -> None:
        forecaster.update(news, update_params=False).predict()
        forecaster.predict_interval()

    return np.median(
        [best_time(partial(step, y[end : end + 1]), 1) for end in hours[length:]]
    )


def streaming_rows() -> list[Row]:
    kinds = [
        fz.AutoFuzzyForecaster,
        fz.FFMForecaster,
        fz.FFkMForecaster,
        fz.TSSFForecaster,
        fz.GAFTSForecaster,
        fz.ChenForecaster,
        fz.AbbasovMamedovaForecaster,
    ]
    return [
        Row(
            f"{kind.__name__}, one update after 200,000 values",
            "the same after 2,000",
            _update_time(kind(), 200_000),
            _update_time(kind(), 2000),
        )
        for kind in kinds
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
