"""Set outliers aside, so that they move neither forecast, season nor interval."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._method import State, constants
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning._gaps import survey, without
from skfuzzyts.core.cleaning._outlier_search import (
    find_outliers,
    outlier_limits,
    search_memory,
    search_settings,
)
from skfuzzyts.core.cleaning._rough_season import (
    learn_patterns,
    log_shifts,
    rough_cycles,
    rough_season,
)
from skfuzzyts.core.cleaning._shocks import Shocks
from skfuzzyts.core.cleaning._value_kind import kind_of
from skfuzzyts.core.seasons._decomposition import LocalTicks

if TYPE_CHECKING:
    from skfuzzyts.core._run import Run

# A median shows a season from three cycles on, and a second, longer one from four.
_FEWEST_CYCLES = (3, 4)
# At least this is added to counts before taking logs, so that small ones do not bend it.
_LEAST_COUNT_SHIFT = 2.0
# Effects are estimated with caution, so a large one leaves a spike behind. That is no
# outlier if they took out this share of its size, over what they did so many steps around.
_EXPLAINED_SHARE, _NEAR_STEPS = 0.1, 6


@dataclass(frozen=True)
class Outliers(Stage):
    """Sets aside values that are far from their neighbours and from all other such jumps.

    The search reads residuals: what the ``effects``, the stages just before this one, and
    a rough season leave. ``cycles`` and ``clock`` are those of `Seasons`. A peak that
    recurs with one of the cycles is kept, and so is one that the effects explain in part.
    """

    cycles: tuple[float, ...] = ()
    clock: LocalTicks | None = field(default=None, repr=False)
    effects: tuple[Stage, ...] = field(default=(), repr=False)

    def learn(self, state: State, batch: Batch) -> State:
        """Find the size from which a jump is outlying, inside a series and at its ends."""
        kind = kind_of(state)
        found = search_settings(batch, self.cycles)
        found |= constants(batch, _outlier_explained=[_EXPLAINED_SHARE, _NEAR_STEPS])
        found["_outlier_longest"] *= ~kind.is_sparse
        chosen = (
            rough_cycles(batch.lengths, self.cycles, _FEWEST_CYCLES) * ~kind.is_sparse
        )
        if chosen.any():
            found |= self._learn_rough_season(state, batch, chosen)
        sales = np.round((1 - kind.zero_share) * batch.lengths)
        found["_outlier_limits"] = outlier_limits(
            found,
            self._residuals(found, batch),
            state["_has_zero"],
            np.where(kind.is_sparse, sales, -1),
        )
        return found

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Turn the outliers into gaps."""
        if "_outlier_limits" not in state:
            return batch
        if "_outlier_levelled_limits" in state:
            outlying = self._search_of_older_models(state, batch)
        else:
            residuals = self._residuals(state, batch)
            outlying = find_outliers(state, residuals, state["_outlier_limits"])
        if batch.drivers is not None and outlying.any():
            outlying[outlying] = ~self._explained(state, batch, outlying)
        return without(batch, outlying)

    def memory(self, state: State) -> Ints | int:
        """The cycles in which a peak may have come before, and the changes around it."""
        return search_memory(state) if "_outlier_limits" in state else 0

    def _search_of_older_models(self, state: State, batch: Batch) -> Bools:
        """Formats 1 and 2 searched the values, and then their logs less the season."""
        outlying = find_outliers(state, batch, state["_outlier_limits"])
        logs = _in_logs(without(batch, outlying), state["_outlier_log_shift"])
        levelled = batch.with_values(logs - self._rough_season(state, batch))
        limits = state["_outlier_levelled_limits"]
        return outlying | find_outliers(state, levelled, limits)

    def _explained(self, state: State, batch: Batch, outlying: Bools) -> Bools:
        """Say for each outlier whether the effects point the same way at its time."""
        places = np.flatnonzero(outlying)
        rows = np.searchsorted(batch.stops, places, side="right")
        shares, steps = state["_outlier_explained"][rows].T
        reach = np.maximum(steps.astype(np.int64), state["_outlier_longest"][rows])
        lows = np.maximum(places - reach, batch.starts[rows])
        highs = np.minimum(places + reach + 1, batch.stops[rows])

        def medians(values: Floats) -> Floats:
            """Of the values around each that are not outlying; 0 if there are none."""
            around = np.where(outlying, np.nan, values)
            found = (around[slice(*ends)] for ends in zip(lows, highs, strict=True))
            known = (part[~np.isnan(part)] for part in found)
            return np.array([np.median(part) if len(part) else 0.0 for part in known])

        plain = batch.values.copy()
        plain[places] = medians(plain)
        taken_out = batch.with_values(plain)
        for stage in self.effects:
            taken_out = stage.take_out(state, taken_out)
        effects = np.nan_to_num(plain - taken_out.values)
        spikes = (batch.values - plain)[places]
        return (effects[places] - medians(effects)) * spikes > shares * spikes**2

    def _learn_rough_season(self, state: State, batch: Batch, cycles: Floats) -> State:
        """It multiplies if the series is not negative."""
        least = _LEAST_COUNT_SHIFT * kind_of(state).is_counts
        # Effects may have left values under 0.
        in_logs = state["_has_zero"] & (survey(batch).lowest >= 0) & (cycles > 0)
        shifts = np.maximum(log_shifts(batch), least) * in_logs
        logs = batch.with_values(_in_logs(batch, shifts))
        return {
            "_outlier_log_shift": shifts,
            "_outlier_season": cycles[:, None],
            "_outlier_pattern": learn_patterns(logs, self._ticks(batch), cycles),
        }

    def _residuals(self, state: State, batch: Batch) -> Batch:
        """The series without its rough season, in its own units."""
        if "_outlier_pattern" not in state:
            return batch
        season = self._rough_season(state, batch)
        shift = np.repeat(state["_outlier_log_shift"], batch.lengths)
        multiplies = shift > 0
        divided = (batch.values + shift) * np.exp(-season * multiplies) - shift
        return batch.with_values(np.where(multiplies, divided, batch.values - season))

    def _rough_season(self, state: State, batch: Batch) -> Floats:
        cycles, patterns = state["_outlier_season"][:, 0], state["_outlier_pattern"]
        return rough_season(batch, self._ticks(batch), cycles, patterns)

    def _ticks(self, batch: Batch) -> Ints:
        ticks = ranges(batch.first, batch.lengths)
        return ticks if self.clock is None else self.clock(ticks)


def set_aside(run: Run) -> tuple[Ints, Ints]:
    """Return the row and the tick of each outlier, missing-value code and value of a shock."""
    found = [np.empty((2, 0), dtype=np.int64)]
    for stage, batch in zip(run.stages, run.inputs, strict=False):
        if stage.finds_gaps or isinstance(stage, Outliers | Shocks):
            kept = stage.take_out(run.state, batch)
            places = np.flatnonzero(np.isnan(kept.values) & ~np.isnan(batch.values))
            rows = np.searchsorted(batch.stops, places, side="right")
            found.append(np.array([rows, places + (batch.first - batch.starts)[rows]]))
    rows, ticks = np.unique(np.hstack(found), axis=1)
    return rows, ticks


def _in_logs(batch: Batch, shifts: Floats) -> Floats:
    """Take logs where a series' shift is positive; a negative value then counts as 0."""
    shift = np.repeat(shifts, batch.lengths)
    shifted = np.maximum(batch.values, 0) + shift
    return np.log(shifted, out=batch.values.copy(), where=shift > 0)
