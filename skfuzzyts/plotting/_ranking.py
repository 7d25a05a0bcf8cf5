"""Figures of a `Ranking`."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import cycle
from textwrap import fill
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice
from skfuzzyts.plotting._axes import (
    add_title,
    axes_or_new,
    distinct_colours,
    legend_beside,
    stacked,
    text,
)
from skfuzzyts.plotting._times import TimeAxis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from skfuzzyts.selection._ranking import Ranking

_REGIME_COLORS = {
    "increasing start": "#f0b9a8",
    "increasing": "#fae3dc",
    "decreasing start": "#aecde6",
    "decreasing": "#e0edf7",
    "stability start": "#d3d3d3",
    "stability": "#f3f3f3",
}
_OTHER_COLORS = ["#fdf0c9", "#dff0d8", "#eadff2", "#fbdde9", "#d5f0ee", "#eee3d3"]
# More bands than this, laid over one another, mix into mud.
_MOST_OVERLAID = 2
# Characters in a line of a panel's label, and of a caution.
_LABEL_WIDTH = 18
_NOTE_WIDTH = 85


def plot_ranking(
    ranking: Ranking, *, coverage: float = 0.9, ax: Axes | None = None
) -> Axes:
    """Draw each model's closeness, its bootstrap interval and its share of wins.

    The ranking's cautions stand below.

    Parameters
    ----------
    ranking : Ranking
        The result of `rank_forecasters` or `rank_results`.
    coverage : float, default=0.9
        That of the intervals; see `Ranking.bootstrap`.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from skfuzzyts import FFkMForecaster, plot_ranking, rank_forecasters
    >>> models = {"plain": FFkMForecaster(), "seasonal": FFkMForecaster(sp=12)}
    >>> cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=96)
    >>> ax = plot_ranking(rank_forecasters(models, load_airline(), cv))
    """
    scores = ranking.bootstrap(coverage=coverage)
    note = "\n".join(fill(f"Caution: {one}", _NOTE_WIDTH) for one in ranking.cautions)
    height = 1.2 + 0.35 * len(scores) + 0.17 * len(note.splitlines())
    ax = axes_or_new(ax, (7, height))
    rows = np.arange(len(scores))
    colors = ["C1", *["C0"] * (len(scores) - 1)]
    ax.hlines(rows, scores["lower"], scores["upper"], colors, linewidth=2)
    ax.scatter(scores["closeness"], rows, color=colors, zorder=3)
    ax.set_yticks(rows, [text(name) for name in scores.index])
    ax.set_ylim(len(scores) - 0.5, -0.5)
    ax.set_xlabel(f"closeness with its {100 * coverage:g}% interval (higher is better)")
    ax.grid(axis="x", alpha=0.3)
    shares = ax.secondary_yaxis("right")
    shares.set_yticks(rows, [f"wins {share:.0%}" for share in scores["win_share"]])
    shares.tick_params(length=0)
    if note:
        ax.annotate(
            text(note),
            (0.5, 0),
            (0, -6),
            xycoords=ax.xaxis.label,
            textcoords="offset points",
            ha="center",
            va="top",
            color="C3",
            fontsize="small",
        )
    add_title(ax, "Ranking of the models", _subject(ranking))
    return ax


def plot_category_errors(
    ranking: Ranking, *, score: str = "mae", ax: Axes | None = None
) -> Axes:
    """Draw each model's error in each category, best model first.

    Parameters
    ----------
    ranking : Ranking
        The result of `rank_forecasters` or `rank_results`.
    score : str, default="mae"
        A column of `Ranking.by_category`.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from skfuzzyts import FFkMForecaster, plot_category_errors, rank_forecasters
    >>> models = {"plain": FFkMForecaster(), "seasonal": FFkMForecaster(sp=12)}
    >>> cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=96)
    >>> ranking = rank_forecasters(models, load_airline(), cv, categories="auto")
    >>> ax = plot_category_errors(ranking, score="wmae")
    """
    table = ranking.by_category
    check_choice("score", score, list(table.columns))
    colors = _model_colors(ranking)
    values = table[score].to_numpy().reshape(-1, len(colors))
    ax = axes_or_new(ax, (9, 4))
    places, width = np.arange(len(values)), 0.8 / len(colors)
    bars = [
        ax.bar(
            places - 0.4 + (number + 0.5) * width, values[:, number], width, color=color
        )
        for number, color in enumerate(colors.values())
    ]
    labels = table.index.get_level_values(0)[:: len(colors)]
    ax.set_xticks(places, [text(label).replace(" ", "\n") for label in labels])
    ax.set_ylabel(
        score.upper() if score in ("mae", "wmae", "rmse", "topsis") else score
    )
    ax.grid(axis="y", alpha=0.3)
    ax.set_axisbelow(True)
    add_title(ax, "Scores by category", _subject(ranking))
    legend_beside(ax, bars, [text(name) for name in colors])
    return ax


def plot_forecast_bands(
    ranking: Ranking,
    models: Hashable | Sequence[Hashable] = None,
    *,
    key: Hashable = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the range and median of each time's forecasts, over the shaded categories.

    A wide band means that a model's forecast of one time changed from fold to fold.

    Parameters
    ----------
    ranking : Ranking
        The result of `rank_forecasters` or `rank_results`.
    models : name or sequence of names, optional
        Which to draw; all by default. One or two share the axes, and more get a panel each.
    key : hashable, optional
        Which series of a panel.
    ax : matplotlib Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib Axes
        The top panel, if there are several.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from skfuzzyts import FFkMForecaster, plot_forecast_bands, rank_forecasters
    >>> models = {"plain": FFkMForecaster(), "seasonal": FFkMForecaster(sp=12)}
    >>> cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=96)
    >>> ranking = rank_forecasters(models, load_airline(), cv, categories="auto")
    >>> ax = plot_forecast_bands(ranking, "seasonal")
    """
    colors = _model_colors(ranking)
    if models is None:
        names = list(colors)
    elif pd.api.types.is_list_like(models) and not (
        isinstance(models, tuple) and models in list(colors)
    ):
        names = list(cast("Sequence[Hashable]", models))
    else:
        names = [cast("Hashable", models)]
    for name in names:
        check_choice("models", name, list(colors))
    observed, bands = (
        _one_series(f, key) for f in (ranking.observations, ranking.forecasts)
    )
    axis = TimeAxis(observed.index)
    times = axis.positions(observed.index)

    apart = len(names) > _MOST_OVERLAID and (
        ax is None or ax.get_subplotspec() is not None
    )
    groups = [[name] for name in names] if apart else [names]
    ax = axes_or_new(ax, (10, max(4, 0.8 + 1.7 * len(groups))))
    panels = stacked(ax, [1] * len(groups), sharey=True)
    for panel, group in zip(panels, groups, strict=True):
        (dots,) = panel.plot(times, observed["actual"], ".", color="k", ms=3, zorder=4)
        entries: list[tuple[Any, str]] = [(dots, "actual")]
        for name in group:
            low, median, high = (bands[name, part] for part in ("min", "median", "max"))
            color = "C0" if apart else colors[name]
            band = panel.fill_between(times, low, high, color=color, alpha=0.2, lw=0)
            (line,) = panel.plot(times, median, color=color, linewidth=1.2)
            entries.append(((band, line), "min, median, max" if apart else text(name)))
        entries += _shade(panel, times, observed["category"])
        panel.margins(x=0)
        panel.set_ylabel(
            fill(text(group[0]), _LABEL_WIDTH)
            if apart
            else "forecast: min, median, max"
        )
        if panel is ax:
            legend_beside(ax, *zip(*entries, strict=True))
    axis.label(panels[-1])
    add_title(ax, "Forecasts in the backtest", _subject(ranking, key))
    return ax


def _shade(ax: Axes, times: pd.Index, categories: pd.Series) -> list[tuple[Any, str]]:
    """Colour each run of a category, and return one legend entry for each category."""
    codes, labels = pd.factorize(categories)
    if len(labels) == 1:
        return []
    others = cycle(_OTHER_COLORS)
    colors = [_REGIME_COLORS.get(label) or next(others) for label in labels]
    edges = [times[0], *(times[:-1] + (times[1:] - times[:-1]) / 2), times[-1]]
    firsts = np.flatnonzero(np.diff(codes, prepend=-1))
    spans = {
        codes[first]: ax.axvspan(
            edges[first],
            edges[end],
            color=colors[codes[first]],
            alpha=0.6,
            linewidth=0,
            zorder=0,
        )
        for first, end in zip(firsts, [*firsts[1:], len(codes)], strict=True)
    }
    return sorted(
        ((span, text(labels[code])) for code, span in spans.items()),
        key=lambda e: e[1],
    )


def _one_series(frame: pd.DataFrame, key: Hashable) -> pd.DataFrame:
    if frame.index.nlevels == 1:
        check_choice("key", key, [None])
        return frame
    keys = frame.index.droplevel(-1)
    own = keys.to_flat_index().isin([key])
    if not own.any():
        raise ValueError(
            f"key={key!r} is not a series of this ranking. Pass one, such as "
            f"{keys[:1].tolist()[0]!r}."
        )
    return frame[own].set_axis(frame.index[own].get_level_values(-1).infer_objects())


def _model_colors(ranking: Ranking) -> dict[Hashable, Any]:
    names = ranking.table.index
    return dict(zip(names, distinct_colours(len(names)), strict=True))


def _subject(ranking: Ranking, key: Hashable = None) -> str:
    """Name the series that was ranked on, or count those of a panel."""
    series = ranking._series
    if key is None and len(series) > 1:
        return f"{len(series):,} series"
    if ranking._key_names:
        return text(series[0].key if key is None else key)
    return "" if series[0].y.name in (None, 0) else text(series[0].y.name)
