"""A forecast with its fan of intervals."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_integer
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats
from skfuzzyts.forecasting.base._probabilistic import ProbabilisticAdapter
from skfuzzyts.plotting._axes import (
    add_title,
    axes_or_new,
    legend_on_top,
    series_name,
    tint,
    value_name,
)
from skfuzzyts.plotting._times import (
    TimeAxis,
    broken,
    draw_line,
    stands_alone,
    ticks_of,
)
from skfuzzyts.series._long import read_frames
from skfuzzyts.series._table import read_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Strength of the colour of the widest interval, and what the narrower ones add at most.
_PALEST, _DEEPENING = 0.18, 0.5


def plot_forecast(
    forecaster: ProbabilisticAdapter,
    fh: Any = None,
    coverage: float | Sequence[float] = (0.5, 0.8, 0.95),
    actual: Any = None,
    history: int | None = None,
    key: Hashable = None,
    ax: Axes | None = None,
    X: Any = None,
) -> Axes:
    """Draw one series, its forecast and a fan of intervals.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
    fh : int, list or ForecastingHorizon, optional
        The horizon; by default the forecaster's latest. A step without a neighbour is
        drawn as a dot with bars.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The intervals to shade.
    actual : pandas data, optional
        What really happened, in the form of the training data. It may be the whole
        series: times outside the figure, and values that the history shows, are left out.
    history : int, optional
        How many of the latest training values to show; all by default.
    key : hashable, optional
        Which series, if there are several; as in ``explain``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.
    X : pandas or NumPy data, optional
        The drivers' values over the horizon, as in ``predict``.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    plot_components : Draw the parts that the forecast is made of.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skfuzzyts import AutoFuzzyForecaster, plot_forecast
    >>> ax = plot_forecast(AutoFuzzyForecaster().fit(load_airline()), fh=24, history=60)
    >>> ax.get_ylabel()
    'Number of airline passengers'
    """
    if not isinstance(forecaster, ProbabilisticAdapter):
        raise TypeError(
            f"{type(forecaster).__name__} is not a skfuzzyts forecaster. For others, use "
            "sktime.utils.plotting.plot_series."
        )
    check_integer("history", history, 1, also=[None])
    forecaster.check_is_fitted()
    panel = forecaster._history
    row = panel.labels.find(key)
    past, grid = panel.series(row).iloc[-(history or 0) :], panel.grid_of(row)
    shares = sorted(np.atleast_1d(coverage).tolist(), reverse=True)
    times, points, bounds = forecaster._fan(row, fh, shares, forecaster._read(X)[0])
    axis, ticks = TimeAxis(past.index, grid), ticks_of(grid, times)
    past, future = past.set_axis(axis.positions(past.index)), axis.positions(times)

    ax = axes_or_new(ax)
    draw_line(ax, past.index, past.to_numpy(), color="0.2", lw=1, label="history")
    if actual is not None:
        truth = _read_actual(actual, key)
        truth = truth.set_axis(axis.positions(truth.index))
        if not _draw_actual(ax, truth, past, future):
            warn(
                "actual has no value at the times that are drawn. Index it by time, like "
                "the training data.",
                forecaster,
            )
    draw_line(ax, *broken(future, points, ticks), color="C0", label="forecast")
    _draw_fan(ax, *broken(future, bounds, ticks), shares)
    axis.label(ax)
    ax.set_ylabel(value_name(panel.labels, row))
    add_title(ax, "Forecast", series_name(panel.labels, row))
    legend_on_top(ax)
    return ax


def _read_actual(actual: Any, key: Hashable) -> pd.Series:
    """Pick one series, without asking for a calendar: a date or two have none."""
    table = read_table(read_frames(actual)[0])
    row = table.labels.find(key if len(table.labels) > 1 else None)
    column, instance = divmod(row, table.labels.n_instances)
    own = slice(*table.bounds[instance : instance + 2])
    return pd.Series(table.values[column, own], table.times[table.codes[own]])


def _draw_actual(ax: Axes, truth: pd.Series, past: pd.Series, future: pd.Index) -> bool:
    """Dot the values that the history lacks; say whether any time is inside the figure."""
    # In the axis' own numbers, times of any zone or resolution can be compared.
    places, before, after = (
        np.asarray(ax.convert_xunits(times.to_numpy()), dtype=np.float64)
        for times in (truth.index, past.index, future)
    )
    inside = (places >= min(before[0], after[0])) & (
        places <= max(before[-1], after[-1])
    )
    known = past.set_axis(before).reindex(places).to_numpy()
    new = truth[inside & (truth.to_numpy() != known)]
    ax.plot(new.index, new.to_numpy(), ".", color="0.1", ms=4, zorder=3, label="actual")
    return bool(inside.any())


def _draw_fan(ax: Axes, x: pd.Index, bounds: Floats, shares: list[float]) -> None:
    """Shade the intervals (coverage, 2, times), the widest first."""
    for depth, (share, (lower, upper)) in enumerate(zip(shares, bounds, strict=True)):
        colour = tint(ax, "C0", _PALEST + _DEEPENING * depth / len(shares))
        label = f"{100 * share:g}% interval"
        ax.fill_between(x, lower, upper, color=colour, lw=0, zorder=1, label=label)
        if (alone := stands_alone(lower)).any():
            ax.vlines(x[alone], lower[alone], upper[alone], [colour], lw=7, zorder=1)
