"""A forecast with its fan of intervals."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_integer
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.plotting._axes import axes_or_new
from skfuzzyts.series._panel import read_panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _positions(index: pd.Index) -> pd.Index:
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def plot_forecast(
    forecaster: BaseFuzzyForecaster,
    fh: Any = None,
    coverage: float | Sequence[float] = (0.5, 0.8, 0.95),
    actual: Any = None,
    history: int | None = None,
    key: Hashable = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw one series, its forecast and a fan of intervals.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
    fh : int, list or ForecastingHorizon, optional
        The horizon; by default the forecaster's latest.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The intervals to shade.
    actual : pandas data, optional
        What really happened, in the form of the training data.
    history : int, optional
        How many of the latest training values to show; all by default.
    key : hashable, optional
        Which series, if there are several; as in ``explain``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skfuzzyts import AutoFuzzyForecaster, plot_forecast
    >>> ax = plot_forecast(AutoFuzzyForecaster().fit(load_airline()), fh=24, history=60)
    >>> ax.get_ylabel()
    'Number of airline passengers'
    """
    if not isinstance(forecaster, BaseFuzzyForecaster):
        raise TypeError(
            f"{type(forecaster).__name__} is not a skfuzzyts forecaster. For others, use "
            "sktime.utils.plotting.plot_series."
        )
    check_integer("history", history, 1, also=[None])
    series = forecaster._series(key)
    past = series.history.iloc[-(history or 0) :]
    shares = sorted(np.atleast_1d(coverage).tolist(), reverse=True)
    times, points, bounds = forecaster._fan(series.row, fh, shares)

    ax = axes_or_new(ax)
    ax.plot(_positions(past.index), past.to_numpy(), color="0.2", label="history")
    if actual is not None:
        truth = read_panel(actual)
        later = truth.series(truth.labels.find(key if len(truth.batch) > 1 else None))
        ax.plot(
            _positions(later.index),
            later.to_numpy(),
            ".",
            color="0.2",
            zorder=3,
            label="actual",
        )
    x, alone = _positions(times), len(times) == 1
    ax.plot(x, points, color="C0", marker="o" if alone else None, label="forecast")
    for depth, (share, (lower, upper)) in enumerate(zip(shares, bounds, strict=True)):
        style: dict[str, Any] = {
            "color": "C0",
            "alpha": 0.15 + 0.2 * depth / len(shares),
            "label": f"{100 * share:g}% interval",
        }
        ax.fill_between(x, lower, upper, linewidth=8 if alone else 0, **style)
    ax.set(
        xlabel=past.index.name or "", ylabel="" if past.name is None else str(past.name)
    )
    ax.legend(frameon=False)
    return ax
