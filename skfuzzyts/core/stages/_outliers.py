"""Set lone wild values aside, so that they move neither forecast, season nor interval."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._method import MIN_OBSERVATIONS, State, constants
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core.intervals._count_laws import COUNTS
from skfuzzyts.core.stages import _outliers_kernel, _seasons_kernel
from skfuzzyts.core.stages._decomposition import Clock
from skfuzzyts.core.stages._gaps import survey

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

# A median shows a season from three cycles on, and a second, longer one from four. It is
# taken over so many of the latest.
_FEWEST_CYCLES, _LATEST_CYCLES = (3, 4), 9
# Logs are taken after adding this share of the mean, and for counts at least so many
# units, so that 0 and small counts are no further from the rest than they should be.
_LOG_SHIFT, _LEAST_COUNT_SHIFT = 0.1, 2.0
# Effects are estimated with caution, so a large one leaves a spike behind. That is no
# outlier if they took out this share of its size, over what they did so many steps around.
_EXPLAINED_SHARE, _NEAR_STEPS = 0.1, 6


@dataclass(frozen=True)
class Outliers(Stage):
    """Sets aside values that are far from their neighbours and from all other such jumps.

    The series is searched twice: as it is, and then in logs and without a rough season,
    where a value that is far too low shows too. ``cycles`` and ``clock`` are those of
    `Seasons`. A peak that recurs with one of the cycles is kept, and so is one that
    the ``effects``, the stages just before this one, explain in part.
    """

    cycles: tuple[float, ...] = ()
    clock: Clock | None = field(default=None, repr=False)
    effects: tuple[Stage, ...] = field(default=(), repr=False)

    def learn(self, state: State, batch: Batch) -> State:
        """Find the size from which a jump is wild, inside a series and at its ends."""
        cycles = np.array(self.cycles or (0,))
        found = constants(
            batch,
            _outlier_cycles=np.round(cycles).astype(np.int64),
            _outlier_slack=(_SLACK * cycles * (cycles % 1 > 0)).astype(np.int64),
            _outlier_shares=[_ECHO, _NOISE_MULTIPLE],
            _outlier_counts=[_REPEATS, _NEAR_CHANGES, _FURTHEST_NEIGHBOUR],
            _outlier_explained=[_EXPLAINED_SHARE, _NEAR_STEPS],
        )
        is_sparse = state["_zero_share"] >= _SPARSE_SHARE
        sales = np.round((1 - state["_zero_share"]) * batch.lengths)
        inner, end, drift, level = _measure(
            found, batch, np.where(is_sparse, sales, -1)
        )
        level *= state["_has_zero"] & (drift > _TRENDING)
        found["_outlier_limits"] = _limits(
            inner, end, level * (_SHIFT_FACTOR - 1), level * (1 - 1 / _SHIFT_FACTOR)
        )

        chosen = np.zeros(len(batch))
        for cycle, fewest in zip(self.cycles, _FEWEST_CYCLES, strict=False):
            if cycle == self.cycles[0] or cycle % self.cycles[0] == 0:
                chosen[~is_sparse & (batch.lengths >= fewest * cycle)] = cycle
        if not chosen.any():
            return found
        batch = _without(batch, _wild(found, batch, found["_outlier_limits"]))
        found |= self._learn_rough_season(state, batch, chosen)
        inner, end, drift, _ = _measure(
            found, self._levelled(found, batch), np.full(len(batch), -1.0)
        )
        shift = np.log(_SHIFT_FACTOR) * (drift > _TRENDING)
        shift *= found["_outlier_log_shift"] > 0
        limits = _limits(inner, end, shift, shift)
        limits[chosen == 0] = np.inf
        return found | {"_outlier_levelled_limits": limits}

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Turn the wild values into gaps."""
        if "_outlier_limits" not in state:
            return batch
        wild = _wild(state, batch, state["_outlier_limits"])
        if "_outlier_levelled_limits" in state:
            levelled = self._levelled(state, _without(batch, wild))
            wild |= _wild(state, levelled, state["_outlier_levelled_limits"])
        if batch.drivers is not None and wild.any():
            wild[wild] = ~self._explained(state, batch, wild)
        return _without(batch, wild)

    def memory(self, state: State) -> Ints | int:
        """The cycles in which a peak may have come before, and the changes around it."""
        if "_outlier_limits" not in state:
            return 0
        repeats, changes, _ = state["_outlier_counts"].T
        cycles, slack = (
            state[name].max(axis=1) for name in ("_outlier_cycles", "_outlier_slack")
        )
        return repeats * cycles + slack + changes

    def _explained(self, state: State, batch: Batch, wild: Bools) -> Bools:
        """Say for each wild value whether the effects point the same way at its time."""
        places = np.flatnonzero(wild)
        rows = np.searchsorted(batch.stops, places, side="right")
        shares, steps = state["_outlier_explained"][rows].T
        lows = np.maximum(places - steps.astype(np.int64), batch.starts[rows])
        highs = np.minimum(places + steps.astype(np.int64) + 1, batch.stops[rows])

        def medians(values: Floats) -> Floats:
            return np.array(
                [
                    np.nanmedian(values[slice(*ends)])
                    for ends in zip(lows, highs, strict=True)
                ]
            )

        plain = batch.values.copy()
        plain[places] = medians(plain)
        taken_out = batch.with_values(plain)
        for stage in self.effects:
            taken_out = stage.take_out(state, taken_out)
        effects = np.nan_to_num(plain - taken_out.values)
        spikes = (batch.values - plain)[places]
        return (effects[places] - medians(effects)) * spikes > shares * spikes**2

    def _learn_rough_season(self, state: State, batch: Batch, cycles: Floats) -> State:
        """A pattern of medians, which the values that it is to expose cannot bend."""
        observed = ~np.isnan(batch.values)
        mean = batch.sums(np.where(observed, batch.values, 0))
        mean /= batch.sums(observed.astype(np.float64))
        least = _LEAST_COUNT_SHIFT * (state["_value_kind"] == COUNTS)
        # Effects may have left values under 0.
        in_logs = state["_has_zero"] & (survey(batch).lowest >= 0)
        shifts = np.maximum(_LOG_SHIFT * mean, least) * in_logs
        patterns = np.zeros((len(batch), round(cycles.max())))
        _seasons_kernel.median_patterns(
            _in_logs(batch, shifts),
            self._ticks(batch),
            batch.starts,
            batch.stops,
            cycles,
            np.empty((patterns.shape[1], _LATEST_CYCLES)),
            np.empty(patterns.shape[1], dtype=np.int64),
            patterns,
        )
        return {
            "_outlier_log_shift": shifts,
            "_outlier_season": cycles[:, None],
            "_outlier_pattern": patterns[:, None],
        }

    def _levelled(self, state: State, batch: Batch) -> Batch:
        """The series without its rough season, in logs if it is not negative."""
        _, season = terms = np.empty((2, len(batch.values)))
        _seasons_kernel.terms(
            batch.owners,
            self._ticks(batch),
            state["_outlier_season"],
            state["_outlier_pattern"],
            np.zeros(len(batch), dtype=bool),
            *terms,
        )
        return batch.with_values(_in_logs(batch, state["_outlier_log_shift"]) - season)

    def _ticks(self, batch: Batch) -> Ints:
        ticks = ranges(batch.first, batch.lengths)
        return ticks if self.clock is None else self.clock(ticks)


def set_aside(run: Run) -> tuple[Ints, Ints]:
    """Return the row and the tick of each outlier of a run, in that order."""
    for stage, batch in zip(run.stages, run.inputs, strict=False):
        if isinstance(stage, Outliers):
            kept = stage.take_out(run.state, batch)
            places = np.flatnonzero(np.isnan(kept.values) & ~np.isnan(batch.values))
            rows = np.searchsorted(batch.stops, places, side="right")
            return rows, places + (batch.first - batch.starts)[rows]
    return np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64)


def _in_logs(batch: Batch, shifts: Floats) -> Floats:
    """Take logs where a series' shift is positive; a negative value then counts as 0."""
    shift = np.repeat(shifts, batch.lengths)
    shifted = np.maximum(batch.values, 0) + shift
    return np.log(shifted, out=batch.values.copy(), where=shift > 0)


def _kernel_inputs(state: State, batch: Batch) -> tuple[Floats, Ints, Ints, Ints, Ints]:
    # An end that the first search set aside is passed over.
    ends = survey(batch).trimmed if np.isnan(batch.values).any() else batch
    cycles, slack = state["_outlier_cycles"], state["_outlier_slack"]
    return batch.values, ends.starts, ends.stops, cycles, slack


def _measure(state: State, batch: Batch, sales: Floats) -> Floats:
    """The limits of inner and of end jumps, the drift and the level; (4, series)."""
    room = int(_TUNING["most_wild"] * np.sqrt(batch.lengths.max())) + 2
    measures = np.empty((4, len(batch)))
    _outliers_kernel.learn_limits(
        *_kernel_inputs(state, batch),
        sales,
        _TUNING,
        np.empty(room),
        np.empty(room, dtype=np.int64),
        measures,
    )
    return measures


def _limits(inner: Floats, end: Floats, rise: Floats, fall: Floats) -> Floats:
    """Widen the limit at the ends to the ``rise`` and ``fall`` of a credible level shift."""
    ends = (np.clip(shift, end, _SHIFT_LIMITS * end) for shift in (rise, fall))
    return np.stack([inner, *ends], axis=1)


def _wild(state: State, batch: Batch, limits: Floats) -> Bools:
    wild = np.zeros(len(batch.values), dtype=bool)
    _outliers_kernel.find_wild(
        *_kernel_inputs(state, batch),
        limits,
        state["_outlier_shares"],
        state["_outlier_counts"],
        MIN_OBSERVATIONS,
        wild,
    )
    return wild


def _without(batch: Batch, wild: Bools) -> Batch:
    if not wild.any():
        return batch
    return batch.with_values(np.where(wild, np.nan, batch.values))
