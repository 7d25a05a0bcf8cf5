"""Put the history on today's pattern, after a change such as newly closed weekends."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import bdtrc

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import Origins
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._state import Objects, Record, saved
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.core.seasons._seasons import Seasons

# Two cycles may be holidays, as Christmas and New Year are. Older changes than the last
# number are left to the forgetting in the seasons' own estimate.
_FEWEST_CYCLES, _MOST_CYCLES = 3, 110
# The variance between the two patterns over that within them, from which to look closer.
_SUSPECT = 5.0
# A phase has changed if it moved by so many standard errors, by this share of the larger
# of its two values, and by this share of the mean.
_STANDARD_ERRORS, _LEAST_CHANGE, _LEAST_OF_MEAN = 4.5, 0.3, 0.15
# Three hot Mondays pass that test, so a change short of opening or closing must also be
# this unlikely; see `_chance`.
_CHANCE = 1e-8
# The least size of a phase's departures, so that a closed one has a scale.
_LEAST_NOISE = 1e-9
# Values are not multiplied or divided by more than this, which would magnify their noise.
_LARGEST_RATIO = 4.0
# A driver explains the change if it moved in those phases by so many standard deviations.
_DRIVER_MOVE = 0.7


@dataclass(frozen=True)
class ChangedPattern(Record):
    """The arrays are by phase, counted from the ``tick`` at which the new pattern began."""

    tick: int
    ratios: Floats  # Of new values to old ones; NaN where the old ones say nothing.
    # These turn a forecast of the new pattern into one of the old.
    factors: Floats
    offsets: Floats


@dataclass(frozen=True)
class PatternChange(Stage):
    """Rescales, before the latest change, the phases of a cycle that have changed.

    Every later stage then sees one pattern, and keeps the whole history to learn from.
    """

    seasons: Seasons
    changes: Objects = saved("_pattern_changes")  # Each a `ChangedPattern`, or None.

    def learn(self, kind: SeriesKind, batch: Batch) -> Self | None:
        """Compare the latest cycles with those before, in series that are not negative."""
        periods = np.zeros(len(batch), dtype=np.int64)
        for cycle in self.seasons.cycles:
            if cycle.is_integer():
                periods[batch.lengths >= 2 * _FEWEST_CYCLES * cycle] = cycle
        if not periods.any():
            return None
        periods *= survey(batch).lowest >= 0
        counts = np.minimum(batch.lengths // np.maximum(periods, 1), _MOST_CYCLES)
        changes = np.full(len(batch), None)
        for period, count in {*zip(periods.tolist(), counts.tolist(), strict=True)}:
            if not period:
                continue
            rows = np.flatnonzero((periods == period) & (counts == count))
            part = batch.take(rows)
            part = part.narrowed(part.stops - count * period, part.stops)
            values = self.seasons.by_clock(part.packed(), anchor=-1)
            cycles = values.reshape(len(rows), count, period)
            splits = _likeliest_splits(cycles)
            for place in np.flatnonzero(splits):
                changes[rows[place]] = self._change(
                    batch, rows[place], cycles[place], splits[place]
                )
        return replace(self, changes=changes) if changes.any() else None

    def take_out(self, batch: Batch) -> Batch:
        """Give the old values today's pattern."""
        changed = batch.with_values(batch.values.copy())
        for row in np.flatnonzero(self.changes).tolist():
            change, values = self.changes[row], changed.series(row)
            is_old, phases = self._old(
                change, batch.first[row] + np.arange(len(values))
            )
            values[is_old] *= change.ratios[phases]
        return changed

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Only predictions in sample, for times before the change, get the old pattern."""
        return self._with_old_pattern(batch, origins, paths, skips=False)

    def replay(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """The errors of a phase before it changed say nothing about those to come."""
        return self._with_old_pattern(batch, origins, paths, skips=True)

    def _with_old_pattern(
        self, batch: Batch, origins: Origins, paths: Floats, skips: bool
    ) -> Floats:
        paths = paths.copy()
        for row in np.flatnonzero(self.changes).tolist():
            if (mine := origins.of(row)) is not None:
                change, own = self.changes[row], paths[mine]
                starts = batch.first[row] + origins.seen[mine, None]
                is_old, phases = self._old(change, starts + np.arange(own.shape[1]))
                factors = change.factors
                if skips:
                    factors = np.where(change.ratios == 1, 1, np.nan)
                own[is_old] = own[is_old] * factors[phases] + change.offsets[phases]
        return paths

    def _old(self, change: ChangedPattern, ticks: Ints) -> tuple[Bools, Ints]:
        """Mark the ticks before the change, and give their phases."""
        since = self.seasons.local(ticks) - change.tick
        return since < 0, since[since < 0] % len(change.ratios)

    def _change(
        self, batch: Batch, row: int, cycles: Floats, split: int
    ) -> ChangedPattern | None:
        """Measure the change after ``split`` of one series' ``cycles``, if it is clear."""
        shares = _shares(cycles)
        old, new = _medians(shares[:split]), _medians(shares[split:])
        is_open = (old > _LEAST_OF_MEAN) & (new > _LEAST_OF_MEAN)
        if not is_open.any():
            return None
        # Most phases have not changed; they only have another share of the whole.
        footing = np.median(new[is_open] / old[is_open])
        shares[:split] *= footing
        old = old * footing
        spread = np.sqrt(np.nansum((shares[:split] - old) ** 2, axis=0) / (split - 1))
        # Counts that have become small are noisier than they were, and often 0 by chance.
        lately = np.maximum(spread, np.sqrt(np.nanmean((shares[split:] - new) ** 2)))
        error = np.sqrt(spread**2 / split + lately**2 / (len(cycles) - split))
        least = np.maximum(_LEAST_CHANGE * np.maximum(old, new), _LEAST_OF_MEAN)
        differs = np.abs(new - old) > _STANDARD_ERRORS * error
        has_moved = differs & (np.abs(new - old) > least)
        has_opened = has_moved & (new > _LARGEST_RATIO * old)
        has_closed = has_moved & (old > _LARGEST_RATIO * new)
        is_plain = np.any(has_opened | has_closed)
        if not is_plain and _chance(shares, split, old, new, has_moved) > _CHANCE:
            return None
        # Each of the latest cycles has to take the new pattern's side.
        sides = (shares[-_FEWEST_CYCLES:] - (old + new) / 2) * (new - old)
        stop = batch.first[row] + batch.lengths[row]
        if not np.all(np.nansum(sides[:, has_moved], axis=1) > 0):
            return None
        if batch.drivers is not None:
            drivers = batch.drivers.between(row, stop - cycles.size, stop)
            if _drivers_moved(drivers.reshape(*cycles.shape, -1), split, has_moved):
                return None

        # The change lies within a cycle of the split.
        level = np.nansum(cycles[split + 1]) / np.nansum(new * (cycles[split + 1] >= 0))
        gains = (cycles[split - 1 : split + 1] - level * (old + new) / 2) * (old - new)
        start = np.argmax(np.cumsum(np.r_[0, np.nan_to_num(gains * has_moved).ravel()]))
        # Once the pattern is known to have changed, its smaller moves are real too.
        moved = has_moved | differs & is_open
        ratios = np.divide(new, old, out=np.ones_like(new), where=moved & ~has_opened)
        factors = np.divide(old, new, out=np.ones_like(new), where=moved & ~has_closed)
        ratios[has_opened] = np.nan
        offsets = np.where(has_closed, level * (old - new), 0)
        end = self.seasons.local(np.array([stop - 1]))[0] + 1
        tick = end - cycles[split - 1 :].size + start
        return ChangedPattern(
            int(tick), *np.roll([ratios, factors, offsets], -start, axis=1)
        )


def _shares(cycles: Floats) -> Floats:
    """Divide the cycles, along the last axis, by their means; one of only zeros gives NaN."""
    totals = np.nansum(cycles, axis=-1, keepdims=True)
    counts = np.count_nonzero(cycles >= 0, axis=-1, keepdims=True)
    return cycles * (counts / np.where(totals > 0, totals, np.nan))


def _medians(shares: Floats) -> Floats:
    """Of each phase; NaN for one that has too few values."""
    ordered, counts = np.sort(shares, axis=0), np.count_nonzero(shares >= 0, axis=0)
    middle = np.take_along_axis(ordered, np.array([(counts - 1) // 2, counts // 2]), 0)
    return np.where(counts >= _FEWEST_CYCLES, middle.mean(axis=0), np.nan)


def _chance(
    shares: Floats, split: int, old: Floats, new: Floats, has_moved: Bools
) -> float:
    """How likely the clearest phase is to pass halfway to its ``new`` share as often.

    This goes by how often any phase strayed as far before, and assumes no normal noise.
    """
    departures = shares - old
    sizes = np.nansum(np.abs(departures[:split]), axis=0) / split + _LEAST_NOISE
    before = (departures[:split] / sizes).ravel()
    before, found = before[~np.isnan(before)], 1.0
    for phase in np.flatnonzero(has_moved):
        half, since = (new[phase] - old[phase]) / 2, departures[split:, phase]
        usual = np.mean(before / half * sizes[phase] > 1)
        passed, count = np.sum(since / half > 1), np.sum(~np.isnan(since))
        found = min(found, bdtrc(passed - 1, count, usual))
    return found


def _likeliest_splits(cycles: Floats) -> Ints:
    """How many of the ``cycles`` (series, count, phases) precede a change; 0 for none."""
    count, shares = cycles.shape[1], _shares(cycles)
    known = ~np.isnan(shares)
    means = np.nansum(shares, axis=1) / np.maximum(known.sum(axis=1), 1)
    departures = np.where(known, shares - means[:, None], 0)
    splits = np.arange(_FEWEST_CYCLES, count - _FEWEST_CYCLES + 1)
    sums = np.cumsum(departures, axis=1)[:, splits - 1]
    between = (sums**2).sum(axis=2) * count / (splits * (count - splits))
    best = between.max(axis=1)
    within = (departures**2).sum(axis=2).sum(axis=1) - best
    chosen = between.argmax(axis=1)
    split = splits[chosen]
    largest = np.abs(sums[np.arange(len(sums)), chosen]).max(axis=1)
    is_large = largest * count > _LEAST_OF_MEAN * split * (count - split)
    return split * (is_large & (best * (count - 2) > _SUSPECT * within))


def _drivers_moved(drivers: Floats, split: int, has_moved: Bools) -> bool:
    """Whether one of the ``drivers`` (cycles, phases, drivers) changed in the same phases."""
    known = ~np.isnan(drivers)
    count = np.maximum(known.sum(axis=(0, 1)), 1)
    centred = np.where(known, drivers - np.nansum(drivers, axis=(0, 1)) / count, 0)
    moves = centred[split:].mean(axis=0) - centred[:split].mean(axis=0)
    own = np.abs(moves[has_moved] - np.median(moves, axis=0)).mean(axis=0)
    return bool(np.any(own > _DRIVER_MOVE * centred.std(axis=(0, 1))))
