"""TSSF's decomposition."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from skfuzzyts.forecasting._tssf import TSSFForecaster
from skfuzzyts.plotting._axes import (
    add_title,
    axes_or_new,
    legend_on_top,
    series_name,
    stacked,
    value_name,
)
from skfuzzyts.plotting._times import TimeAxis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_decomposition(
    forecaster: TSSFForecaster, key: Hashable = None, ax: Axes | None = None
) -> Axes:
    """Draw a series with its trend and fitted curve, above its seasonal part and remainder.

    Parameters
    ----------
    forecaster : TSSFForecaster
        A fitted one.
    key : hashable, optional
        Which series, if there are several, as in ``explain``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. Its lower half is given over to the two smaller panels.

    Returns
    -------
    matplotlib.axes.Axes
        The top panel.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skfuzzyts import TSSFForecaster, plot_decomposition
    >>> ax = plot_decomposition(TSSFForecaster().fit(load_airline()))
    """
    if not isinstance(forecaster, TSSFForecaster):
        raise TypeError(
            f"plot_decomposition needs a fitted TSSFForecaster, not {type(forecaster).__name__}."
        )
    parts = forecaster.decompose(key)
    labels = forecaster._history.labels
    row = labels.find(key)
    axis = TimeAxis(parts.index, forecaster._history.grid_of(row))
    times = axis.positions(parts.index)

    ax, *lower = stacked(axes_or_new(ax, (9, 6)), [2, 1, 1])
    ax.plot(times, parts["observed"], color="0.65", lw=0.8, label="observed")
    ax.plot(
        times,
        parts["trend"] + parts["seasonal"],
        lw=1.2,
        label="fitted curve (in sample)",
    )
    ax.plot(times, parts["trend"], lw=1.5, label="trend")
    ax.set_ylabel(value_name(labels, row) or "series")
    add_title(ax, "Trend and season", series_name(labels, row))
    legend_on_top(ax)

    colours = {"seasonal": "C0", "remainder": "0.4"}
    for panel, (name, colour) in zip(lower, colours.items(), strict=True):
        panel.axhline(0, color="0.8", lw=0.8)
        panel.plot(times, parts[name], color=colour, lw=0.8)
        panel.set_ylabel(name)
    axis.label(lower[-1])
    return ax
