"""A forecaster's fuzzy sets."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from skfuzzyts.forecasting.base._automatic import AutomaticForecaster
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.plotting._axes import (
    add_title,
    axes_or_new,
    distinct_colours,
    legend_beside,
    series_name,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_LEGEND = 12
# The steps' curves lie over one another, so more than a few cannot be told apart.
_MOST_STEPS = 4
# Changes of five digits and a sign need more room than matplotlib allows for.
_MOST_TICKS = 6


def plot_memberships(
    forecaster: BaseFuzzyForecaster, key: Hashable = None, ax: Axes | None = None
) -> Axes:
    """Draw the membership functions that a forecaster uses for one series.

    They are the fuzzy change for FFM and FFkM, at up to four steps spread over the latest
    horizon; a season's sets for TSSF; the clusters for the GA; the partition for the
    classic models; and the sets of recent times, on a logarithmic axis, for the automatic
    and the global forecaster.

    Parameters
    ----------
    forecaster : fitted forecaster of this package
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
    >>> from skfuzzyts import FFkMForecaster, plot_memberships
    >>> ax = plot_memberships(FFkMForecaster().fit(load_airline(), fh=[1, 2, 3]))
    >>> len(ax.lines)
    3
    """
    if not isinstance(forecaster, BaseFuzzyForecaster):
        raise TypeError(
            f"{type(forecaster).__name__} has no fuzzy sets to draw. Pass a fitted skfuzzyts "
            "forecaster; from a pipeline or a search, pass the forecaster inside."
        )
    axis_label, curves = forecaster._curves(key)
    names, labels = list(curves), forecaster._history.labels
    are_steps = names[0].startswith("step ")
    if are_steps and len(names) > _MOST_STEPS:
        picks = np.linspace(0, len(names) - 1, _MOST_STEPS).round().astype(int)
        names = [names[pick] for pick in picks]
    ax = axes_or_new(ax)
    # A legend of dozens of sets would not fit, so it names a few, evenly spaced.
    named = names[:: 1 + (len(names) - 1) // _LONGEST_LEGEND]
    for name, colour in zip(names, distinct_colours(len(names)), strict=True):
        ax.plot(*curves[name], color=colour, label=name if name in named else None)
        ax.fill_between(*curves[name], color=colour, alpha=0.08, linewidth=0)
    if isinstance(forecaster, AutomaticForecaster) and not are_steps:
        _stretch_recent_steps(ax, max(-x.min() for x, _ in curves.values()))
    else:
        ax.locator_params(axis="x", nbins=_MOST_TICKS)
    ax.set(xlabel=axis_label, ylabel="membership", ylim=(0, 1.05))
    add_title(ax, "Fuzzy sets", series_name(labels, labels.find(key)))
    legend_beside(ax)
    return ax


def _stretch_recent_steps(ax: Axes, oldest: int) -> None:
    """Make room for a set of three steps beside one of three hundred."""
    ax.set_xscale("symlog", linthresh=2, linscale=0.5)
    decades = 10 ** np.arange(len(str(oldest)))
    ages = np.append(0, np.outer(decades, [1, 2, 5]))
    ticks = -ages[ages <= oldest]
    ax.set_xticks(ticks, [str(tick).replace("-", "\N{MINUS SIGN}") for tick in ticks])
    ax.set_xlim(-oldest, 0)
