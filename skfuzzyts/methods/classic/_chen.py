"""Chen's (1996) fuzzy time series, with Yu's (2005) weights and higher orders."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core._state import State, constants
from skfuzzyts.core._statistics import rounding
from skfuzzyts.methods.classic import _chen_kernel
from skfuzzyts.methods.classic._changes import add_up
from skfuzzyts.methods.classic._drift import steady_drift
from skfuzzyts.methods.classic._partition import PartitionedMethod

WEIGHTINGS = ("none", "recency", "frequency")
MAX_ORDER = 10
# A rule counts once its squared distance from the drift is this many squared standard
# errors. Chosen on the held-out ends of M3's training parts.
RULE_EVIDENCE = 2.0
# A rule's variance starts from that of all changes, worth this many successors, so that
# a condition met once or twice does not pass for certain.
RULE_PRIOR = 1.0
# Slots for each entry of a hash table, at least; a fuller one is slow to probe.
_SLOTS_PER_ENTRY = 1.5


@dataclass(frozen=True)
class Chen(PartitionedMethod):
    """The state is the partition; the rules are read off the training series on use.

    ``shrinkage`` needs ``differences`` and a weighting other than ``"none"``.
    """

    weighting: str
    shrinkage: bool = False

    def fit(self, batch: Batch) -> State:
        """Cut each series' universe into intervals, and find what to shrink towards."""
        # Whole numbers often lie right on an edge, where rounding must not decide.
        noise, modelled = rounding(batch), self.modelled(batch)
        drift, variance = np.zeros((2, len(batch)))
        if self.shrinkage:
            drift, variance = steady_drift(batch), _variance(modelled.packed())
        return {
            "edges": self._edges(modelled, noise, self.n_sets),
            "_noise": noise,
            "_drift": drift,
            "_variance": variance,
        } | constants(
            batch,
            _rule_evidence=RULE_EVIDENCE if self.shrinkage else 0.0,
            _rule_prior=RULE_PRIOR,
        )

    def labels(self, state: State, batch: Batch) -> Ints:
        """Number the set of each modelled value; the series lie back to back."""
        modelled = self.modelled(batch)
        labels = np.empty(modelled.lengths.sum(), dtype=np.int64)
        _chen_kernel.fill_labels(
            modelled.values,
            modelled.starts,
            modelled.stops,
            state["edges"],
            state["_noise"],
            labels,
        )
        return labels

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Apply the rules, labelling each forecast in turn to make the next."""
        lengths, capacities = fit.train.lengths, self._capacities(fit.train)
        if len(batch) > 1 and capacities.sum() > lengths.sum():
            # Kept for a whole panel, such rules would take many times its own memory.
            return self._relearnt(fit, batch, origins, lengths[origins.rows], horizon)
        offsets = np.cumsum(capacities) - capacities

        def learnt() -> NDArray[np.void]:
            slots = np.empty(capacities.sum(), _chen_kernel.SLOT)
            train = self.modelled(fit.train)
            rules = self._rules(fit, slots, offsets, capacities)
            rules.learn(train.values, train.starts, train.stops)
            return slots

        rules = self._rules(fit, fit.derived("rules", learnt), offsets, capacities)
        live, paths = self.modelled(batch), np.empty((len(origins.rows), horizon))
        seen = origins.seen - self.differences
        rules.forecast(live.values, live.starts, origins.rows, seen, paths)
        return add_up(paths, batch, origins) if self.differences else paths

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast by the rules known at each origin, since rules memorise a series."""
        return self._relearnt(fit, fit.train, origins, origins.seen, horizon)

    def _relearnt(
        self, fit: Fit, batch: Batch, origins: Origins, taught: Ints, horizon: int
    ) -> Floats:
        """Forecast each origin by the rules of its first ``taught`` training values."""
        train, live = self.modelled(fit.train), self.modelled(batch)
        capacities = self._capacities(fit.train)
        slots = np.empty(capacities.max(), _chen_kernel.SLOT)
        rules = self._rules(fit, slots, np.zeros_like(capacities), capacities)
        paths = np.empty((len(origins.rows), horizon))
        rules.learn_and_forecast(
            train.values,
            train.starts,
            taught - self.differences,
            live.values,
            live.starts,
            origins.rows,
            origins.seen - self.differences,
            paths,
        )
        return add_up(paths, batch, origins) if self.differences else paths

    def _capacities(self, train: Batch) -> Ints:
        """Size each series' hash table."""
        # Each order has its conditions and its pairs of condition and successor.
        patterns = float(self.n_sets) ** np.arange(1, self.order + 2)
        most = np.minimum(train.lengths[:, None], patterns)
        counts_pairs = self.shrinkage or self.weighting == "none"
        entries = (most[:, :-1] + most[:, 1:] * counts_pairs).sum(axis=1)
        return 2 ** np.ceil(np.log2(_SLOTS_PER_ENTRY * entries + 1)).astype(np.int64)

    def _rules(
        self, fit: Fit, slots: NDArray[np.void], offsets: Ints, capacities: Ints
    ) -> _chen_kernel.Rules:
        weighting = WEIGHTINGS.index(self.weighting)
        return _chen_kernel.Rules(
            fit.state, self.order, weighting, slots, offsets, capacities
        )


def _variance(batch: Batch) -> Floats:
    means = batch.sums(batch.values) / batch.lengths
    return batch.sums((batch.values - means[batch.owners]) ** 2) / batch.lengths
