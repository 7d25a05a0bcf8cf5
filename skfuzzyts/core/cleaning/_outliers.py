"""Set outliers aside, so that they move neither forecast, season nor interval."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._run import Run
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._state import constants, saved
from skfuzzyts.core.cleaning._gaps import survey, without
from skfuzzyts.core.cleaning._outlier_search import OutlierSearch
from skfuzzyts.core.cleaning._rough_season import (
    learn_patterns,
    log_shifts,
    rough_cycles,
    rough_season,
)
from skfuzzyts.core.cleaning._shocks import Shocks
from skfuzzyts.core.seasons._decomposition import LocalTicks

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

    The search reads residuals: what the ``effects``, a stage before this one, and
    a rough season leave. ``cycles`` and ``clock`` are those of `Seasons`. A peak that
    recurs with one of the cycles is kept, and so is one that the effects explain in part.
    """

    cycles: tuple[float, ...] = ()
    clock: LocalTicks | None = field(default=None, repr=False)
    effects: Stage = field(default_factory=Stage, repr=False)
    limits: Floats = saved("_outlier_limits")
    search: OutlierSearch = field(default_factory=OutlierSearch)
    explained: Floats = saved("_outlier_explained")
    # The rough season, if a series has one; it is in logs where their shift is positive.
    patterns: Floats | None = saved("_outlier_pattern")
    periods: Floats = saved("_outlier_season")
    log_shifts: Floats = saved("_outlier_log_shift")
    # Formats 1 and 2 searched the values, and then with these their logs less the season.
    second_limits: Floats | None = saved("_outlier_levelled_limits")

    def learn(self, kind: SeriesKind, batch: Batch) -> Outliers:
        """Find the size from which a jump is outlying, inside a series and at its ends."""
        search = OutlierSearch.of(batch, self.cycles, ~kind.is_sparse)
        explained = constants(batch, explained=[_EXPLAINED_SHARE, _NEAR_STEPS])
        found = replace(self, **explained)
        cycles = (
            rough_cycles(batch.lengths, self.cycles, _FEWEST_CYCLES) * ~kind.is_sparse
        )
        if cycles.any():
            found = found._with_rough_season(kind, batch, cycles)
        sales = np.round((1 - kind.zero_share) * batch.lengths)
        sales[~kind.is_sparse] = -1
        residuals = found._residuals(batch)
        limits = search.limits(residuals, kind.has_zero, sales)
        search = search.without_chance_echoes(residuals, limits)
        return replace(found, search=search, limits=limits)

    def take_out(self, batch: Batch) -> Batch:
        """Turn the outliers into gaps."""
        if self.second_limits is None:
            outlying = self.search.find(self._residuals(batch), self.limits)
        else:
            outlying = self.search.find(batch, self.limits)
            logs = _in_logs(without(batch, outlying), self.log_shifts)
            levelled = batch.with_values(logs - self._rough_season(batch))
            outlying |= self.search.find(levelled, self.second_limits)
        if batch.drivers is not None and outlying.any():
            outlying[outlying] = ~self._explained(batch, outlying)
        return without(batch, outlying)

    def memory(self) -> Ints | int:
        """That of the search."""
        return self.search.memory()

    def _explained(self, batch: Batch, outlying: Bools) -> Bools:
        """Say for each outlier whether the effects point the same way at its time."""
        places = np.flatnonzero(outlying)
        rows = np.searchsorted(batch.stops, places, side="right")
        shares, steps = self.explained[rows].T
        reach = np.maximum(steps.astype(np.int64), self.search.longest_burst[rows])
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
        taken_out = self.effects.take_out(batch.with_values(plain))
        effects = np.nan_to_num(plain - taken_out.values)
        spikes = (batch.values - plain)[places]
        return (effects[places] - medians(effects)) * spikes > shares * spikes**2

    def _with_rough_season(
        self, kind: SeriesKind, batch: Batch, cycles: Floats
    ) -> Outliers:
        """It multiplies if the series is not negative."""
        # Effects may have left values under 0.
        in_logs = kind.has_zero & (survey(batch).lowest >= 0) & (cycles > 0)
        shifts = (
            np.maximum(log_shifts(batch), _LEAST_COUNT_SHIFT * kind.is_counts) * in_logs
        )
        logs = batch.with_values(_in_logs(batch, shifts))
        patterns = learn_patterns(logs, self._ticks(batch), cycles)
        return replace(
            self, patterns=patterns, periods=cycles[:, None], log_shifts=shifts
        )

    def _residuals(self, batch: Batch) -> Batch:
        """The series without its rough season, in its own units."""
        if self.patterns is None:
            return batch
        season = self._rough_season(batch)
        shift = np.repeat(self.log_shifts, batch.lengths)
        multiplies = shift > 0
        divided = (batch.values + shift) * np.exp(-season * multiplies) - shift
        return batch.with_values(np.where(multiplies, divided, batch.values - season))

    def _rough_season(self, batch: Batch) -> Floats:
        assert self.patterns is not None
        return rough_season(
            batch, self._ticks(batch), self.periods[:, 0], self.patterns
        )

    def _ticks(self, batch: Batch) -> Ints:
        ticks = ranges(batch.first, batch.lengths)
        return ticks if self.clock is None else self.clock(ticks)


def set_aside(run: Run) -> tuple[Ints, Ints]:
    """Return the row and the tick of each outlier, missing-value code and value of a shock."""
    found = [np.empty((2, 0), dtype=np.int64)]
    for stage, batch in run.downwards():
        if stage.finds_gaps or isinstance(stage, Outliers | Shocks):
            kept = stage.take_out(batch)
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
