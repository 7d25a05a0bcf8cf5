"""Prophet with regressors, statsforecast's MSTL and LightGBM, on one window of a task."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from _tasks import LEVELS, Task

# A year of hours; with more, Prophet takes minutes for each fit.
PEER_HISTORY = 8760


def _by_series(
    past: pd.DataFrame, future: pd.DataFrame
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    for key in past.index.unique("series"):
        yield past.loc[key].iloc[-PEER_HISTORY:], future.loc[key]


def prophet_quantiles(
    task: Task, past: pd.DataFrame, future: pd.DataFrame
) -> np.ndarray:
    """Fit Prophet with its defaults, and each driver as a regressor."""
    from prophet import Prophet

    pieces = []
    for history, ahead in _by_series(past, future):
        both = pd.concat([history, ahead])
        frame = (
            pd.get_dummies(both.drop(columns="y"), dtype=float)
            if both.shape[1] > 1
            else both[[]]
        )
        frame = frame.ffill().bfill()
        model = Prophet()
        for name in frame:
            model.add_regressor(name)
        times = both.index
        frame["ds"] = (
            pd.to_datetime(times, unit="h") if times.dtype.kind == "i" else times
        )
        model.fit(frame.iloc[: len(history)].assign(y=history["y"]), seed=0)
        draws = model.predictive_samples(frame.iloc[len(history) :])["yhat"]
        pieces.append(np.quantile(draws, LEVELS, axis=1).T)
    return np.concatenate(pieces)


def _periods(history: pd.DataFrame) -> list[int]:
    times = history.index
    days = (
        1 / 24
        if times.dtype.kind == "i"
        else (times[1] - times[0]) / pd.Timedelta("1D")
    )
    usual = [24, 168] if days < 1 else [7, 365] if days < 7 else [round(365 / days)]
    usual = [12] if 28 <= days <= 31 else usual
    return [period for period in usual if 1 < period < len(history) / 2]


def mstl_quantiles(task: Task, past: pd.DataFrame, future: pd.DataFrame) -> np.ndarray:
    """Fit MSTL with the usual periods, or ETS to a series too short for any."""
    from statsforecast.models import MSTL, AutoETS

    widths = [80, 60, 40, 20]
    names = [
        *(f"lo-{width}" for width in widths),
        "mean",
        *(f"hi-{width}" for width in widths[::-1]),
    ]
    pieces = []
    for history, _ in _by_series(past, future):
        periods = _periods(history)
        y = history["y"].interpolate().dropna().to_numpy(np.float64)
        model = MSTL(periods) if periods else AutoETS()
        result = model.forecast(y, task.horizon, level=widths)
        pieces.append(np.column_stack([result[name] for name in names]))
    return np.concatenate(pieces)


def lightgbm_quantiles(
    task: Task, past: pd.DataFrame, future: pd.DataFrame
) -> np.ndarray:
    """Fit one LightGBM to a daily panel with mlforecast; its point is every quantile."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.lag_transforms import RollingMean

    model = MLForecast(
        LGBMRegressor(n_estimators=300, n_jobs=1, verbosity=-1),
        freq="D",
        lags=[1, 7, 14, 28],
        lag_transforms={1: [RollingMean(7), RollingMean(28)]},
        date_features=["dayofweek", "day", "month"],
    )
    # It takes no gaps, and the days without a row are those on which the shop was shut.
    history, ahead = (part.fillna(0).reset_index() for part in (past, future))
    model.fit(history, "series", "time", "y", static_features=[])
    drivers = ahead.drop(columns="y") if future.shape[1] > 1 else None
    found = model.predict(task.horizon, X_df=drivers)
    points = found.set_index(["series", "time"]).reindex(future.index).to_numpy()
    return np.repeat(np.maximum(points, 0), len(LEVELS), axis=1)
