"""Cut a series' range of values, or of changes, into intervals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import Method
from skfuzzyts.core._state import State
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.methods.classic._changes import changes
from skfuzzyts.methods.genetic._genetic import GeneticClustering

PARTITIONS = ("grid", "quantile", "ga")
# Series per chunk when each needs a run of the genetic algorithm.
_CLUSTERED_CHUNK = 8


@dataclass(frozen=True)
class PartitionedMethod(Method):
    """A method whose rules are about the latest ``order`` sets of a partition."""

    n_sets: int
    order: int
    universe: tuple[float, float] | None
    partition: str
    differences: bool

    @property
    def chunk_size(self) -> int:  # type: ignore[override]
        """Series per chunk."""
        return _CLUSTERED_CHUNK if self.partition == "ga" else Method.chunk_size

    def modelled(self, batch: Batch) -> Batch:
        """Return what the rules are about: the changes or the values."""
        return changes(batch) if self.differences else batch

    def memory(self, state: State) -> int:
        """A rule's condition is all that a forecast reads."""
        return self.order + self.differences

    def _edges(self, modelled: Batch, noise: Floats, count: int) -> Floats:
        """Cut each universe into ``count`` intervals; (series, count + 1)."""
        if self.universe is None:
            _, _, low, high = survey(modelled)
        else:
            low, high = (np.full(len(modelled), end) for end in self.universe)
        edges = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, count + 1)
        edges[:, -1] = high
        if self.partition != "grid":
            for row in range(len(modelled)):
                inside = np.clip(modelled.series(row), low[row], high[row])
                edges[row, 1:-1] = self._inner_edges(
                    inside, high[row], noise[row], count
                )
        return edges

    def _inner_edges(
        self, values: Floats, high: float, noise: float, count: int
    ) -> Floats:
        if self.partition == "quantile":
            return np.quantile(values, np.arange(1, count) / count)
        centres = GeneticClustering(count).cluster(values[:, None], noise).centres[:, 0]
        # With too few distinct values, the sets left over shrink to the upper end.
        spare = np.full(count - len(centres), high)
        return np.append((centres[:-1] + centres[1:]) / 2, spare)
