"""Figures of the genetic algorithm: its convergence and its clusters."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skfuzzyts.core.fuzzy._cmeans import nearest
from skfuzzyts.forecasting._gafts import GAFTSForecaster
from skfuzzyts.learning._ga_clustering import GAFuzzyClustering
from skfuzzyts.methods.genetic._interpolation import interpolate
from skfuzzyts.plotting._axes import (
    add_title,
    axes_or_new,
    distinct_colours,
    legend_on_top,
    series_name,
    text,
    value_name,
)
from skfuzzyts.plotting._times import TimeAxis
from skfuzzyts.transformations._ga_interpolator import GAFuzzyInterpolator

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GAEstimator = GAFuzzyClustering | GAFuzzyInterpolator | GAFTSForecaster


def _check(estimator: object, key: Hashable) -> None:
    if not isinstance(estimator, GAEstimator):
        raise TypeError(
            f"A {type(estimator).__name__} has no genetic algorithm. Pass a fitted "
            "GAFuzzyClustering, GAFuzzyInterpolator or GAFTSForecaster."
        )
    if isinstance(estimator, GAFuzzyClustering):
        check_is_fitted(estimator, "cluster_centers_")
        if key is not None:
            raise ValueError("A GAFuzzyClustering holds no series. Leave key out.")


def _colours(labels: Any, count: int) -> list[Any]:
    colours = distinct_colours(count)
    return [colours[label] for label in labels]


def plot_ga_convergence(
    estimator: GAEstimator, key: Hashable = None, ax: Axes | None = None
) -> Axes:
    """Draw the best Davies-Bouldin index of each generation, and the final one.

    Parameters
    ----------
    estimator : GAFuzzyClustering, GAFuzzyInterpolator or GAFTSForecaster
        A fitted estimator.
    key : hashable, optional
        Which series, if there are several.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skfuzzyts import GAFuzzyInterpolator, plot_ga_convergence
    >>> ax = plot_ga_convergence(GAFuzzyInterpolator().fit(load_airline()))
    """
    _check(estimator, key)
    if isinstance(estimator, GAFuzzyClustering):
        history, final = estimator.idb_history_, estimator.idb_
        name = ""
    else:
        clusters = estimator._clustered(key).clusters
        history, final = clusters["idb_history"], clusters["idb"]
        labels = estimator._history.labels
        name = series_name(labels, labels.find(key))
    ax = axes_or_new(ax)
    ax.plot(history, drawstyle="steps-post", label="best chromosome")
    ax.axhline(final, color="C1", linestyle="--", label=f"final partition: {final:.4f}")
    ax.set(xlabel="generation", ylabel="Davies-Bouldin index")
    add_title(ax, "Progress of the search", name)
    legend_on_top(ax)
    return ax


def plot_ga_clusters(
    estimator: GAEstimator, key: Hashable = None, X: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw the data coloured by cluster, with the centres.

    A series is drawn over time with its interpolation, seasonally adjusted if that is
    how it was clustered. A clusterer's samples are drawn by their first two features, or
    in their order if there is only one.

    Parameters
    ----------
    estimator : GAFuzzyClustering, GAFuzzyInterpolator or GAFTSForecaster
        A fitted estimator.
    key : hashable, optional
        Which series, if there are several.
    X : array-like of shape (n_samples, n_features), optional
        The samples, for a clusterer only: it does not keep them.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from skfuzzyts import GAFuzzyInterpolator, plot_ga_clusters
    >>> ax = plot_ga_clusters(GAFuzzyInterpolator().fit(load_airline()))
    """
    _check(estimator, key)
    if isinstance(estimator, GAFuzzyClustering) == (X is None):
        raise ValueError(
            "Pass the samples as X with a GAFuzzyClustering, and only then."
        )
    if isinstance(estimator, GAFuzzyClustering):
        return _draw_samples(estimator, X, ax)
    y, clusters = estimator._clustered(key)
    history = estimator._history
    row = history.labels.find(key)
    axis = TimeAxis(y.index, history.grid_of(row))
    times, observed = axis.positions(y.index), history.series(row).reindex(y.index)
    values, centres = y.to_numpy(), clusters["cluster_centers"]
    ax = axes_or_new(ax)
    ax.plot(
        times,
        interpolate(values, clusters),
        color="0.3",
        linewidth=1,
        label="interpolation",
    )
    seen = ~np.isnan(values) & observed.notna().to_numpy()
    is_observed = np.allclose(values[seen], observed[seen], rtol=1e-9, atol=0)
    label = "observed" if is_observed else "seasonally adjusted"
    _draw_levels(ax, times[seen], values[seen], centres, label)
    axis.label(ax)
    ax.set_ylabel(value_name(history.labels, row) or "value")
    add_title(ax, "Fuzzy clusters", series_name(history.labels, row))
    return ax


def _draw_levels(ax: Axes, x: Any, values: Any, centres: Any, label: str) -> None:
    colours = _colours(nearest(values[:, None], centres[:, None]), len(centres))
    ax.scatter(x, values, s=18, c=colours, zorder=3, label=label)
    ax.hlines(
        centres,
        x[0],
        x[-1],
        colors=distinct_colours(len(centres)),
        linestyles=":",
        linewidth=1,
        label="centres",
    )
    legend_on_top(ax)


def _draw_samples(clustering: GAFuzzyClustering, X: Any, ax: Axes | None) -> Axes:
    labels, centres = clustering.predict(X), clustering.cluster_centers_
    points = np.asarray(X, dtype=np.float64)
    names = getattr(clustering, "feature_names_in_", ["feature 0", "feature 1"])
    ax = axes_or_new(ax)
    add_title(ax, "Fuzzy clusters")
    if points.shape[1] == 1:
        _draw_levels(ax, np.arange(len(points)), points[:, 0], centres[:, 0], "samples")
        ax.set(xlabel="sample", ylabel=text(names[0]))
        return ax
    ax.scatter(
        points[:, 0],
        points[:, 1],
        s=18,
        c=_colours(labels, len(centres)),
        label="samples",
    )
    ax.scatter(
        centres[:, 0], centres[:, 1], s=90, c="black", marker="X", label="centres"
    )
    ax.set(xlabel=text(names[0]), ylabel=text(names[1]))
    legend_on_top(ax)
    return ax
