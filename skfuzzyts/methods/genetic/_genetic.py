"""Phamtoan and Vovan's clustering: count the clusters, find them, make them fuzzy."""

from __future__ import annotations

from dataclasses import dataclass
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import kmeans_plusplus

from skfuzzyts._checks import check_integer, check_number, seed_of
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._cmeans import cmeans, nearest, objective
from skfuzzyts.methods.genetic._cluster_count import count_clusters
from skfuzzyts.methods.genetic._genetic_kernel import Search

MAX_CLUSTERS = 256
MAX_AUTO_CLUSTERS = 64
MAX_POPULATION = 10_000
MAX_GENERATIONS = 1_000_000
# Differences under this share of the largest magnitude are rounding noise.
NOISE = 1e-14

# How many points stand for the data: when counting, and in the search with one feature
# and with several.
_COUNTED_POINTS = 256
_SEARCHED_VALUES = 1024
_SEARCHED_ROWS = 512
_POLISH_TRIALS = 10_000
_POLISH_HEAT = 0.3


class Clustering(NamedTuple):
    """Clusters are numbered in the order of their centres' first feature."""

    centres: Floats  # Of c-means, (clusters, features).
    ga_labels: Ints  # The crisp partition that c-means started from.
    idb: float  # Of that partition.
    history: Floats  # The best index in the first population and after each generation.


def davies_bouldin(points: Floats, labels: Ints) -> tuple[float, Floats]:
    """Return a partition's index, which is 0 for one cluster, and the clusters' means."""
    # scikit-learn's version takes close clusters for equal ones and refuses singletons.
    sizes = np.bincount(labels)
    means = np.stack(
        [np.bincount(labels, column) / sizes for column in points.T], axis=1
    )
    scatter = (
        np.bincount(labels, np.linalg.norm(points - means[labels], axis=1)) / sizes
    )
    apart = cdist(means, means)
    apart[apart == 0] = np.inf
    return float(((scatter[:, None] + scatter) / apart).max(axis=1).mean()), means


def _thin(points: Floats, weights: Floats, most: int) -> tuple[Floats, Floats, Ints]:
    """Let at most ``most`` points stand for sorted ones; also return where each begins.

    Single values are pooled on the finest grid that is coarse enough. Rows are sampled.
    """
    if len(points) <= most:
        return points, weights, np.arange(len(points))
    if points.shape[1] > 1:
        heads = np.arange(most) * len(points) // most
        return points[heads], weights[heads], heads
    values, heads, cells = points[:, 0], np.arange(len(points)), 2.0**40
    while len(heads) > most:
        cells /= 2
        places = np.floor(values[heads] * cells)
        heads = heads[np.append(True, places[1:] > places[:-1])]
    totals = np.add.reduceat(weights, heads)
    return (np.add.reduceat(weights * values, heads) / totals)[:, None], totals, heads


def _distinct(points: Floats, seed: int) -> tuple[Floats, Floats]:
    if points.shape[1] == 1:
        values, counts = np.unique(points, return_counts=True)
        return values[:, None], counts.astype(np.float64)
    most = 16 * _SEARCHED_ROWS
    if len(points) > most:
        points = points[
            np.random.default_rng(seed).choice(len(points), most, replace=False)
        ]
    rows, counts = np.unique(points, axis=0, return_counts=True)
    return np.ascontiguousarray(rows), counts.astype(np.float64)


def _best_cmeans(points: Floats, start: Floats, distinct: Floats, seed: int) -> Floats:
    """Run c-means from ``start`` and from k-means++ seeds, and keep the closer fit.

    The index rewards a lone point as a cluster, even if two groups then share a centre.
    Among several features, c-means often cannot bring that centre back.
    """
    seeds = kmeans_plusplus(distinct, len(start), random_state=seed % 2**32)[0]
    fits = [cmeans(points, np.ones(len(points)), first) for first in (start, seeds)]
    return min(fits, key=lambda centres: objective(points, centres))


@dataclass(frozen=True)
class GeneticClustering:
    """The settings of the three phases; the defaults are the paper's."""

    n_clusters: int | str = "auto"
    population_size: int = 100
    n_generations: int = 300
    crossover_rate: float = 0.85
    mutation_rate: float = 0.01
    seed: int = 0

    @classmethod
    def of(cls, estimator: Any) -> GeneticClustering:
        """Check and collect an estimator's arguments of the same names."""
        check_integer(
            "n_clusters", estimator.n_clusters, 1, MAX_CLUSTERS, also=["auto"]
        )
        check_integer("population_size", estimator.population_size, 2, MAX_POPULATION)
        check_integer("n_generations", estimator.n_generations, 1, MAX_GENERATIONS)
        check_number("crossover_rate", estimator.crossover_rate, 0, 1)
        check_number("mutation_rate", estimator.mutation_rate, 0, 1)
        return cls(
            "auto" if estimator.n_clusters == "auto" else int(estimator.n_clusters),
            int(estimator.population_size),
            int(estimator.n_generations),
            float(estimator.crossover_rate),
            float(estimator.mutation_rate),
            seed_of(estimator.random_state),
        )

    def cluster(self, data: Floats, noise: float = 0.0) -> Clustering:
        """Cluster finite ``data`` (points, features); differences under ``noise`` are ties."""
        low, high = data.min(axis=0), data.max(axis=0)
        extent = (high - low).max()
        noise = max(noise, NOISE * np.maximum(-low, high)[high > low].max(initial=0))
        if extent <= noise:
            return Clustering(
                low[None],
                np.zeros(len(data), dtype=np.int64),
                0.0,
                np.zeros(self.n_generations + 1),
            )
        exact = np.ascontiguousarray((data - low) / extent)

        # One comparison that rounding tips sends the search down another path. On a
        # grid, a * data + b gives it the very same numbers. A finer grid is for data
        # whose outliers would leave fewer points than the clusters asked for.
        for steps in (2.0**20, 2.0**30, 2.0**40):
            snapped = np.rint(exact * steps) / steps
            points, weights = _distinct(snapped, self.seed)
            enough = isinstance(self.n_clusters, str) or len(points) >= self.n_clusters
            if enough or extent / (steps * 2**10) <= noise:
                break
        k = self._count(points, weights, len(data))

        if data.shape[1] == 1:
            pooled, weights, heads = _thin(points, weights, _SEARCHED_VALUES)
            cuts, history = self._search_runs(pooled, weights, k)
            labels = np.searchsorted(
                points[heads[cuts[1:-1]], 0], snapped[:, 0], side="right"
            )
            start = (
                np.add.reduceat(weights[:, None] * pooled, cuts[:-1])
                / np.add.reduceat(weights, cuts[:-1])[:, None]
            )
            centres = cmeans(pooled, weights, start)
        else:
            genes, history = self._search_centres(
                *_thin(points, weights, _SEARCHED_ROWS)[:2], k
            )
            labels = np.unique(nearest(snapped, genes), return_inverse=True)[1]
            centres = _best_cmeans(
                snapped, davies_bouldin(snapped, labels)[1], points, self.seed
            )

        order = np.lexsort(centres.T[::-1])
        # A last step on the data itself takes out the grid's and the pooling's error.
        centres = cmeans(exact, np.ones(len(data)), centres[order], iterations=1)
        return Clustering(
            low + extent * centres,
            np.argsort(order)[labels],
            davies_bouldin(exact, labels)[0],
            history,
        )

    def _count(self, points: Floats, weights: Floats, n_rows: int) -> int:
        if not isinstance(self.n_clusters, str):
            return min(self.n_clusters, len(points))
        most = MAX_AUTO_CLUSTERS
        if points.shape[1] > 1:
            # Among many features all points are far apart, and none would move.
            most = min(most, max(8, isqrt(n_rows)))
        return count_clusters(*_thin(points, weights, _COUNTED_POINTS)[:2], most)

    def _evolve(
        self, search: Search, k: int, n_features: int
    ) -> tuple[Floats, Ints, Floats]:
        """Return the best chromosome, its runs and the history."""
        genes = np.empty((self.population_size, k * n_features))
        cuts = np.zeros((self.population_size, k + 1), dtype=np.int64)
        scores, history = (
            np.empty(self.population_size),
            np.empty(self.n_generations + 1),
        )
        search.evolve(
            self.crossover_rate, self.mutation_rate, genes, cuts, scores, history
        )
        best = scores.argmin()
        return genes[best].reshape(k, n_features), cuts[best], history

    def _search_runs(
        self, points: Floats, weights: Floats, k: int
    ) -> tuple[Ints, Floats]:
        if k in (1, len(points)):
            return np.arange(k + 1) * (len(points) // k), np.zeros(
                self.n_generations + 1
            )
        search = Search(points, weights, k, self.seed)
        _, cuts, history = self._evolve(search, k, 1)
        # The population ends in one valley, which is seldom the deepest.
        search.polish(cuts, _POLISH_TRIALS, _POLISH_HEAT)
        return cuts, history

    def _search_centres(
        self, points: Floats, weights: Floats, k: int
    ) -> tuple[Floats, Floats]:
        if k in (1, len(points)):
            return points[:k], np.zeros(self.n_generations + 1)
        genes, _, history = self._evolve(
            Search(points, weights, k, self.seed), k, points.shape[1]
        )
        return genes, history
