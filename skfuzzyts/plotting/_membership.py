"""A forecaster's fuzzy sets."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.plotting._axes import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_LEGEND = 12


def plot_memberships(
    forecaster: BaseFuzzyForecaster, key: Hashable = None, ax: Axes | None = None
) -> Axes:
    """Draw the membership functions that a forecaster uses for one series.

    They are the fuzzy change at each step for FFM and FFkM, a season's sets for TSSF,
    the clusters for the GA, the partition for the classic models, and the sets of recent
    times for the automatic and the global forecaster.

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
    ax = axes_or_new(ax)
    # A legend of dozens of sets would cover the figure, so it names a few, evenly spaced.
    named = list(curves)[:: 1 + (len(curves) - 1) // _LONGEST_LEGEND]
    for name, (positions, degrees) in curves.items():
        (line,) = ax.plot(positions, degrees, label=name if name in named else None)
        ax.fill_between(positions, degrees, color=line.get_color(), alpha=0.08)
    ax.set(xlabel=axis_label, ylabel="membership", ylim=(0, 1.05))
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize="small")
    return ax
