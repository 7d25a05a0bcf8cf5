"""The outlier detector, for any batch: series, or a model's residuals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core._state import Entries, constants, saved
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core.cleaning import _outliers_kernel
from skfuzzyts.core.cleaning._gaps import survey, without

# A peak recurs if one of this share of its size is at its phase, within so many cycles.
_ECHO, _REPEATS = 0.4, 2
# Among so many cycles, a few peaks at one phase that then stopped coming met by chance.
_MANY_CYCLES = 8
# The share of a year of days or weeks by which a peak may move, as Easter does.
_SLACK = 0.08
# An outlying jump is this many times the upper quartile of so many changes around it.
_NOISE_MULTIPLE, _NEAR_CHANGES = 3.5, 26
# After a longer gap than this, the level may be anywhere, and an end is never outlying.
_FURTHEST_NEIGHBOUR = 3
# A burst lasts at most so many steps, and at most this share of the series.
_LONGEST_BURST, _BURST_SHARE = 14, 1 / 12
# Where this share of all movement is in one direction, a jump at the end is nearly always
# a level shift. It is outlying only if it multiplies or divides the level by so much, or is
# so many times the limit that other series have.
_TRENDING, _SHIFT_FACTOR, _SHIFT_LIMITS = 0.15, 4.5, 8.0
_TUNING = {
    "echo": _ECHO,
    # Of n values, at most this times sqrt(n) are outlying; more would be the series' nature.
    "most_outliers": 1 / 3,
    # Peaks recur too if their distances are equal to within this share.
    "even_spacing": 0.1,
    # Outlying jumps exceed the largest ordinary one by a margin. It grows with the weight of
    # the tails: that jump over the mean change, which is near 3 for normal noise.
    "margin_per_tail": 0.6,
    "least_margin": 2.0,
    "most_margin": 10.0,
    # The largest of a few jumps says little: the margin is 1 + this / n times as wide.
    "few_values": 6.0,
    # The last value may be the start of a level shift, and needs this much more.
    "end_margin": 1.5,
    # Sparse demand comes in large lots now and then, and a few sales give no measure.
    "sparse_margin": 30.0,
    "fewest": MIN_OBSERVATIONS,
    "rounding": SUMMED_ROUNDING,
}
# Values that agree with each other are more often real, and need a wider margin.
_BURST_TUNING = _TUNING | {"least_margin": 3.0}


@dataclass(frozen=True)
class OutlierSearch(Entries):
    """Each series' settings. `limits` learns, and `find` applies what that has learnt."""

    # A peak may recur with these cycles, give or take the slack; (series, cycles).
    cycles: Ints = saved("_outlier_cycles")
    slack: Ints = saved("_outlier_slack")
    longest_burst: Ints = saved("_outlier_longest")
    shares: Floats = saved("_outlier_shares")
    counts: Ints = saved("_outlier_counts")

    @classmethod
    def of(
        cls, batch: Batch, cycles: Sequence[float] = (), has_bursts: Bools | bool = True
    ) -> OutlierSearch:
        """Choose the settings."""
        lengths = np.array(cycles or (0,))
        longest = np.minimum(_BURST_SHARE * batch.lengths, _LONGEST_BURST)
        settings = constants(
            batch,
            cycles=np.round(lengths).astype(np.int64),
            slack=(_SLACK * lengths * (lengths % 1 > 0)).astype(np.int64),
            shares=[_ECHO, _NOISE_MULTIPLE],
            counts=[_REPEATS, _NEAR_CHANGES, _FURTHEST_NEIGHBOUR],
        )
        longest = longest.astype(np.int64)
        return cls(longest_burst=longest * (longest > 1) * has_bursts, **settings)

    def memory(self) -> Ints:
        """The cycles in which a peak may have come before, and the changes around it."""
        repeats, changes, _ = self.counts.T
        earlier = repeats * self.cycles.max(axis=1) + self.slack.max(axis=1)
        return earlier + changes + self.longest_burst

    def limits(self, batch: Batch, has_zero: Bools, sales: Floats) -> Floats:
        """The jumps from which values are outlying, (series, 4).

        They are for an inner value, a rise and a fall at an end, and a burst. ``sales``
        counts the values other than 0 of a sparse series, and is -1 for others.
        """
        burst = self._measure(batch, np.full(len(batch), -1.0), True)[0]
        batch = without(batch, self.find_bursts(batch, burst))
        inner, end, drift, level = self._measure(batch, sales, False)
        level *= has_zero & (drift > _TRENDING)
        rise, fall = (
            np.clip(level * share, end, _SHIFT_LIMITS * end)
            for share in (_SHIFT_FACTOR - 1, 1 - 1 / _SHIFT_FACTOR)
        )
        return np.stack([inner, rise, fall, burst], axis=1)

    def without_chance_echoes(self, batch: Batch, limits: Floats) -> OutlierSearch:
        """Drop the shortest cycle where it only shields a few old spikes, a week apart say."""
        cycle = self.cycles[:, 0]
        is_doubted = (cycle > 0) & (batch.lengths >= _MANY_CYCLES * cycle)
        if not is_doubted.any():
            return self
        found = self._without_shortest(is_doubted).find(batch, limits)
        if not found.any():
            return self
        shielded = found & ~self.find(batch, limits)
        is_late = (
            np.arange(len(found)) >= (batch.stops - _REPEATS * cycle)[batch.owners]
        )
        counts, late = np.add.reduceat([shielded, shielded & is_late], batch.starts, 1)
        is_few = (counts > 0) & (
            counts <= _TUNING["most_outliers"] * np.sqrt(batch.lengths)
        )
        return self._without_shortest(is_few & (late == 0))

    def _without_shortest(self, rows: Bools) -> OutlierSearch:
        cycles, slack = (
            np.where(rows[:, None], np.column_stack([one[:, 1:], 0 * one[:, 0]]), one)
            for one in (self.cycles, self.slack)
        )
        return replace(self, cycles=cycles, slack=slack)

    def find(self, batch: Batch, limits: Floats) -> Bools:
        """Mark bursts, and then lone values."""
        outlying = self.find_bursts(batch, limits[:, 3])
        return outlying | self._find(without(batch, outlying), limits[:, :3], False)

    def find_bursts(self, batch: Batch, limits: Floats) -> Bools:
        """Mark the bursts over ``limits``. One at an end may be a level shift, and stays."""
        at_ends = np.full((len(batch), 2), np.inf)
        return self._find(batch, np.column_stack([limits, at_ends]), True)

    def _kernel_inputs(
        self, batch: Batch, bursts: bool
    ) -> tuple[Floats, Ints, Ints, Ints, Ints, Ints]:
        # An end that an earlier search set aside is passed over.
        ends = survey(batch).trimmed if np.isnan(batch.values).any() else batch
        slack, longest = self.slack, np.ones(len(batch), dtype=np.int64)
        if bursts:
            # A peak of several steps may start a step sooner or later.
            slack, longest = np.maximum(slack, 1), self.longest_burst
        return batch.values, ends.starts, ends.stops, self.cycles, slack, longest

    def _measure(self, batch: Batch, sales: Floats, bursts: bool) -> Floats:
        room = int(_TUNING["most_outliers"] * np.sqrt(batch.lengths.max())) + 2
        measures = np.full((4, len(batch)), np.inf)
        _outliers_kernel.learn_limits(
            *self._kernel_inputs(batch, bursts),
            sales,
            _BURST_TUNING if bursts else _TUNING,
            np.empty(room),
            np.empty(room, dtype=np.int64),
            measures,
        )
        return measures

    def _find(self, batch: Batch, limits: Floats, bursts: bool) -> Bools:
        outlying = np.zeros(len(batch.values), dtype=bool)
        _outliers_kernel.find_outliers(
            *self._kernel_inputs(batch, bursts),
            np.ascontiguousarray(limits),
            self.shares,
            self.counts,
            MIN_OBSERVATIONS,
            outlying,
        )
        return outlying
