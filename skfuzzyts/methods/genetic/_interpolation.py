"""The GA's interpolation of a batch, and the method that forecasts from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import Fit, Method, Origins, State
from skfuzzyts.core.fuzzy._cmeans import weighted_centres
from skfuzzyts.core.stages._gaps import bridged
from skfuzzyts.methods.genetic._genetic import GeneticClustering

MAX_LENGTH = 10_000_000


def fit_clusters(genetic: GeneticClustering, batch: Batch) -> State:
    """Cluster the observed values of each series, all from the same seed."""
    centres, idb, histories, bounds = [], [], [], []
    for row in range(len(batch)):
        values = batch.series(row)
        values = values[~np.isnan(values)]
        found = genetic.cluster(values[:, None])
        centres.append(found.centres[:, 0])
        idb.append(found.idb)
        histories.append(found.history)
        bounds.append((values.min(), values.max()))
    return {
        "n_clusters": np.array([len(one) for one in centres], dtype=np.int64),
        "cluster_centers": np.fromiter(centres, object, len(centres)),
        "idb": np.array(idb),
        "idb_history": np.array(histories),
        "_bounds": np.array(bounds),
    }


def interpolate(values: Floats, centres: Floats, bounds: Floats) -> Floats:
    """Replace values by their membership-weighted centres; NaN stays.

    Far from all centres the memberships even out, which would send a new record back to
    the middle. So what lies outside ``bounds`` is added on.
    """
    inside = np.clip(values, *bounds)
    return weighted_centres(inside, centres) + (values - inside)


@dataclass(frozen=True)
class Interpolated(Method):
    """Run ``stage`` on interpolated series; errors are still about the original ones."""

    genetic: GeneticClustering
    stage: Method

    takes_gaps = True
    chunk_size = 8

    def fit(self, batch: Batch) -> State:
        """Learn the clusters, and then the second stage."""
        state = fit_clusters(self.genetic, batch)
        return {**state, **self.stage.fit(self._interpolated(state, batch))}

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast by the second stage. Each value is interpolated on its own."""
        train = self._interpolated(fit.state, fit.train)
        live = train if batch is fit.train else self._interpolated(fit.state, batch)
        return self.stage.forecast(Fit(fit.state, train), live, origins, horizon)

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Replay the second stage."""
        train = self._interpolated(fit.state, fit.train)
        return self.stage.replay(Fit(fit.state, train), origins, horizon)

    def refine_scales(self, fit: Fit, batch: Batch, scales: Floats) -> Floats:
        """Widen the side on which the last value lies from its interpolation.

        The end of a trending series is pulled inwards further than the past origins
        were, since they had later values in their clusters.
        """
        smooth = self._interpolated(fit.state, batch)
        offset = batch.values[batch.stops - 1] - smooth.values[smooth.stops - 1]
        return np.hypot(scales, np.maximum([-offset, offset], 0)[:, :, None])

    def _interpolated(self, state: State, batch: Batch) -> Batch:
        pieces = [
            interpolate(
                batch.series(row), state["cluster_centers"][row], state["_bounds"][row]
            )
            for row in range(len(batch))
        ]
        smooth = Batch.from_lengths(np.concatenate(pieces), batch.lengths, batch.first)
        return smooth if self.stage.takes_gaps else bridged(smooth)
