"""Estimate a season that has been seen more than once, but less than twice."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, rank_filter
from scipy.optimize import isotonic_regression

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core.seasons._structural import Posterior

# A longer cycle is averaged over blocks of steps, so many of them if that divides it.
LONGEST_WITHOUT_BLOCKS = 60
_BLOCKS, _USUAL_BLOCKS = range(LONGEST_WITHOUT_BLOCKS, 41, -1), 52
# A season is used if it is more likely than this.
_LIKELY = 0.6
# The best curve that only rises or only falls must miss by this many times the noise.
_TURNING = 1.2
# A season multiplies only if the lowest value is at least this share of the highest. With
# smaller factors, a peak that comes early would be forecast at many times its size.
_LEAST_SHARE = 0.15
# Noise is at least this share of the values' range; so a series without any has a scale.
_LEAST_NOISE = 1e-3
# The 80% interval, in scales of the next cycle's errors.
_REACH = 1.3
# A departure from the running median stands out from this many usual ones on.
_STANDS_OUT = 5.0
# It is abrupt if a step is this many times the usual one.
_ABRUPT = 8.0
# It has not returned if the other cycle shows less than this share of it.
_RETURNED = 1 / 3
# A value this many times as large as any other is a fault, and will not return.
_FAULT = 10.0
# A spike stands out from at least so many values on each side, and is left to `Outliers`.
_SPIKE_NEIGHBOURS = 7
# Detail within blocks is dropped until its power is this many times the noise's.
_NOISE_MARGIN = 1.5
# The second cycle must repeat this share of the first. A few days cannot tell last week's
# holiday dip from a trend.
_LEAST_OVERLAP = 1 / 12
# Series with more of their blocks missing, or 0, show too little.
_MOST_MISSING, _MOST_ZEROS = 0.75, 0.75
# Zeros that come in more spells, or between smaller counts, are sparse demand.
_MOST_SPELLS, _LEAST_SALE = 3, 8.0


class FirstCycle(NamedTuple):
    """Each series' season."""

    in_logs: Bools
    is_seasonal: Bools
    # (series, 3, phases): the pattern, and how far below and above the forecast the 80%
    # interval must reach.
    shapes: Floats


def _means(groups: Ints, values: Floats, count: int) -> Floats:
    """Average (series, times) by ``groups``, which broadcast; NaN for an empty group."""
    known, size = ~np.isnan(values), len(values) * count
    cells = (np.arange(len(values))[:, None] * count + groups)[known]
    sums = np.bincount(cells, values[known], size)
    counts = np.bincount(cells, None, size)
    return (sums / np.where(counts, counts, np.nan)).reshape(-1, count)


def _filled(blocks: Floats) -> Floats:
    blocks, places = blocks.copy(), np.arange(blocks.shape[1])
    for row in np.flatnonzero(np.isnan(blocks).any(axis=1)):
        known = ~np.isnan(blocks[row])
        blocks[row] = np.interp(places, places[known], blocks[row, known])
    return blocks


def _shows_enough(blocks: Floats, is_whole: Bools, per_cycle: int) -> Bools:
    """Whether the cycles overlap, and a series is neither constant nor sparse demand."""
    known, zeros = ~np.isnan(blocks), blocks == 0
    spells = (np.diff(zeros, prepend=False) & zeros).sum(axis=1)
    sale = np.nansum(blocks, axis=1) / np.maximum((known & ~zeros).sum(axis=1), 1)
    is_sparse = (spells > _MOST_SPELLS) | (zeros.mean(axis=1) > _MOST_ZEROS)
    is_sparse |= is_whole & zeros.any(axis=1) & (np.abs(sale) < _LEAST_SALE)
    pairs = (known[:, per_cycle:] & known[:, :-per_cycle]).sum(axis=1)
    overlaps = pairs >= max(int(_LEAST_OVERLAP * per_cycle), 1)
    varies = np.fmin.reduce(blocks, axis=1) < np.fmax.reduce(blocks, axis=1)
    return overlaps & varies & ~is_sparse & (known.mean(axis=1) >= 1 - _MOST_MISSING)


def _one_offs(blocks: Floats, noise: Floats, per_cycle: int) -> tuple[Floats, Bools]:
    """Return the departures that the other cycle does not confirm, and where it is unseen."""
    whole, width = _filled(blocks), 2 * (per_cycle // 3) + 1
    departures = blocks - median_filter(whole, (1, width), mode="nearest")
    sizes = np.abs(np.nan_to_num(departures))
    steps = np.median(np.abs(np.diff(whole)), axis=1)
    usual = np.maximum(np.maximum(np.median(sizes, axis=1), steps), noise)[:, None]
    # The running median follows a series' ends, so the other cycle is compared with both.
    twin, twin_departure = np.full((2, *blocks.shape), np.nan)
    for other, own in ((twin, blocks), (twin_departure, departures)):
        other[:, :-per_cycle] = own[:, per_cycle:]
        other[:, per_cycle:] = own[:, :-per_cycle]
    shown = np.maximum(
        twin_departure * departures, (twin - blocks + departures) * departures
    )
    is_confirmed = shown >= _RETURNED * sizes**2
    stands_out = sizes > _STANDS_OUT * usual
    return np.where(stands_out & ~is_confirmed, departures, 0), np.isnan(twin)


def _turns(blocks: Floats, noise: float) -> bool:
    """Whether a series goes both ways; a line plus a season can mimic any single rise."""
    fits = (isotonic_regression(blocks, increasing=way).x for way in (True, False))
    return min(np.std(blocks - fit) for fit in fits) > _TURNING * noise


class _Scaled(NamedTuple):
    """Series in logs or as they are, without their shorter cycle."""

    values: Floats
    blocks: Floats  # Without gaps and one-offs.
    seen_once: Floats  # The one-offs whose phase has not come round again.
    posterior: Posterior
    log_evidence: Floats


@dataclass(frozen=True)
class FirstCycles:
    """Estimates the season of series of one length; phases count from their first value."""

    length: int
    period: int
    # A period that is left to a later estimate, or 0.
    shorter: int
    seasonality: str
    # Whether a dip or a spell that has been seen once is more likely to return than not.
    is_expected: bool

    @cached_property
    def _per_cycle(self) -> int:
        if self.period <= LONGEST_WITHOUT_BLOCKS:
            return self.period
        return next((n for n in _BLOCKS if self.period % n == 0), _USUAL_BLOCKS)

    @cached_property
    def _block_of(self) -> Ints:
        return np.arange(self.length) * self._per_cycle // self.period

    def _blocks(self, values: Floats) -> Floats:
        return _means(self._block_of, values, self._block_of[-1] + 1)

    def _shorter_cycle(self, values: Floats) -> Floats:
        phases = np.arange(self.length) % self.shorter
        return _means(phases, values, self.shorter)[:, phases]

    def _is_spike(self, values: Floats) -> Bools:
        """Mark lone values far above all within a block's width, here and a cycle away."""
        sizes = np.abs(np.nan_to_num(values))
        width = 2 * max(self.period // self._per_cycle, _SPIKE_NEIGHBOURS) + 1
        rivals = rank_filter(sizes, -2, (1, width), mode="constant")
        largest = maximum_filter1d(sizes, width, mode="constant")
        for here, there in permutations((np.s_[self.period :], np.s_[: -self.period])):
            rivals[:, here] = np.maximum(rivals[:, here], largest[:, there])
        return (_RETURNED * sizes > rivals) & (rivals > 0)

    def estimate(self, values: Floats) -> FirstCycle:
        """Take series as the rows of ``values``, and give each the likelier scale."""
        found = FirstCycle(
            np.zeros(len(values), dtype=bool),
            np.zeros(len(values), dtype=bool),
            np.zeros((len(values), 3, self.period)),
        )
        is_whole = ~np.any(np.floor(values) < values, axis=1)
        if self._per_cycle < self.period:
            values = np.where(self._is_spike(values), np.nan, values)
        plain = self._blocks(values)
        rows = np.flatnonzero(_shows_enough(plain, is_whole, self._per_cycle))
        if not len(rows):
            return found
        values, plain = values[rows], plain[rows]
        lowest, highest = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
        rounding = is_whole[rows] * self._per_cycle / self.period / 2
        noise = np.maximum(_LEAST_NOISE * (highest - lowest), rounding)
        is_asked = self.seasonality == "multiplicative"
        may_multiply = lowest > _LEAST_SHARE * np.nanmax(plain, axis=1) * (not is_asked)
        may_multiply &= (lowest > 0) & (self.seasonality != "additive")
        positive = np.where(may_multiply[:, None], values, 1)
        added = self._scaled(values, np.ones_like(plain), plain, noise)
        multiplied = self._scaled(
            np.log(positive), 1 / self._blocks(positive), plain, noise
        )
        in_logs = multiplied.log_evidence > added.log_evidence
        found.in_logs[rows] = in_logs = may_multiply & (in_logs | is_asked)
        for chosen, scaled in ((~in_logs, added), (in_logs, multiplied)):
            is_likely = scaled.posterior.chance_of_season() > _LIKELY
            for place in np.flatnonzero(
                chosen & (is_likely | scaled.seen_once.any(axis=1))
            ).tolist():
                row = rows[place]
                found.is_seasonal[row], found.shapes[row] = self._shapes(
                    scaled, place, is_likely[place]
                )
        if self.shorter:  # What is closed in the shorter cycle stays at 0.
            is_open = self._shorter_cycle(np.abs(values))[:, None, : self.period] != 0
            found.shapes[rows] *= is_open
        return found

    def _scaled(
        self, values: Floats, stretch: Floats, plain: Floats, noise: Floats
    ) -> _Scaled:
        """``stretch`` is the scale's derivative; ``plain`` and ``noise`` are unscaled."""
        lag = self._per_cycle
        if self.shorter:
            values = values - self._shorter_cycle(values)
        blocks, noise = self._blocks(values), noise * np.nanmean(stretch, axis=1)
        one_offs, is_unseen = _one_offs(blocks, noise, lag)
        blocks = _filled(blocks - one_offs)
        # That 0 follows 0 says nothing about the noise.
        counted, is_sale = ~np.isnan(plain), plain != 0
        counted[:, 1:] &= is_sale[:, 1:] | is_sale[:, :-1]
        posterior = Posterior.of(blocks, counted, noise, lag)
        evidence = posterior.log_evidence()
        evidence += np.log(np.where(counted, stretch, 1))[:, 1:].sum(axis=1)
        # A one-off may be left out on one scale only, so it has to be paid for.
        evidence -= np.log1p(np.abs(one_offs) / posterior.noise()[:, None]).sum(axis=1)
        sizes = np.abs(np.nan_to_num(plain))
        is_fault = sizes > _FAULT * np.sort(sizes)[:, -2:-1]
        seen_once = one_offs * (is_unseen & ~is_fault)
        return _Scaled(values, blocks, seen_once, posterior, evidence)

    def _shapes(
        self, scaled: _Scaled, row: int, is_likely: bool
    ) -> tuple[bool, Floats]:
        """Say whether one series has a season, and give its `FirstCycle.shapes`."""
        blocks, times = scaled.blocks[row], np.arange(self.length, dtype=np.float64)
        once = np.bincount(
            np.arange(len(blocks)) % self._per_cycle, scaled.seen_once[row]
        )
        is_likely = is_likely and _turns(blocks, scaled.posterior.noise()[row])
        whole = _filled(self._blocks(scaled.values[[row]]))[0]
        is_spell = np.any(once < 0) or np.any(once[1:] * once[:-1] > 0)
        # Unlike the excursion of a wandering level, it starts or ends abruptly.
        steps = np.abs(np.diff(whole))
        is_spell &= steps.max() > _ABRUPT * np.median(steps)
        is_seasonal = bool(is_likely or (self.is_expected and is_spell))
        shapes, block_of = np.zeros((3, self.period)), self._block_of[: self.period]
        # The forecast has a one-off or lacks it, and the interval covers the other case.
        other_case = -once if is_seasonal else once
        shapes[1:] = np.maximum([-other_case, other_case], 0)[:, block_of]
        if not is_seasonal:
            return False, shapes
        pattern, scales = scaled.posterior.season(row)
        # The models carry a bend on for ever, which the forecast does not.
        shapes[1:] += _REACH * np.minimum(scales, blocks.std())[block_of]
        middles = self._blocks(times[None])[0]
        shapes[0] = np.interp(
            times[: self.period],
            middles[: self._per_cycle],
            pattern + once - once.mean(),
            period=self.period,
        )
        if self._per_cycle < self.period:
            rough = np.interp(times, middles, whole)
            shapes[0] += (detail := self._detail(scaled.values[row] - rough))
            confirmed = np.abs(detail[: self.length - self.period]).max()
            detail[np.abs(detail) * _RETURNED <= confirmed] = 0
            shapes[1:] += np.maximum([detail, -detail], 0)
        return True, shapes

    def _detail(self, rest: Floats) -> Floats:
        """The part of what blocks miss, such as opening hours, that exceeds the noise."""
        changes, power = rest[self.period :] - rest[: -self.period], np.nanmean(rest**2)
        changes = changes[~np.isnan(changes)]
        if not len(changes) or power == 0:
            return np.zeros(self.period)
        # Few changes may understate the noise.
        noise = np.mean(changes**2) / 2 * (1 + 4 / len(changes))
        means = _means(np.arange(self.length) % self.period, rest[None], self.period)[0]
        return np.nan_to_num(means) * max(1 - _NOISE_MARGIN * noise / power, 0)
