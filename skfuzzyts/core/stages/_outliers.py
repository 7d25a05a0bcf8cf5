"""Set lone wild values aside, so that they move neither forecast, season nor interval."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import MIN_OBSERVATIONS, State, constants
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core.stages import _outliers_kernel

if TYPE_CHECKING:
    from skfuzzyts.core._run import Run

# A peak recurs if one of this share of its size is at its phase, within so many cycles.
_ECHO, _REPEATS = 0.4, 2
# The share of a year of days or weeks by which a peak may move, as Easter does.
_SLACK = 0.08
# A wild jump is this many times the upper quartile of so many changes around it.
_NOISE_MULTIPLE, _NEAR_CHANGES = 3.5, 26
# After a longer gap than this, the level may be anywhere, and an end is never wild.
_FURTHEST_NEIGHBOUR = 3
# With this share of zeros, every sale is a jump.
_SPARSE_SHARE = 0.3
# Where this share of all movement is in one direction, a jump at the end is nearly always
# a level shift. It is wild only if it multiplies or divides the level by so much, or is
# so many times the limit that other series have.
_TRENDING, _SHIFT_FACTOR, _SHIFT_LIMITS = 0.15, 4.5, 8.0
_TUNING = {
    "echo": _ECHO,
    # Of n values, at most this times sqrt(n) are wild; more would be the series' nature.
    "most_wild": 1 / 3,
    # Peaks recur too if their distances are equal to within this share.
    "even_spacing": 0.1,
    # Wild jumps exceed the largest ordinary one by a margin. It grows with the weight of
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


@dataclass(frozen=True)
class Outliers(Stage):
    """Sets aside values that are far from their neighbours and from all other such jumps.

    A peak that recurs with one of the ``cycles``, given in steps, is kept.
    """

    cycles: tuple[float, ...] = ()

    def learn(self, state: State, batch: Batch) -> State:
        """Find the size from which a jump is wild, inside a series and at its ends."""
        cycles = np.array(self.cycles or (0,))
        found = constants(
            batch,
            _outlier_cycles=np.round(cycles).astype(np.int64),
            _outlier_slack=(_SLACK * cycles * (cycles % 1 > 0)).astype(np.int64),
            _outlier_shares=[_ECHO, _NOISE_MULTIPLE],
            _outlier_counts=[_REPEATS, _NEAR_CHANGES, _FURTHEST_NEIGHBOUR],
        )
        zero_share = state["_zero_share"]
        sales = np.where(
            zero_share >= _SPARSE_SHARE, np.round((1 - zero_share) * batch.lengths), -1
        )
        room = int(_TUNING["most_wild"] * np.sqrt(batch.lengths.max())) + 2
        learnt = np.empty((4, len(batch)))
        _outliers_kernel.learn_limits(
            *_kernel_inputs(found, batch),
            sales,
            _TUNING,
            np.empty(room),
            np.empty(room, dtype=np.int64),
            learnt,
        )
        inner, end, drift, level = learnt
        level *= state["_has_zero"] & (drift > _TRENDING)
        rise, fall = (
            np.clip(change * level, end, _SHIFT_LIMITS * end)
            for change in (_SHIFT_FACTOR - 1, 1 - 1 / _SHIFT_FACTOR)
        )
        return found | {"_outlier_limits": np.stack([inner, rise, fall], axis=1)}

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Turn the wild values into gaps."""
        wild = _find_wild(state, batch)
        if not wild.any():
            return batch
        return batch.with_values(np.where(wild, np.nan, batch.values))

    def memory(self, state: State) -> Ints | int:
        """The cycles in which a peak may have come before, and the changes around it."""
        if "_outlier_limits" not in state:
            return 0
        repeats, changes, _ = state["_outlier_counts"].T
        cycles, slack = (
            state[name].max(axis=1) for name in ("_outlier_cycles", "_outlier_slack")
        )
        return repeats * cycles + slack + changes


def set_aside(run: Run) -> tuple[Ints, Ints]:
    """Return the row and the tick of each outlier of a run, in that order."""
    for stage, batch in zip(run.stages, run.inputs, strict=False):
        if isinstance(stage, Outliers):
            places = np.flatnonzero(_find_wild(run.state, batch))
            rows = np.searchsorted(batch.stops, places, side="right")
            return rows, places + (batch.first - batch.starts)[rows]
    return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)


def _kernel_inputs(state: State, batch: Batch) -> tuple[Floats, Ints, Ints, Ints, Ints]:
    cycles, slack = state["_outlier_cycles"], state["_outlier_slack"]
    return batch.values, batch.starts, batch.stops, cycles, slack


def _find_wild(state: State, batch: Batch) -> Bools:
    wild = np.zeros(len(batch.values), dtype=bool)
    if "_outlier_limits" in state:
        _outliers_kernel.find_wild(
            *_kernel_inputs(state, batch),
            state["_outlier_limits"],
            state["_outlier_shares"],
            state["_outlier_counts"],
            MIN_OBSERVATIONS,
            wild,
        )
    return wild
