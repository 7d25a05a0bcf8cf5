"""The GA's interpolation of a batch, and the method that forecasts from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._state import State, constants
from skfuzzyts.core.cleaning._gaps import bridged
from skfuzzyts.core.fuzzy._cmeans import weighted_centres
from skfuzzyts.methods.genetic._genetic import GeneticClustering

MAX_LENGTH = 10_000_000
# Series in a chunk; a warm start is quicker, and begins afresh with every chunk.
_CHUNK_SIZE, _WARM_CHUNK_SIZE = 32, 128


@dataclass(frozen=True)
class SeriesClustering:
    """Clusters the observed values of each series, all from the same seed.

    With ``warm_start`` the series are the folds of one backtest. Each then starts from
    the partition of the one before it, unless that one ends later.
    """

    genetic: GeneticClustering
    warm_start: bool = False

    @property
    def chunk_size(self) -> int:
        """The most series to fit at once."""
        return _WARM_CHUNK_SIZE if self.warm_start else _CHUNK_SIZE

    def fit(self, batch: Batch) -> State:
        """Return each series' centres, the search's scores, and its range."""
        centres, idb, histories, bounds = [], [], [], []
        ends, boundaries = batch.first + batch.lengths, None
        for row in range(len(batch)):
            values = batch.series(row)
            values = values[~np.isnan(values)]
            is_warm = self.warm_start and row > 0 and ends[row - 1] <= ends[row]
            found = self.genetic.cluster(
                values[:, None], boundaries=boundaries if is_warm else None
            )
            boundaries = found.boundaries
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
            **constants(batch, _fuzziness=self.genetic.fuzziness),
        }


def interpolate(values: Floats, clusters: Mapping[str, Any]) -> Floats:
    """Replace values by their membership-weighted centres; NaN stays.

    ``clusters`` has one series' entries of `SeriesClustering.fit`. Far from all centres
    the memberships even out, which would send a new record back to the middle. So what
    lies outside the fitted range is added on.
    """
    inside = np.clip(values, *clusters["_bounds"])
    smooth = weighted_centres(
        inside, clusters["cluster_centers"], clusters["_fuzziness"]
    )
    return smooth + (values - inside)


def _interpolate_all(state: State, batch: Batch) -> Floats:
    names = ("cluster_centers", "_bounds", "_fuzziness")
    return np.concatenate(
        [
            interpolate(batch.series(row), {name: state[name][row] for name in names})
            for row in range(len(batch))
        ]
    )


def noise_share(values: Floats, smooth: Floats) -> float:
    """How much of the way to ``smooth`` the noise in ``values`` accounts for, up to 1.

    The noise is measured by each value's distance from the line through its two
    neighbours. What an interpolation moves beyond that is signal: on a straight line, all.
    """
    times = np.flatnonzero(~np.isnan(values))
    seen, gaps = values[times], np.diff(times)
    moves = smooth[times] - seen
    unit = np.abs(moves).max()
    if unit == 0:
        return 1.0
    later = gaps[:-1] / (gaps[:-1] + gaps[1:])
    changes = np.diff(seen) / unit
    bends = later * changes[1:] - (1 - later) * changes[:-1]
    noise = np.mean(bends**2 / (1 + later**2 + (1 - later) ** 2))
    return float(np.sqrt(min(noise / np.mean((moves / unit) ** 2), 1)))


@dataclass(frozen=True)
class Interpolated(Method):
    """Run ``stage`` on interpolated series; errors are still about the original ones.

    With ``anchor``, values move towards their interpolation by `noise_share` only, and
    a forecast is shifted by what the last value has moved.
    """

    clustering: SeriesClustering
    stage: Method
    anchor: bool

    takes_gaps = True

    @property
    def chunk_size(self) -> int:  # type: ignore[override]
        """The most series to fit at once."""
        return min(self.clustering.chunk_size, self.stage.chunk_size)

    def fit(self, batch: Batch) -> State:
        """Learn the clusters, and then the second stage."""
        state = self.clustering.fit(batch)
        smooth = batch.with_values(_interpolate_all(state, batch))
        weights = [
            noise_share(batch.series(row), smooth.series(row)) if self.anchor else 1.0
            for row in range(len(batch))
        ]
        state["interpolation_weight"] = np.array(weights)
        state |= constants(batch, _anchored=self.anchor)
        return state | self.stage.fit(self._weighted(state, batch, smooth.values))

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast by the second stage. Each value is interpolated on its own."""
        inner, smooth = self._inner(fit), self._smooth(fit, batch)
        paths = self.stage.forecast(inner, smooth, origins, horizon)
        shifts = _offsets(batch, smooth, origins) * fit.state["_anchored"][origins.rows]
        return paths + shifts[:, None]

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Replay the second stage."""
        inner = self._inner(fit)
        offsets = _offsets(fit.train, inner.train, origins)
        shifts = offsets * fit.state["_anchored"][origins.rows]
        return self.stage.replay(inner, origins, horizon) + shifts[:, None]

    def refine_scales(self, fit: Fit, batch: Batch, scales: Floats) -> Floats:
        """Unless anchored, widen the side on which the last value lies from its start.

        The end of a trending series is pulled inwards further than the past origins
        were, since they had later values in their clusters.
        """
        offset = _offsets(batch, self._smooth(fit, batch), Origins.at_end(batch))
        offset *= ~fit.state["_anchored"]
        return np.hypot(scales, np.maximum([-offset, offset], 0)[:, :, None])

    def memory(self, state: State) -> Ints | int:
        """That of the second stage: a value's interpolation reads no other."""
        return self.stage.memory(state)

    def _inner(self, fit: Fit) -> Fit:
        """The second stage's fit; one object, so that it keeps what it derives too."""
        return fit.derived(
            "interpolated",
            lambda: Fit(fit.state, self._interpolated(fit.state, fit.train)),
        )

    def _smooth(self, fit: Fit, batch: Batch) -> Batch:
        if batch is fit.train:
            return self._inner(fit).train
        return self._interpolated(fit.state, batch)

    def _interpolated(self, state: State, batch: Batch) -> Batch:
        return self._weighted(state, batch, _interpolate_all(state, batch))

    def _weighted(self, state: State, batch: Batch, smooth: Floats) -> Batch:
        kept = np.repeat(1 - state["interpolation_weight"], batch.lengths)
        mixed = batch.with_values(smooth + kept * (batch.values - smooth))
        return mixed if self.stage.takes_gaps else bridged(mixed)


def _offsets(batch: Batch, smooth: Batch, origins: Origins) -> Floats:
    """The last value seen from each origin, less its interpolation."""
    places = batch.starts[origins.rows] + origins.seen - 1
    return batch.values[places] - smooth.values[places]
