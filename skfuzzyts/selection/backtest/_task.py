"""A stretch of a backtest, and how one forecaster runs through it."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts.core._batch import Floats, Ints, ranges
from skfuzzyts.forecasting.base._index_styles import IndexStyle
from skfuzzyts.series._values import Pandas, name_series

STRATEGIES = ("refit", "update", "no-update_params")


class View(NamedTuple):
    """An index style, with the index that it gives a task's rows; None keeps their own."""

    style: IndexStyle
    times: pd.Index | None


class Task(NamedTuple):
    """Fits on one series, or on a whole panel, and the forecasts wanted from them.

    Fit ``i`` trains on the rows ``starts[i, j]:stops[i, j]`` of each instance ``j``,
    whose own rows end at ``ends[j]``. ``wanted`` has a row per forecast, in order of
    fit: the fit, the step ahead, and the row and column of ``y`` that it aims at.
    ``views`` are the ways to show the times to the forecaster, in order of preference.
    ``levels`` are those of the quantiles that are wanted as well.
    """

    key: Hashable
    y: Pandas
    X: pd.DataFrame | None
    starts: Ints
    stops: Ints
    ends: Ints
    wanted: Ints
    views: tuple[View, ...] = ()
    levels: tuple[float, ...] = ()


def inside(forecaster: BaseForecaster) -> BaseForecaster:
    """Return the forecaster that a multiplexer selects, or any other as it is.

    The multiplexer would hide whether that learns across series or batches its folds.
    """
    # On use: the module takes long to import.
    from sktime.forecasting.compose import MultiplexForecaster

    while type(forecaster) is MultiplexForecaster:
        forecaster = forecaster.forecaster_
    return forecaster


def batches_folds(forecaster: Any, strategy: str) -> bool:
    """Whether the forecaster can refit on many windows of a series in one call."""
    return strategy == "refit" and getattr(forecaster, "_batches_folds", False) is True


def run_task(forecaster: Any, strategy: str, task: Task) -> Floats:
    """Return a row for each wanted forecast: the point, then its quantiles.

    An error gets a note that names the fold.
    """
    if batches_folds(forecaster, strategy) and not task.levels:
        return _all_at_once(forecaster, task)[:, None]
    if batches_folds(forecaster, strategy) and task.views[0].style == IndexStyle():
        # Fold by fold, an error comes again with the name of its fold.
        with suppress(ValueError):
            return _as_panel(forecaster, task)
    return run_in_some_view(forecaster, strategy, task)[1]


def run_in_some_view(forecaster: Any, strategy: str, task: Task) -> tuple[View, Floats]:
    """Fit fold by fold in the first view that works; if none does, raise its error."""
    errors = []
    for view in task.views:
        try:
            return view, _one_by_one(forecaster, strategy, task, view)
        except Exception as error:
            errors.append(error)
    first, *others = errors
    for view, other in zip(task.views[1:], others, strict=True):
        if str(other) != str(first):
            shown = "step numbers" if view.style.labels == "steps" else "dates"
            first.add_note(
                f"sktime is unreliable on this calendar, so it was also tried on {shown}, "
                f"and failed with {type(other).__name__}: {other}"
            )
    raise first


def _all_at_once(forecaster: Any, task: Task) -> Floats:
    fits, steps, rows, columns = task.wanted.T
    steps, places = np.unique(steps, return_inverse=True)
    suspects = task.wanted
    try:
        forecasts = forecaster._forecast_folds(
            task.y, task.starts[:, 0], task.stops[:, 0], steps, task.X, task.key
        )[fits, places]
        lacking = ~np.isfinite(forecasts) & task.y.notna().to_numpy()[rows]
        suspects = suspects[lacking][:1]
        _check(forecasts, task, rows, columns)
    except Exception as error:
        error.add_note(_name_folds(task, suspects))
        raise
    return forecasts


def _as_panel(forecaster: Any, task: Task) -> Floats:
    """Forecast with quantiles in one fit, in which each fold is a series."""
    starts, stops = task.starts[:, 0], task.stops[:, 0]
    fits, steps, rows, columns = task.wanted.T
    times, name = task.y.index, task.y.name if task.key is None else task.key
    owner = "y" if name is None else name
    names = pd.Index([f"{owner} up to {time}" for time in times[stops - 1]])

    def keyed(folds: Ints, places: Ints) -> pd.MultiIndex:
        return pd.MultiIndex([names, times], [folds, places]).remove_unused_levels()

    def windows(data: Any, ends: Ints) -> Any:
        places = ranges(starts, ends - starts)
        index = keyed(np.repeat(np.arange(len(starts)), ends - starts), places)
        return None if data is None else data.iloc[places].set_axis(index)

    fh = np.unique(steps)
    model = forecaster.clone().fit(windows(task.y, stops), windows(task.X, stops), fh)
    X = windows(task.X, np.minimum(stops + fh[-1], len(times)))
    answers = [model.predict(fh, X), model.predict_quantiles(fh, X, list(task.levels))]
    forecasts = np.hstack([one.reindex(keyed(fits, rows)) for one in answers])
    _check(forecasts, task, rows, columns)
    return forecasts


def _one_by_one(forecaster: Any, strategy: str, task: Task, view: View) -> Floats:
    forecasts = np.empty((len(task.wanted), 1 + len(task.levels)))
    bounds = np.searchsorted(task.wanted[:, 0], np.arange(len(task.starts) + 1))
    model, members = forecaster, None
    y, X = task.y, task.X
    if isinstance(forecaster, ForecasterHooks) and task.key is not None:
        y = y.rename(task.key)  # For its messages.
    if view.times is not None:
        y = y.set_axis(view.times)
        X = None if X is None else X.set_axis(y.index)
    for fit, (starts, stops) in enumerate(zip(task.starts, task.stops, strict=True)):
        own = slice(bounds[fit], bounds[fit + 1])
        _, steps, rows, columns = task.wanted[own].T
        fh = np.unique(steps)
        last_step = fh[-1]
        if view.style.is_absolute:
            times = y.index.get_level_values(-1)[rows].unique().sort_values()
            fh = ForecastingHorizon(times, is_relative=False)
        train = _window(y, starts, stops)
        if train.ndim == 2:
            train = train.dropna(axis=1, how="all")
        reach = np.where(
            stops > starts, np.minimum(stops + last_step, task.ends), stops
        )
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
            forecasts[own, :1] = _pick(predicted, y, rows, columns)
            if task.levels:
                predicted = model.predict_quantiles(fh, X_known, list(task.levels))
                forecasts[own, 1:] = _pick(predicted, y, rows, columns, task.levels)
            _check(forecasts[own], task, rows, columns)
        except Exception as error:
            error.add_note(
                _name_folds(task, task.wanted[own]) + _remedy(forecaster, train)
            )
            raise
    return forecasts


def _window(data: Any, starts: Ints, stops: Ints) -> Any:
    """Copy some rows, so that a forecaster that writes to them harms no other."""
    if data is None:
        return None
    if data.index.nlevels == 1:
        return data.iloc[starts[0] : stops[0]].copy()
    window = data.iloc[ranges(starts, stops - starts)]
    return window.set_axis(window.index.remove_unused_levels())


def _pick(
    predicted: Pandas,
    y: Pandas,
    rows: Ints,
    columns: Ints,
    levels: tuple[float, ...] = (),
) -> Floats:
    """Match forecasts or quantiles to their times, and refuse those for other times."""
    table = as_layers(predicted.reindex(y.index[rows]), y, levels)
    forecasts = table[np.arange(len(rows)), columns]
    lost = np.isnan(forecasts[:, 0]) & ~np.isnan(
        y.to_numpy().reshape(len(y), -1)[rows, columns]
    )
    if lost.any() and (time := y.index[rows[lost.argmax()]]) not in predicted.index:
        raise ValueError(
            f"There is no forecast for {time}: the forecaster does not keep to the "
            f"series' calendar, and gave one for {predicted.index[:3].tolist()}."
        )
    return forecasts


def as_layers(predicted: Pandas, y: Pandas, levels: tuple[float, ...]) -> Floats:
    """Return the shape (rows, columns of ``y``, levels), with one layer for points."""
    count = 1 if y.ndim == 1 else y.shape[1]
    if count > 1:
        names = pd.MultiIndex.from_product([y.columns, levels]) if levels else y.columns
        predicted = pd.DataFrame(predicted).reindex(columns=names)
    table = predicted.to_numpy(np.float64, na_value=np.nan)
    return table.reshape(len(predicted), count, len(levels) or 1)


def _check(forecasts: Floats, task: Task, rows: Ints, columns: Ints) -> None:
    actuals = task.y.to_numpy().reshape(len(task.y), -1)[rows, columns]
    check_forecasts(forecasts, actuals, task.y.index[rows])


def check_forecasts(forecasts: Floats, actuals: Floats, times: pd.Index) -> None:
    """Refuse a missing or infinite forecast of an observed value."""
    finite = np.isfinite(forecasts).all(axis=tuple(range(1, forecasts.ndim)))
    bad = ~finite & ~np.isnan(actuals)
    if bad.any():
        raise ValueError(f"There is no finite forecast for {times[bad.argmax()]}.")


def _name_folds(task: Task, wanted: Ints) -> str:
    """Word the folds that some rows of ``task.wanted`` belong to."""
    cutoffs = task.y.index.get_level_values(-1)[wanted[:, 2] - wanted[:, 1]]
    first, last = cutoffs.min(), cutoffs.max()
    owner = "" if task.key is None else f" of {name_series([task.key])}"
    if first == last:
        return f"In the fold{owner} with the cutoff {first}."
    return f"In the folds{owner} with cutoffs from {first} to {last}."


def _remedy(forecaster: Any, train: Pandas) -> str:
    if forecaster.get_tag("capability:missing_values") or train.notna().all(axis=None):
        return ""
    return " Its window has gaps: to fill them, use Imputer() * forecaster."
