"""The GA's three phases as a scikit-learn clusterer."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from skfuzzyts._checks import Seed
from skfuzzyts._persistence import Versioned
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._cmeans import cluster_degrees, nearest, objective
from skfuzzyts.learning._weights import read_weights
from skfuzzyts.methods.genetic._genetic import MAX_AUTO_CLUSTERS, GeneticClustering
from skfuzzyts.series._values import MAX_MAGNITUDE

# Entries of `membership_`: 2 GB.
MAX_MEMBERSHIPS = 250_000_000


@shared_parameters
class GAFuzzyClustering(Versioned, ClusterMixin, BaseEstimator):
    """Fuzzy clusters, counted automatically and placed by a genetic algorithm.

    Points attract each other until groups show, which gives their number. A genetic
    algorithm then minimises the Davies-Bouldin index, and fuzzy c-means starts from its
    partition [1]_. Distances are Euclidean: standardise features that differ in units.

    Parameters
    ----------
    $ga_search
    $ga_constants

    Attributes
    ----------
    n_clusters_ : int
        The number of clusters.
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        The centres of c-means, in the order of their first feature.
    membership_ : ndarray of shape (n_samples, n_clusters)
        Each sample's degree in each cluster; rows sum to 1.
    labels_ : ndarray of shape (n_samples,)
        The cluster with the highest membership.
    ga_labels_ : ndarray of shape (n_samples,)
        The best partition that the search found, before c-means.
    idb_ : float
        The Davies-Bouldin index of ``ga_labels_``; 0 for a single cluster.
    idb_history_ : ndarray of shape (n_generations + 1,)
        The best index in the first population and after each generation.
    n_features_in_ : int
        The number of features seen in `fit`.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if they had any.

    See Also
    --------
    GAFuzzyInterpolator : Smooths a time series by these clusters.
    GAFTSForecaster : Forecasts from that smoothed series.

    References
    ----------
    $ga_reference

    Examples
    --------
    >>> from skfuzzyts import GAFuzzyClustering
    >>> X = [[1.0], [1.1], [1.2], [5.0], [5.1], [9.0], [9.2]]
    >>> clustering = GAFuzzyClustering().fit(X)
    >>> clustering.labels_
    array([0, 0, 0, 1, 1, 2, 2])
    >>> clustering.predict_proba([[7.0]]).round(2)
    array([[0.06, 0.51, 0.44]])
    """

    def __init__(
        self,
        n_clusters: int | str = "auto",
        random_state: Seed = None,
        population_size: int = 100,
        n_generations: int = 300,
        crossover_rate: float = 0.85,
        mutation_rate: float = 0.01,
        resolution: float = 16.0,
        fuzziness: float = 2.0,
        tol: float = 1e-6,
    ) -> None:
        self.n_clusters = n_clusters
        self.random_state = random_state
        self.population_size = population_size
        self.n_generations = n_generations
        self.crossover_rate = crossover_rate
        self.mutation_rate = mutation_rate
        self.resolution = resolution
        self.fuzziness = fuzziness
        self.tol = tol

    def fit(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> GAFuzzyClustering:
        """Find the clusters.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The samples.
        y : ignored
        sample_weight : array-like of shape (n_samples,), optional
            A sample of weight 2 counts as two equal ones, and one of weight 0 only gets
            its labels. Weights that average under 1 are scaled up to that mean.

        Returns
        -------
        self
        """
        genetic = GeneticClustering.of(self)
        data = self._validate(X, reset=True)
        weights = read_weights(sample_weight, len(data))
        asked = genetic.n_clusters
        most = MAX_AUTO_CLUSTERS if isinstance(asked, str) else asked
        if len(data) * most > MAX_MEMBERSHIPS:
            raise ValueError(
                f"{len(data):,} samples in up to {most} clusters pass the limit of "
                f"{MAX_MEMBERSHIPS:,} memberships. Lower n_clusters, or fit on a sample "
                "and predict the rest."
            )
        counted = weights > 0
        found = genetic.cluster(data[counted], weights=weights[counted])
        centres = found.centres
        if asked != "auto" and len(centres) < most:
            warn(
                f"X has too few distinct samples for n_clusters={asked}: "
                f"there are {len(centres)} clusters.",
                category=ConvergenceWarning,
            )
        self.membership_ = cluster_degrees(data, centres, genetic.fuzziness)
        self.labels_ = self.membership_.argmax(axis=1)
        self.n_clusters_, self.cluster_centers_ = len(centres), centres
        self.ga_labels_ = self.labels_.astype(np.int64)
        self.ga_labels_[counted] = found.ga_labels
        self.idb_, self.idb_history_ = found.idb, found.history
        self._fuzziness = genetic.fuzziness
        return self

    def predict(self, X: ArrayLike) -> Ints:
        """Return the cluster in which each sample's membership is highest.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The samples.

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        check_is_fitted(self, "cluster_centers_")
        return nearest(self._validate(X, reset=False), self.cluster_centers_)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Return each sample's membership in each cluster; rows sum to 1.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The samples.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
        """
        check_is_fitted(self, "cluster_centers_")
        data = self._validate(X, reset=False)
        return cluster_degrees(data, self.cluster_centers_, self._fuzziness)

    def score(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return minus the objective of c-means, so that higher is better.

        The objective adds up the squared distances to the centres, each times the
        membership to the power ``fuzziness``. As with k-means, more clusters nearly
        always score higher, and so does a higher ``fuzziness``: do not choose those by it.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The samples.
        y : ignored
        sample_weight : array-like of shape (n_samples,), optional
            How much each sample counts.

        Returns
        -------
        float
        """
        check_is_fitted(self, "cluster_centers_")
        data = self._validate(X, reset=False)
        weights = read_weights(sample_weight, len(data))
        return -objective(data, weights, self.cluster_centers_, self._fuzziness)

    def _validate(self, X: ArrayLike, reset: bool) -> Floats:
        data = validate_data(self, X, dtype=np.float64, order="C", reset=reset)
        if max(-data.min(), data.max()) > MAX_MAGNITUDE:
            raise ValueError(
                f"X has values past the limit of {MAX_MAGNITUDE:g}. Rescale it."
            )
        return data
