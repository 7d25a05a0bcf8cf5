"""Chen's (1996) fuzzy time series, with Yu's (2005) weights and higher orders."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Method, Origins, State
from skfuzzyts.core.stages._gaps import survey
from skfuzzyts.methods.classic import _chen_kernel
from skfuzzyts.methods.classic._changes import add_up, changes
from skfuzzyts.methods.genetic._genetic import NOISE, GeneticClustering

PARTITIONS = ("grid", "quantile", "ga")
WEIGHTINGS = ("none", "recency", "frequency")
MAX_ORDER = 10


@dataclass(frozen=True)
class Chen(Method):
    """The state is the partition; the rules are read off the training series on use."""

    n_sets: int
    order: int
    universe: tuple[float, float] | None
    partition: str
    weighting: str
    differences: bool

    @property
    def chunk_size(self) -> int:  # type: ignore[override]
        """Series per chunk."""
        return 8 if self.partition == "ga" else Method.chunk_size

    def modelled(self, batch: Batch) -> Batch:
        """Return what the rules are about: the changes or the values."""
        return changes(batch) if self.differences else batch

    def fit(self, batch: Batch) -> State:
        """Cut each series' universe into intervals."""
        levels, modelled = survey(batch), self.modelled(batch)
        if self.universe is None:
            _, _, low, high = survey(modelled)
        else:
            low, high = (np.full(len(batch), end) for end in self.universe)
        # Whole numbers often lie right on an edge, where rounding must not decide.
        noise = NOISE * np.maximum(-levels.lowest, levels.highest)
        edges = low[:, None] + (high - low)[:, None] * np.linspace(
            0, 1, self.n_sets + 1
        )
        edges[:, -1] = high
        if self.partition != "grid":
            for row in range(len(batch)):
                inside = np.clip(modelled.series(row), low[row], high[row])
                edges[row, 1:-1] = self._inner_edges(inside, high[row], noise[row])
        return {"edges": edges, "_noise": noise}

    def _inner_edges(self, values: Floats, high: float, noise: float) -> Floats:
        if self.partition == "quantile":
            return np.quantile(values, np.arange(1, self.n_sets) / self.n_sets)
        centres = (
            GeneticClustering(self.n_sets).cluster(values[:, None], noise).centres[:, 0]
        )
        # With too few distinct values, the sets left over shrink to the upper end.
        spare = np.full(self.n_sets - len(centres), high)
        return np.append((centres[:-1] + centres[1:]) / 2, spare)

    def labels(self, fit: Fit) -> Ints:
        """Number the set of each modelled value, for a fit of one series."""
        values = self.modelled(fit.train).series(0)
        labels = np.empty(len(values), dtype=np.int64)
        _chen_kernel.fill_labels(
            values, fit.state["edges"][0], fit.state["_noise"][0], labels
        )
        return labels

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Apply the rules, labelling each forecast in turn to make the next."""
        return self._paths(
            fit, batch, origins, fit.train.lengths[origins.rows], horizon
        )

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast by the rules known at each origin, since rules memorise a series."""
        return self._paths(fit, fit.train, origins, origins.seen, horizon)

    def _paths(
        self, fit: Fit, batch: Batch, origins: Origins, taught: Ints, horizon: int
    ) -> Floats:
        train, live = self.modelled(fit.train), self.modelled(batch)
        # Each order has its conditions and its pairs of condition and successor.
        patterns = float(self.n_sets) ** np.arange(1, self.order + 2)
        most = np.minimum(train.lengths[:, None], patterns)
        entries = (most[:, :-1] + most[:, 1:] * (self.weighting == "none")).sum(axis=1)
        capacities = 2 ** np.ceil(np.log2(1.5 * entries + 1)).astype(np.int64)
        rules = _chen_kernel.Rules(
            self.n_sets,
            self.order,
            WEIGHTINGS.index(self.weighting),
            int(capacities.max()),
        )
        paths = np.empty((len(origins.rows), horizon))
        rules.forecast(
            fit.state["edges"],
            fit.state["_noise"],
            capacities,
            train.values,
            train.starts,
            live.values,
            live.starts,
            origins.rows,
            origins.seen - self.differences,
            taught - self.differences,
            paths,
        )
        return add_up(paths, batch, origins) if self.differences else paths
