"""Phamtoan and Vovan's clustering: count the clusters, find them, make them fuzzy."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import kmeans_plusplus

from skfuzzyts._checks import check_integer, check_number, seed_of
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._statistics import ROUNDING
from skfuzzyts.core.fuzzy._cmeans import (
    FUZZINESS,
    TOLERANCE,
    cmeans,
    nearest,
    objective,
)
from skfuzzyts.methods.genetic._cluster_count import RESOLUTION, count_clusters
from skfuzzyts.methods.genetic._genetic_kernel import Evolution

MAX_CLUSTERS = 256
MAX_AUTO_CLUSTERS = 64
MAX_POPULATION = 10_000
MAX_GENERATIONS = 1_000_000
MAX_FUZZINESS = 100

# How many points stand for the data: when counting, and in the search with one feature
# and with several.
_COUNTED_POINTS = 256
_SEARCHED_VALUES = 1024
_SEARCHED_ROWS = 512
# Rows that are sorted to find the distinct ones, from which those are then taken.
_SORTED_ROWS = 16 * _SEARCHED_ROWS
# The closing annealing: its moves, and the share by which the first may worsen the index.
_POLISH_TRIALS = 10_000
_POLISH_HEAT = 0.3
# A warm start divides the generations, the moves and that share by this.
_WARM_DIVISOR = 10
# Steps over the data's range of the grids that the search may see, coarsest first.
_GRIDS = (2.0**20, 2.0**30, 2.0**40)
# Weights are counts of repeats. Their mean is brought into this range, where that makes
# sense and the number of pairs is finite.
_MEAN_WEIGHT = (1.0, 1e12)
# A point with a smaller share of the weight would be lost in the search's running sums.
_LEAST_SHARE = 1e-9


class Clustering(NamedTuple):
    """Clusters are numbered in the order of their centres' first feature."""

    centres: Floats  # Of c-means, (clusters, features).
    ga_labels: Ints  # The crisp partition that c-means started from.
    idb: float  # Of that partition.
    history: Floats  # The best index in the first population and after each generation.
    boundaries: (
        Floats  # With one feature: where the crisp clusters after the first begin.
    )


def davies_bouldin(
    points: Floats, weights: Floats, labels: Ints
) -> tuple[float, Floats]:
    """Return a partition's index, which is 0 for one cluster, and the clusters' means."""
    # scikit-learn's version takes close clusters for equal ones and refuses singletons.
    sizes = np.bincount(labels, weights)
    means = np.stack(
        [np.bincount(labels, weights * column) / sizes for column in points.T], axis=1
    )
    distances = np.linalg.norm(points - means[labels], axis=1)
    scatter = np.bincount(labels, weights * distances) / sizes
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
    values = points[:, 0]
    # Neighbours share a cell of the grid of 2**bits steps if their leading bits agree.
    places = np.floor(values * _GRIDS[-1]).astype(np.int64)
    differences = places[1:] ^ places[:-1]
    largest_lost = np.partition(differences, -most)[-most]
    shift = max(int(largest_lost).bit_length(), 1)
    heads = np.flatnonzero(np.append(1, differences >> shift))
    totals = np.add.reduceat(weights, heads)
    return (np.add.reduceat(weights * values, heads) / totals)[:, None], totals, heads


def _distinct(points: Floats, weights: Floats, seed: int) -> tuple[Floats, Floats]:
    """Return the distinct points, sorted, and their total weights; rows are sampled."""
    if points.shape[1] == 1:
        if np.all(weights == 1):  # Sorting is much quicker without the order.
            values, counts = np.unique(points, return_counts=True)
            return values[:, None], counts.astype(np.float64)
        values, places = np.unique(points[:, 0], return_inverse=True)
        return values[:, None], np.bincount(places, weights).astype(np.float64)
    if len(points) > _SORTED_ROWS:
        rng = np.random.default_rng(seed)
        sample = rng.choice(len(points), _SORTED_ROWS, replace=False)
        points, weights = points[sample], weights[sample]
    rows, places = np.unique(points, axis=0, return_inverse=True)
    return np.ascontiguousarray(rows), np.bincount(places.ravel(), weights).astype(
        np.float64
    )


def _completed(known: Ints, cuts: Ints) -> Ints:
    """Thin the inner cuts ``known``, or fill them up from ``cuts``, to as many as it has."""
    known = np.unique(known[(known > 0) & (known < cuts[-1])])
    count = len(cuts) - 2
    if len(known) > count:
        known = known[np.arange(count) * len(known) // count]
    spare = np.setdiff1d(cuts[1:-1], known)[: count - len(known)]
    return np.sort(np.concatenate([known, spare, cuts[[0, -1]]]))


def _as_counts(weights: Floats) -> Floats:
    """Scale positive weights, if need be, so that they can be read as repeats."""
    shares = weights / weights.max()
    mean = shares.mean() * weights.max()
    bounded = np.clip(mean, *_MEAN_WEIGHT)
    return weights if bounded == mean else shares * (bounded / shares.mean())


@dataclass(frozen=True)
class GeneticClustering:
    """The settings of the three phases; the defaults are the paper's."""

    n_clusters: int | str = "auto"
    population_size: int = 100
    n_generations: int = 300
    crossover_rate: float = 0.85
    mutation_rate: float = 0.01
    seed: int = 0
    resolution: float = RESOLUTION
    fuzziness: float = FUZZINESS
    tol: float = TOLERANCE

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
        check_number("resolution", estimator.resolution, 0.01, 10_000)
        check_number("fuzziness", estimator.fuzziness, 1, MAX_FUZZINESS)
        check_number("tol", estimator.tol, 0)
        return cls(
            "auto" if estimator.n_clusters == "auto" else int(estimator.n_clusters),
            int(estimator.population_size),
            int(estimator.n_generations),
            float(estimator.crossover_rate),
            float(estimator.mutation_rate),
            seed_of(estimator.random_state),
            float(estimator.resolution),
            float(estimator.fuzziness),
            float(estimator.tol),
        )

    def cluster(
        self,
        data: Floats,
        noise: float = 0.0,
        weights: Floats | None = None,
        boundaries: Floats | None = None,
    ) -> Clustering:
        """Cluster finite ``data`` (points, features), with positive ``weights`` if any.

        Differences under ``noise`` are ties. The ``boundaries`` of a fit to similar
        single values give a warm start, with a shorter search.
        """
        weights = np.ones(len(data)) if weights is None else _as_counts(weights)
        low, high = data.min(axis=0), data.max(axis=0)
        extent = (high - low).max()
        noise = max(noise, ROUNDING * np.maximum(-low, high)[high > low].max(initial=0))
        if extent <= noise:
            return Clustering(
                low[None],
                np.zeros(len(data), dtype=np.int64),
                0.0,
                np.zeros(self.n_generations + 1),
                np.empty(0),
            )
        exact = np.ascontiguousarray((data - low) / extent)

        # One comparison that rounding tips sends the search down another path. On a
        # grid, a * data + b gives it the very same numbers. A finer grid is for data
        # whose outliers would leave fewer points than the clusters asked for.
        for steps, finer in zip(_GRIDS, (*_GRIDS[1:], np.inf), strict=True):
            snapped = np.rint(exact * steps) / steps
            points, counts = _distinct(snapped, weights, self.seed)
            enough = isinstance(self.n_clusters, str) or len(points) >= self.n_clusters
            if enough or extent / finer <= noise:
                break
        k = self._count(points, counts, int(weights.sum()))

        if data.shape[1] == 1:
            pooled, counts, heads = _thin(points, counts, _SEARCHED_VALUES)
            firsts = points[heads, 0]
            if boundaries is None or not len(boundaries):
                cuts, history = self._search_runs(pooled, counts, k)
            else:
                # A step lower, since the grid has moved with the range.
                known = np.searchsorted(firsts, (boundaries - low) / extent - 1 / steps)
                cuts, history = self._search_runs(pooled, counts, k, known)
            labels = np.searchsorted(firsts[cuts[1:-1]], snapped[:, 0], side="right")
            boundaries = low + extent * firsts[cuts[1:-1]]
            start = (
                np.add.reduceat(counts[:, None] * pooled, cuts[:-1])
                / np.add.reduceat(counts, cuts[:-1])[:, None]
            )
            centres = cmeans(pooled, counts, start, self.fuzziness, self.tol)
        else:
            genes, history = self._search_centres(
                *_thin(points, counts, _SEARCHED_ROWS)[:2], k
            )
            labels = np.unique(nearest(snapped, genes), return_inverse=True)[1]
            start = davies_bouldin(snapped, weights, labels)[1]
            centres = self._best_cmeans(snapped, weights, start, points)
            boundaries = np.empty(0)

        order = np.lexsort(centres.T[::-1])
        # A last step on the data itself takes out the grid's and the pooling's error.
        centres = cmeans(exact, weights, centres[order], self.fuzziness, iterations=1)
        return Clustering(
            low + extent * centres,
            np.argsort(order)[labels],
            davies_bouldin(exact, weights, labels)[0],
            history,
            boundaries,
        )

    def _count(self, points: Floats, weights: Floats, n_rows: int) -> int:
        if not isinstance(self.n_clusters, str):
            return min(self.n_clusters, len(points))
        most = MAX_AUTO_CLUSTERS
        if points.shape[1] > 1:
            # Among many features all points are far apart, and none would move.
            most = min(most, max(8, isqrt(n_rows)))
        points, weights, _ = _thin(points, weights, _COUNTED_POINTS)
        return count_clusters(points, weights, most, self.resolution, self.tol)

    def _evolve(
        self, points: Floats, weights: Floats, k: int
    ) -> tuple[Evolution, Floats, Floats]:
        """Return the search, its best chromosome (k, features) and its history."""
        weights = np.maximum(weights, _LEAST_SHARE * weights.sum())
        search = Evolution(points, weights, k, self.seed)
        genes = np.empty((self.population_size, k * points.shape[1]))
        scores = np.empty(self.population_size)
        history = np.empty(self.n_generations + 1)
        search.evolve(self.crossover_rate, self.mutation_rate, genes, scores, history)
        return search, genes[scores.argmin()].reshape(k, -1), history

    def _search_runs(
        self, points: Floats, weights: Floats, k: int, known: Ints | None = None
    ) -> tuple[Ints, Floats]:
        """Return the best cuts and the history; ``known`` cuts are a rival start."""
        cuts = np.arange(k + 1) * (len(points) // k)
        if k in (1, len(points)):
            return cuts, np.zeros(self.n_generations + 1)
        divisor = 1 if known is None else _WARM_DIVISOR
        brief = replace(self, n_generations=self.n_generations // divisor)
        search, genes, history = brief._evolve(points, weights, k)
        search.cut(genes[:, 0], cuts)
        if known is not None:
            rival = _completed(known, cuts)
            cuts = min(cuts, rival, key=lambda one: search.polish(one, 0, 0))
            history = np.pad(
                history, (0, self.n_generations + 1 - len(history)), "edge"
            )
        # The population ends in a local minimum, which is seldom the lowest.
        search.polish(cuts, _POLISH_TRIALS // divisor, _POLISH_HEAT / divisor)
        return cuts, history

    def _search_centres(
        self, points: Floats, weights: Floats, k: int
    ) -> tuple[Floats, Floats]:
        if k in (1, len(points)):
            return points[:k], np.zeros(self.n_generations + 1)
        return self._evolve(points, weights, k)[1:]

    def _best_cmeans(
        self, points: Floats, weights: Floats, start: Floats, distinct: Floats
    ) -> Floats:
        """Run c-means from ``start`` and from k-means++ seeds, and keep the closer fit.

        The index rewards a lone point as a cluster, even if two groups then share a
        centre. Among several features, c-means often cannot bring that centre back.
        """
        seeds = kmeans_plusplus(distinct, len(start), random_state=self.seed % 2**32)[0]
        fits = [
            cmeans(points, weights, first, self.fuzziness, self.tol)
            for first in (start, seeds)
        ]
        return min(
            fits, key=lambda fit: objective(points, weights, fit, self.fuzziness)
        )
