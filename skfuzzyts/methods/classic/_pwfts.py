"""The probabilistic weighted fuzzy time series of Silva and others (2020)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core._state import State
from skfuzzyts.core._statistics import rounding
from skfuzzyts.methods.classic import _pwfts_kernel
from skfuzzyts.methods.classic._changes import add_up
from skfuzzyts.methods.classic._drift import earned_trust, shrunk, steady_drift
from skfuzzyts.methods.classic._partition import PartitionedMethod

# A value lies in two sets, so it counts for 2 ** order conditions.
MAX_ORDER = 5
# The most fuzzy counts of one series; with their trie each takes 12 bytes.
MAX_COUNTS = 50_000_000


class RuleTables(NamedTuple):
    """One series' conditions, as a trie: 0 is the empty one, and ``j + 1`` the set j."""

    counts: Floats  # (conditions, sets): the fuzzy count of each successor.
    totals: Floats  # (conditions,): their sums.
    longer: NDArray[np.int32]  # (conditions, sets): with one older set before it, or 0.
    sets: NDArray[np.int32]  # (conditions, order): newest first, and then -1.
    progress: (
        Ints  # The series, how many of its values are learnt, the conditions in use.
    )


@dataclass(frozen=True)
class PWFTS(PartitionedMethod):
    """The state is the triangles' peaks; the rules are counted from the series on use.

    ``shrinkage`` needs ``differences``.
    """

    shrinkage: bool = False

    def fit(self, batch: Batch) -> State:
        """Place the peaks, and find the drift and how far the rules may leave it."""
        noise = rounding(batch)
        state = {
            "peaks": self._edges(self.modelled(batch), noise, self.n_sets - 1),
            "_noise": noise,
            "_drift": np.zeros(len(batch)),
            "_trust": np.ones(len(batch)),
        }
        if self.shrinkage:
            state["_drift"], fit = steady_drift(batch), Fit(state, batch)
            state["_trust"] = earned_trust(
                batch,
                state["_drift"],
                lambda origins: self._means(fit, batch, origins, 1, origins.seen),
            )
        return state

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Carry the sets' probabilities forward, and take each step's mean."""
        return self._values(
            fit, batch, origins, self._means(fit, batch, origins, horizon)
        )

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast by the rules known at each origin, since rules memorise a series."""
        means = self._means(fit, fit.train, origins, horizon, origins.seen)
        return self._values(fit, fit.train, origins, means)

    def probabilities(self, fit: Fit, batch: Batch, horizon: int) -> Floats:
        """Return each set's probability after a lone series' end, (horizon, sets)."""
        found = np.zeros((horizon, self.n_sets))
        self._means(fit, batch, Origins.at_end(batch), horizon, probabilities=found)
        return found

    def rules(self, fit: Fit) -> RuleTables:
        """Count the rules of a lone series, once."""

        def learnt() -> RuleTables:
            train, tables = fit.train, self._empty_tables(fit.train)
            self._chain(fit, tables).learn(train.series(0), 0, train.lengths[0])
            return tables

        return fit.derived("rules", learnt)

    def firing(self, fit: Fit, batch: Batch) -> Floats:
        """Return the share of each condition of `rules` in a lone series' next step."""
        return self._chain(fit, self.rules(fit)).first_chances(batch.series(0))

    def conditions(self, lengths: Ints) -> Ints:
        """The most conditions that series of these lengths can have."""
        orders = np.arange(2, self.order + 1)
        most = np.minimum(lengths[:, None] * 2.0**orders, float(self.n_sets) ** orders)
        return 1 + self.n_sets + most.sum(axis=1).astype(np.int64)

    def _values(
        self, fit: Fit, batch: Batch, origins: Origins, means: Floats
    ) -> Floats:
        if not self.differences:
            return means
        return add_up(shrunk(means, fit.state, origins), batch, origins)

    def _means(
        self,
        fit: Fit,
        batch: Batch,
        origins: Origins,
        horizon: int,
        taught: Ints | None = None,
        probabilities: Floats | None = None,
    ) -> Floats:
        """Forecast what is modelled, by the rules of the first ``taught`` training values."""
        train, means = fit.train, np.empty((len(origins.rows), horizon))
        # Kept for a whole panel, the rules could take many times its own memory.
        is_kept = taught is None and len(train) == 1
        tables = self.rules(fit) if is_kept else self._empty_tables(train)
        self._chain(fit, tables).forecast(
            train.values,
            train.starts,
            train.lengths[origins.rows] if taught is None else taught,
            batch.values,
            batch.starts,
            *origins,
            means,
            probabilities,
        )
        return means

    def _empty_tables(self, train: Batch) -> RuleTables:
        count = self.conditions(train.lengths).max()
        return RuleTables(
            np.empty((count, self.n_sets)),
            np.empty(count),
            np.empty((count, self.n_sets), dtype=np.int32),
            np.empty((count, self.order), dtype=np.int32),
            np.array([-1, 0, 0], dtype=np.int64),
        )

    def _chain(self, fit: Fit, tables: RuleTables) -> _pwfts_kernel.Chain:
        return _pwfts_kernel.Chain(
            fit.state["peaks"], fit.state["_noise"], self.differences, *tables
        )
