"""A stretch of a backtest, and how one forecaster runs through it."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats, Ints, ranges
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.series._values import Pandas, name_series

STRATEGIES = ("refit", "update", "no-update_params")


class Task(NamedTuple):
    """Fits on one series, or on a whole panel, and the forecasts wanted from them.

    Fit ``i`` trains on the rows ``starts[i, j]:stops[i, j]`` of each instance ``j``,
    whose own rows end at ``ends[j]``. ``wanted`` has a row per forecast, in order of
    fit: the fit, the step ahead, and the row and column of ``y`` that it aims at.
    """

    key: Hashable
    y: Pandas
    X: pd.DataFrame | None
    starts: Ints
    stops: Ints
    ends: Ints
    wanted: Ints


def batches_folds(forecaster: Any, strategy: str) -> bool:
    """Whether the forecaster can refit on many windows of a series in one call."""
    return strategy == "refit" and getattr(forecaster, "_batches_folds", False) is True


def run_task(forecaster: Any, strategy: str, task: Task) -> Floats:
    """Return the wanted forecasts; an error gets a note that names the fold."""
    if batches_folds(forecaster, strategy):
        # After an error, the slow way finds the fold that caused it.
        with suppress(Exception):
            forecasts = _all_at_once(forecaster, task)
            if np.isfinite(forecasts).all():
                return forecasts
    return _one_by_one(forecaster, strategy, task)


def _all_at_once(forecaster: Any, task: Task) -> Floats:
    steps, places = np.unique(task.wanted[:, 1], return_inverse=True)
    table = forecaster._forecast_folds(
        task.y, task.starts[:, 0], task.stops[:, 0], steps
    )
    return table[task.wanted[:, 0], places]


def _one_by_one(forecaster: Any, strategy: str, task: Task) -> Floats:
    forecasts = np.empty(len(task.wanted))
    bounds = np.searchsorted(task.wanted[:, 0], np.arange(len(task.starts) + 1))
    model, members = forecaster, None
    y, X = task.y, task.X
    if not isinstance(forecaster, BaseFuzzyForecaster):
        y = y.set_axis(_countable(y.index, task.ends))
        X = None if X is None else X.set_axis(y.index)
    for fit, (starts, stops) in enumerate(zip(task.starts, task.stops, strict=True)):
        _, steps, rows, columns = task.wanted[bounds[fit] : bounds[fit + 1]].T
        fh = np.unique(steps)
        train = _window(y, starts, stops)
        if train.ndim == 2:
            train = train.dropna(axis=1, how="all")
        reach = np.where(stops > starts, np.minimum(stops + fh[-1], task.ends), stops)
        X_train, X_known = (_window(X, starts, end) for end in (stops, reach))
        # sktime cannot update a forecaster with another set of series than it has.
        present = ((stops > starts).tolist(), list(getattr(train, "columns", [])))
        try:
            if strategy == "refit" or present != members:
                model, members = forecaster.clone(), present
                model.fit(train, X=X_train, fh=fh)
            else:
                model.update(train, X=X_train, update_params=strategy == "update")
            predicted = model.predict(fh=fh, X=X_known)
            forecasts[bounds[fit] : bounds[fit + 1]] = _pick(
                predicted, y, rows, columns
            )
        except Exception as error:
            error.add_note(_locate_fold(task, rows[0] - steps[0], train, forecaster))
            raise
    return forecasts


def _countable(index: pd.Index, ends: Ints) -> pd.Index:
    """Relabel the times that sktime's own forecasters would continue wrongly.

    They take integers to step by 1, and a day to last 24 hours whatever the clocks do.
    """
    times = index.get_level_values(-1)
    if times.dtype.kind == "i":
        lengths = np.diff(ends, prepend=0)
        firsts, values = ends - lengths, times.to_numpy()
        steps = values[firsts + (lengths > 1)] - values[firsts]
        if steps.max() <= 1:
            return index
        times = times // np.repeat(np.maximum(steps, 1), lengths)
    elif getattr(times, "tz", None) is not None:
        local = times.tz_localize(None)
        if (local - local.normalize()).nunique() > 1:
            return index
        times = pd.DatetimeIndex(local, freq="infer")
    else:
        return index
    if index.nlevels == 1:
        return times
    keys = [index.get_level_values(level) for level in range(index.nlevels - 1)]
    return pd.MultiIndex.from_arrays([*keys, times], names=index.names)


def _window(data: Any, starts: Ints, stops: Ints) -> Any:
    """Copy some rows, so that a forecaster that writes to them harms no other."""
    if data is None:
        return None
    if data.index.nlevels == 1:
        return data.iloc[starts[0] : stops[0]].copy()
    window = data.iloc[ranges(starts, stops - starts)]
    return window.set_axis(window.index.remove_unused_levels())


def _pick(predicted: Pandas, y: Pandas, rows: Ints, columns: Ints) -> Floats:
    """Match forecasts to their times, and refuse a missing one."""
    times = y.index[rows]
    if y.ndim == 2 and y.shape[1] > 1:
        predicted = predicted.reindex(columns=y.columns)
    table = predicted.reindex(times).to_numpy(np.float64).reshape(len(rows), -1)
    forecasts = table[np.arange(len(rows)), columns]
    actuals = y.to_numpy().reshape(len(y), -1)[rows, columns]
    check_forecasts(forecasts, actuals, times)
    return forecasts


def check_forecasts(forecasts: Floats, actuals: Floats, times: pd.Index) -> None:
    """Refuse a missing or infinite forecast of an observed value."""
    bad = ~np.isfinite(forecasts) & ~np.isnan(actuals)
    if bad.any():
        raise ValueError(f"There is no finite forecast for {times[bad.argmax()]}.")


def _locate_fold(task: Task, cutoff_row: int, train: Pandas, forecaster: Any) -> str:
    cutoff = task.y.index.get_level_values(-1)[cutoff_row]
    owner = "" if task.key is None else f" of {name_series([task.key])}"
    note = f"In the fold{owner} with the cutoff {cutoff}."
    takes_gaps = forecaster.get_tag("capability:missing_values")
    if not takes_gaps and train.isna().to_numpy().any():
        note += " Its window has gaps: to fill them, use Imputer() * forecaster."
    return note
