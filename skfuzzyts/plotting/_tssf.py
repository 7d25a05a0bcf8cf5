"""TSSF's decomposition."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import pandas as pd

from skfuzzyts.forecasting._tssf import TSSFForecaster
from skfuzzyts.plotting._axes import axes_or_new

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
    times = parts.index
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    elif isinstance(times, pd.TimedeltaIndex):
        times = times.total_seconds().rename("seconds")

    ax = axes_or_new(ax, (9, 6))
    slot = ax.get_subplotspec()
    if slot is None:
        raise ValueError(
            "ax cannot be split into panels: make it with subplots or add_subplot."
        )
    slots = slot.subgridspec(3, 1, height_ratios=[2, 1, 1])
    ax.set_subplotspec(slots[0])
    ax.plot(times, parts["observed"], color="0.65", lw=0.8, label="observed")
    ax.plot(
        times,
        parts["trend"] + parts["seasonal"],
        lw=1.2,
        label="fitted curve (in sample)",
    )
    ax.plot(times, parts["trend"], lw=1.5, label="trend")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    ax.set_ylabel("series")

    panel = ax
    for row, name, colour in ((1, "seasonal", "C0"), (2, "remainder", "0.4")):
        panel.tick_params(labelbottom=False)
        panel = ax.figure.add_subplot(slots[row], sharex=ax)
        panel.axhline(0, color="0.8", lw=0.8)
        panel.plot(times, parts[name], color=colour, lw=0.8)
        panel.set_ylabel(name)
    panel.set_xlabel(times.name or "")
    return ax
