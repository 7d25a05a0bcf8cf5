"""The parts of a forecast, and each driver's effect."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from math import ceil
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sktime.utils.validation.forecasting import check_fh

from skfuzzyts._checks import check_choice, check_integer
from skfuzzyts.forecasting.base._automatic import AutomaticForecaster
from skfuzzyts.plotting._axes import (
    add_title,
    axes_or_new,
    distinct_colours,
    legend_on_top,
    series_name,
    stacked,
    text,
    tiled,
    tint,
)
from skfuzzyts.plotting._times import TimeAxis, broken, draw_line, ticks_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What fits on a page: drivers' panels, holidays in a legend, curves, and their categories.
_MOST_DRIVERS, _MOST_EVENTS, _MOST_CURVES, _MOST_BARS = 5, 6, 9, 15
_COLUMNS, _MOST_LARGE_DOTS = 3, 200
# Characters in a line of a panel's label, and under the bars of a panel.
_LABEL_WIDTH, _TICK_WIDTH = 13, 30
# Shares of the forecast, and of its largest part, under which a part could not be seen.
_ROUNDING, _NEGLIGIBLE = 1e-9, 1e-3
# A delayed effect is drawn if it is this share of the driver's largest.
_DELAYED = 0.1
# Strength of the colour of a curve's interval.
_BAND = 0.2


def _check(forecaster: object) -> None:
    if not isinstance(forecaster, AutomaticForecaster):
        raise TypeError(
            f"{type(forecaster).__name__} has no components or drivers to draw. Pass a "
            "fitted AutoFuzzyForecaster or GlobalFuzzyForecaster; from a pipeline or a "
            "search, pass the forecaster inside."
        )


def plot_components(
    forecaster: AutomaticForecaster,
    fh: Any = None,
    X: Any = None,
    key: Hashable = None,
    ax: Axes | None = None,
    history: int = 0,
) -> Axes:
    """Draw a forecast with its level, above a panel for each part that is added to it.

    The parts are those of ``predict_components``, in the series' units. One that stays
    under a thousandth of the largest is left out. The holidays share a panel, and of more
    than five drivers the smallest are summed. Past times are drawn with their actual values.

    Parameters
    ----------
    forecaster : AutoFuzzyForecaster or GlobalFuzzyForecaster
        A fitted one.
    fh : int, list or ForecastingHorizon, optional
        The horizon; by default the forecaster's latest.
    X : pandas or NumPy data, optional
        The drivers' values over the horizon, as in ``predict``.
    key : hashable, optional
        Which series, if there are several; as in ``explain``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default. Its room is divided among the panels.
    history : int, default=0
        How many of the latest training times to draw too, each as it was forecast one step
        ahead by the fitted model.

    Returns
    -------
    matplotlib.axes.Axes
        The top panel.

    See Also
    --------
    plot_forecast : Draw the forecast with its history and intervals.
    plot_driver_effects : Draw what each value of a driver adds.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skfuzzyts import AutoFuzzyForecaster, plot_components
    >>> ax = plot_components(AutoFuzzyForecaster().fit(load_airline()), fh=24)
    >>> [panel.get_ylabel() for panel in ax.figure.axes]
    ['forecast', 'season 12']
    """
    _check(forecaster)
    forecaster.check_is_fitted()
    check_integer("history", history, 0)
    labels = forecaster._history.labels
    row = labels.find(key)
    grid = forecaster._history.grid_of(row)
    parts, actual = _components(forecaster, row, fh, X), forecaster._history.series(row)
    if history:
        steps = np.arange(1 - min(history, len(actual)), 1)
        past = _components(forecaster, row, steps, None)
        parts = pd.concat([past.drop(parts.index, errors="ignore"), parts]).sort_index()
    parts = parts.dropna(how="all").fillna(0)
    actual = actual.reindex(parts.index)
    axis, ticks = TimeAxis(parts.index, grid), ticks_of(grid, parts.index)
    x, total = axis.positions(parts.index), parts.sum(axis=1).to_numpy()
    level = parts.pop("level").to_numpy()
    sizes = np.abs(parts.to_numpy()).max(axis=0)
    least = max(_ROUNDING * np.abs(total).max(), _NEGLIGIBLE * sizes.max(initial=0))
    parts = parts.loc[:, sizes > least]
    context = forecaster._context(grid)
    groups = _grouped(parts, list(context.events), [d.name for d in context.drivers])

    ax = axes_or_new(ax, (8, 3 + 1.2 * len(groups)))
    panels = stacked(ax, [2] + [1] * len(groups))
    draw_line(ax, *broken(x, total, ticks), color="C0", label="forecast")
    draw_line(ax, *broken(x, level, ticks), color="0.3", ls="--", lw=1, label="level")
    if actual.notna().any():
        size = 4 if len(x) <= _MOST_LARGE_DOTS else 1.5
        ax.plot(
            x, actual.to_numpy(), ".", color="0.1", ms=size, zorder=3, label="actual"
        )
    ax.set_ylabel("forecast")
    legend_on_top(ax)
    for panel, (name, group) in zip(panels[1:], groups, strict=True):
        panel.axhline(0, color="0.8", lw=0.8)
        for part, colour in zip(group, distinct_colours(group.shape[1]), strict=True):
            line = broken(x, group[part].to_numpy(), ticks)
            draw_line(panel, *line, color=colour, lw=1.2, label=text(part))
        panel.set_ylabel(fill(text(name), _LABEL_WIDTH))
        if list(group) != [name]:
            legend_on_top(panel)
    axis.label(panels[-1])
    ax.figure.align_ylabels(panels)
    add_title(ax, "Parts of the forecast", series_name(labels, row))
    return ax


def _components(
    forecaster: AutomaticForecaster, row: int, fh: Any, X: Any
) -> pd.DataFrame:
    """One series' components by time. The remembered horizon is left alone."""
    horizon = forecaster._check_fh(None) if fh is None else check_fh(fh)
    frame = forecaster._component_frame(horizon, forecaster._read(X)[0])
    labels = forecaster._history.labels
    column, instance = divmod(row, labels.n_instances)
    steps, width = len(horizon), frame.shape[1] // len(labels.columns)
    own = frame.iloc[instance * steps :, column * width :].iloc[:steps, :width]
    return pd.DataFrame(
        own.to_numpy(), own.index.get_level_values(-1), own.columns.get_level_values(-1)
    )


def _grouped(
    parts: pd.DataFrame, events: list[str], drivers: list[str]
) -> list[tuple[str, pd.DataFrame]]:
    """Name the panels, and give each its columns."""
    groups = [(name, parts[[name]]) for name in parts if name not in events + drivers]
    holidays = _largest(parts.filter(events), _MOST_EVENTS, "other holidays")
    if holidays.shape[1]:
        groups.append(("holidays", holidays))
    largest = _largest(parts.filter(drivers), _MOST_DRIVERS, "other drivers")
    return groups + [(name, largest[[name]]) for name in largest]


def _largest(parts: pd.DataFrame, most: int, rest: str) -> pd.DataFrame:
    """Keep ``most`` columns, the last of them the sum of all that are smaller."""
    if parts.shape[1] <= most:
        return parts
    kept = parts.abs().max().nlargest(most - 1).index
    return parts[kept].assign(**{rest: parts.drop(columns=kept).sum(axis=1)})


def plot_driver_effects(
    forecaster: AutomaticForecaster,
    key: Hashable = None,
    drivers: Hashable | Sequence[Hashable] = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw what each driver adds to one series, against the driver's value.

    A number gets a curve over its training range. A switch or a category gets bars, for
    the 15 largest effects at most. An effect is the change in the forecast of a usual
    trading day, with its 95% interval, as in ``explain_effects``. Where a driver also acts
    with a delay, a second line or mark shows the effect of a value that lasts. The panels
    share one scale, so that drivers can be compared.

    Parameters
    ----------
    forecaster : AutoFuzzyForecaster or GlobalFuzzyForecaster
        One that was fitted with ``X``.
    key : hashable, optional
        Which series, if there are several; as in ``explain``.
    drivers : name or sequence of names, optional
        Which columns of ``X`` to draw; by default the nine with the largest effects.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default. Its room is divided among the panels.

    Returns
    -------
    matplotlib.axes.Axes
        The first panel.

    See Also
    --------
    plot_components : Draw the drivers' effects over the horizon.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skfuzzyts import AutoFuzzyForecaster, plot_driver_effects
    >>> rng, days = np.random.default_rng(0), pd.date_range("2024", periods=200)
    >>> X = pd.DataFrame({"price": rng.uniform(2, 4, 200)}, days)
    >>> y = 100 - 15 * X["price"] + rng.normal(size=200)
    >>> plot_driver_effects(AutoFuzzyForecaster().fit(y, X)).get_xlabel()
    'price'
    """
    _check(forecaster)
    curves = forecaster._driver_curves(key)
    if not curves:
        raise ValueError(
            "The forecaster has no drivers to draw. Pass them to fit as X."
        )
    chosen = _chosen_curves(forecaster, curves, drivers)
    columns = 2 if len(chosen) == 4 else min(len(chosen), _COLUMNS)
    size = (max(6, 3.4 * columns), 0.6 + 2.8 * ceil(len(chosen) / columns))
    panels = tiled(axes_or_new(ax, size), len(chosen), columns)
    for panel, curve in zip(panels, chosen, strict=True):
        _draw_effect(panel, curve)
    for panel in panels[::columns]:
        panel.set_ylabel("effect")
    labels = forecaster._history.labels
    name = series_name(labels, labels.find(key))
    if ax is None and len(panels) > 1:
        panels[0].figure.suptitle(f"Effects of drivers: {name}".removesuffix(": "))
    else:
        add_title(panels[0], "Effects of drivers", name)
    return panels[0]


def _chosen_curves(
    forecaster: AutomaticForecaster, curves: dict[str, pd.DataFrame], drivers: Any
) -> list[pd.DataFrame]:
    if drivers is None:
        by_size = sorted(
            curves.values(), key=lambda c: -_sizes(c).to_numpy().max(initial=0)
        )
        return by_size[:_MOST_CURVES]
    # A curve's own name differs from its column's if that clashes with another component.
    columns = [driver.name for driver in forecaster._drivers.drivers]
    by_column = dict(zip(columns, curves.values(), strict=True))
    names = list(drivers) if pd.api.types.is_list_like(drivers) else [drivers]
    for name in names or [names]:
        check_choice("drivers", str(name), columns)
    return [by_column[str(name)] for name in names]


def _sizes(curve: pd.DataFrame) -> pd.Series:
    return curve[["amounts", "lasting"]].abs().max(axis=1)


def _draw_effect(ax: Axes, curve: pd.DataFrame) -> None:
    ax.axhline(0, color="0.8", lw=0.8, zorder=0)
    ax.set_xlabel(text(curve.index.name))
    is_number = pd.api.types.is_numeric_dtype(curve.index)
    is_line = is_number and len(curve) > 2
    if not is_line and len(curve) > _MOST_BARS:
        curve = curve.loc[_sizes(curve).nlargest(_MOST_BARS).index].sort_values(
            "amounts"
        )
    x = curve.index.to_numpy() if is_line else np.arange(len(curve))
    amounts, lower, upper, lasting = curve.to_numpy().T
    if is_line:
        ax.plot(x, amounts, color="C0", label="at once")
        ax.fill_between(x, lower, upper, color=tint(ax, "C0", _BAND), lw=0, zorder=-1)
        ax.locator_params("x", nbins=4)
    else:
        names = [f"{value:g}" if is_number else text(value) for value in curve.index]
        ax.bar(x, amounts, 0.6, color="C0", label="at once")
        ax.vlines(x, lower, upper, color="0.2", lw=1)
        ax.use_sticky_edges = False
        is_crowded = len(names) * max(map(len, names), default=0) > _TICK_WIDTH
        ax.set_xticks(x, names, rotation=90 if is_crowded else 0)
    largest = _sizes(curve).to_numpy().max(initial=0)
    if np.any(np.abs(lasting - amounts) > _DELAYED * largest):
        ax.plot(x, lasting, "--" if is_line else "D", color="C1", label="if it lasts")
        ax.legend(frameon=False, fontsize="small")
    if largest <= _ROUNDING * np.ptp(ax.get_ylim()):
        note = "no effect" if np.isnan(lower).all() else "no effect on its own"
        ax.text(0.5, 0.9, note, color="0.4", ha="center", transform=ax.transAxes)
