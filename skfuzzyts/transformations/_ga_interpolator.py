"""The GA's interpolation as an sktime transformer."""

from __future__ import annotations

from collections.abc import Hashable
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import Seed, check_choice, check_n_jobs
from skfuzzyts._persistence import Versioned
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts._sktime_hooks import TransformerHooks
from skfuzzyts._warnings import warn_of
from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._chunks import PipelineKey, fit_chunks
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.methods.genetic._genetic import GeneticClustering
from skfuzzyts.methods.genetic._interpolation import (
    MAX_LENGTH,
    SeriesClustering,
    interpolate,
)
from skfuzzyts.series._arrays import as_observations
from skfuzzyts.series._long import read_frames
from skfuzzyts.series._merge import merge
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series._plain import panel_from_plain, panel_to_plain
from skfuzzyts.series._table import Labels, read_table
from skfuzzyts.transformations._clusters import (
    ClusteredSeries,
    check_lengths,
    cluster_table,
    too_short,
)
from skfuzzyts.transformations._rows import in_place_of, left_as_they_are

# One series' entries of `SeriesClustering.fit`, or None if it is too short.
Clusters = dict[str, Any] | None


@shared_parameters
class GAFuzzyInterpolator(Versioned, TransformerHooks):
    """Replace each value by the membership-weighted centre of its series' clusters.

    The result is a smoothed copy of the series, not a forecast: every value has seen
    itself. Each series of a panel, and each column, gets its own clusters, as
    `GAFuzzyClustering` finds them [1]_. There is no inverse, so a pipeline passes
    forecasts on as they are, and their intervals leave out the error of the
    interpolation; `GAFTSForecaster` includes it.

    Parameters
    ----------
    $ga_search
    $n_jobs
    $progress
    $ga_constants

    See Also
    --------
    GAFTSForecaster : Forecasts from the interpolation, with intervals.
    GAFuzzyClustering : The clusters of any table of numbers.

    Notes
    -----
    ``transform`` matches series by key and column, and clusters one that ``fit`` has not
    seen on the spot. Missing values stay missing. A value outside the fitted range keeps
    its distance from that range. A series with fewer than six observations is returned
    as it is, with a warning; one of over 10 million steps is refused. The fitted
    parameters are ``n_clusters``, ``cluster_centers``, ``idb``, ``idb_history`` and
    ``calendar``.

    The result has the times as they were given, each series in time order. A long frame,
    with the columns ``ds`` and ``y``, comes back row for row with only ``y`` changed.

    References
    ----------
    $ga_reference

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import GAFuzzyInterpolator
    >>> y = pd.Series([10.0, 11, 10, 20, 21, 20])
    >>> GAFuzzyInterpolator(n_clusters=2).fit_transform(y).round(1).tolist()
    [10.3, 10.4, 10.3, 20.3, 20.3, 20.3]
    """

    _tags = {
        "skip-inverse-transform": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        n_clusters: int | str = "auto",
        random_state: Seed = None,
        population_size: int = 100,
        n_generations: int = 300,
        crossover_rate: float = 0.85,
        mutation_rate: float = 0.01,
        n_jobs: int | None = None,
        progress: bool = False,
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
        self.n_jobs = n_jobs
        self.progress = progress
        self.resolution = resolution
        self.fuzziness = fuzziness
        self.tol = tol
        super().__init__()

    def _cluster(self, labels: Labels, batch: Batch, rows: Ints) -> list[Clusters]:
        """Fit some rows of a batch; the others get None."""
        check_lengths(labels, batch, MAX_LENGTH)
        is_short = count_observed(batch.take(rows)) < MIN_OBSERVATIONS
        warn_of(left_as_they_are(labels, rows[is_short]), self)
        found: list[Clusters] = [None] * len(batch)
        if not is_short.all():
            clustering = SeriesClustering(GeneticClustering.of(self))
            groups = {PipelineKey(grid_id=0, is_short=False): rows[~is_short]}
            for _, its_rows, fit in fit_chunks(
                lambda kind: clustering, batch, groups, self.n_jobs, self.progress
            ):
                for place, row in enumerate(its_rows):
                    found[row] = {name: one[place] for name, one in fit.state.items()}
        return found

    def _fit(self, X: Any, y: Any = None) -> GAFuzzyInterpolator:
        GeneticClustering.of(self)
        check_n_jobs(self.n_jobs)
        check_choice("progress", self.progress, [True, False])
        history = read_panel(read_frames(X)[0])
        self._clusters = self._cluster(
            history.labels, history.batch, np.arange(len(history.batch))
        )
        self._history = history
        return self

    def update(
        self, X: Any, y: Any = None, update_params: bool = True
    ) -> GAFuzzyInterpolator:
        """Add observations to the history, matched by key and time.

        Parameters
        ----------
        X : time series
            New or revised values. An array follows the history.
        y : ignored
        update_params : bool, default=True
            Whether to cluster the whole history again. New series are clustered anyway.

        Returns
        -------
        self
        """
        # sktime's own method would drop the data when update_params is False.
        self.check_is_fitted()
        if isinstance(X, np.ndarray):
            X = as_observations(self._history, X, self._history.last_ticks + 1)
        history = merge(self._history, read_frames(self._read(X))[0], update_params)
        known = (
            np.full(len(history.batch), -1)
            if update_params
            else self._fitted_rows(history.labels)
        )
        self._clusters = self._look_up(history.labels, history.batch, known)
        self._history = history
        return self

    def _fitted_rows(self, labels: Labels) -> Ints:
        """Give each series its row in the history, or -1."""
        old = self._history.labels
        if old.keys is None or labels.keys is None:
            instances = np.full(
                labels.n_instances, 0 if old.keys is labels.keys else -1
            )
        elif old.keys.nlevels != labels.keys.nlevels:
            instances = np.full(labels.n_instances, -1)
        else:
            instances = old.keys.get_indexer(labels.keys)
        lone = len(old.columns) == len(labels.columns) == 1
        columns = (
            np.array([[0]])
            if lone
            else old.columns.get_indexer(labels.columns)[:, None]
        )
        return np.where(
            (columns < 0) | (instances < 0), -1, columns * old.n_instances + instances
        ).ravel()

    def _look_up(self, labels: Labels, batch: Batch, known: Ints) -> list[Clusters]:
        unseen = np.flatnonzero(known < 0)
        fresh = self._cluster(labels, batch, unseen) if len(unseen) else []
        return [
            fresh[row] if old < 0 else self._clusters[old]
            for row, old in enumerate(known)
        ]

    def _transform(self, X: Any, y: Any = None) -> Any:
        # A value's time does not matter here, so the rows need not lie on a grid.
        indexed = read_frames(X)[0]
        table = read_table(indexed)
        labels = table.labels
        lengths = np.tile(np.diff(table.bounds), len(labels.columns))
        batch = Batch.from_lengths(
            table.values.ravel(), lengths, np.zeros_like(lengths)
        )
        pieces = [
            batch.series(row) if one is None else interpolate(batch.series(row), one)
            for row, one in enumerate(
                self._look_up(labels, batch, self._fitted_rows(labels))
            )
        ]
        values = np.concatenate(pieces).reshape(table.values.shape).T
        return in_place_of(X, indexed, values)

    def explain(self, key: Hashable = None) -> pd.DataFrame:
        """List the clusters of one series.

        Parameters
        ----------
        key : hashable, optional
            Which series, if there are several: its key in a panel, its column in a
            frame, or the key followed by the column in one tuple.

        Returns
        -------
        pandas.DataFrame
            For each ``cluster``: its ``center``; its ``size``, the number of values whose
            membership is highest there; and the ``lowest`` and ``highest`` of those.
        """
        values, clusters = self._clustered(key)
        return cluster_table(values.to_numpy(), clusters["cluster_centers"])

    def _clustered(self, key: Hashable) -> ClusteredSeries:
        self.check_is_fitted()
        row = self._history.labels.find(key)
        if (clusters := self._clusters[row]) is None:
            raise too_short(self._history.labels, row)
        return ClusteredSeries(self._history.series(row), clusters)

    def _get_fitted_params(self) -> dict[str, Any]:
        """Return a lone series' parameters, or pandas Series of them by key."""
        columns: dict[str, Any] = {"calendar": self._history.calendars()}
        for name in ("n_clusters", "cluster_centers", "idb", "idb_history"):
            columns[name] = [
                None if one is None else copy(one[name]) for one in self._clusters
            ]
        return self._history.by_key(columns)

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        if "_history" in attributes:
            attributes["_history"] = panel_to_plain(attributes["_history"])
        return attributes

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        if "_history" in attributes:
            attributes["_history"] = panel_from_plain(attributes["_history"])
        return attributes

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [
            {"n_generations": 5},
            {"n_clusters": 3, "population_size": 10, "random_state": 1},
        ]
