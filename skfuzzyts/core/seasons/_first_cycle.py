"""Estimate a season that has been seen more than once, but less than twice."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core.seasons._structural import Posterior

# A longer cycle is averaged over blocks of steps, so many of them if that divides it.
_BLOCKS, _USUAL_BLOCKS = range(60, 41, -1), 52
# A season is used if it is more likely than this.
_LIKELY = 0.6
# The best curve that only rises or only falls must miss by this many times the noise.
_TURNING = 1.2
# Logs are taken after lifting the lowest value to this share of the mean.
_LEAST_SHARE = 0.1
# Noise is at least this share of the values' range; so a series without any has a scale.
_LEAST_NOISE = 1e-3
# The 80% interval, in scales of the next cycle's errors.
_REACH = 1.3
# A departure from the running median stands out from this many usual ones on.
_STANDS_OUT = 5.0
# It has not returned if the other cycle shows less than this share of it.
_RETURNED = 1 / 3
# A value this many times as far out as any other is more likely a fault than a season.
_FAULT = 10.0
# Detail within blocks is dropped until its power is this many times the noise's.
_NOISE_MARGIN = 1.5
# Series with more of their blocks missing, or 0, show too little.
_MOST_MISSING, _MOST_ZEROS = 0.5, 0.7
# Zeros that come in more spells a cycle, or between smaller counts, are sparse demand.
_MOST_SPELLS, _LEAST_SALE = 1.5, 8.0


class FirstCycle(NamedTuple):
    """Each series' season. All but the first two are (series, phases), by tick."""

    # Values are compared as log(value + lift); as they are if this is NaN.
    lifts: Floats
    is_seasonal: Bools
    pattern: Floats
    # How far below and above the forecast the 80% interval must reach.
    below: Floats
    above: Floats


def _means(groups: Ints, values: Floats, count: int) -> Floats:
    """Average (series, times) by ``groups``, which broadcast; NaN for an empty group."""
    known, size = ~np.isnan(values), len(values) * count
    cells = (np.arange(len(values))[:, None] * count + groups)[known]
    sums, counts = (
        np.bincount(cells, values[known], size),
        np.bincount(cells, None, size),
    )
    return (sums / np.where(counts, counts, np.nan)).reshape(-1, count)


def _filled(blocks: Floats) -> Floats:
    blocks, places = blocks.copy(), np.arange(blocks.shape[1])
    for row in np.flatnonzero(np.isnan(blocks).any(axis=1)):
        known = ~np.isnan(blocks[row])
        blocks[row] = np.interp(places, places[known], blocks[row, known])
    return blocks


def _shows_enough(blocks: Floats, is_whole: Bools, per_cycle: int) -> Bools:
    known, zeros = ~np.isnan(blocks), blocks == 0
    spells = (np.diff(zeros, prepend=False) & zeros).sum(axis=1)
    sale = np.nansum(blocks, axis=1) / np.maximum((known & ~zeros).sum(axis=1), 1)
    is_sparse = spells > max(2, _MOST_SPELLS * blocks.shape[1] / per_cycle)
    is_sparse |= zeros.sum(axis=1) > _MOST_ZEROS * known.sum(axis=1)
    is_sparse |= is_whole & zeros.any(axis=1) & (np.abs(sale) < _LEAST_SALE)
    overlaps = (known[:, per_cycle:] & known[:, :-per_cycle]).any(axis=1)
    return overlaps & ~is_sparse & (known.mean(axis=1) >= 1 - _MOST_MISSING)


def _other_cycle(values: Floats, period: int) -> Floats:
    """The value in the same phase of the other cycle; NaN if there is none."""
    other = np.full_like(values, np.nan)
    other[:, :-period], other[:, period:] = values[:, period:], values[:, :-period]
    return other


def _one_offs(blocks: Floats, noise: Floats, per_cycle: int) -> tuple[Floats, Floats]:
    """Return the departures that may come again or not, and those to leave out."""
    whole = _filled(blocks)
    width = 2 * (per_cycle // 3) + 1
    departures = blocks - median_filter(whole, (1, width), mode="nearest")
    sizes = np.abs(np.nan_to_num(departures))
    steps = np.median(np.abs(np.diff(whole)), axis=1)
    usual = np.maximum(np.maximum(np.median(sizes, axis=1), steps), noise)[:, None]
    stands_out = sizes > _STANDS_OUT * usual
    other = _other_cycle(departures, per_cycle)
    is_fault = sizes > _FAULT * np.sort(sizes)[:, -2:-1]
    left_out = stands_out & (is_fault | (other * departures < _RETURNED * sizes**2))
    is_open = stands_out & np.isnan(other)
    return np.where(is_open, departures, 0), np.where(left_out, departures, 0)


def _turns(blocks: Floats, noise: float) -> bool:
    """Whether a series goes both ways; a line plus a season can mimic any single rise."""
    fits = (isotonic_regression(blocks, increasing=way).x for way in (True, False))
    return min(np.std(blocks - fit) for fit in fits) > _TURNING * noise


def _detail(rest: Floats, period: int) -> Floats:
    """The part of what blocks miss, such as opening hours, that the overlap confirms."""
    changes = rest[period:] - rest[:-period]
    changes = changes[~np.isnan(changes)]
    power = np.nanmean(rest**2)
    if not len(changes) or power == 0:
        return np.zeros(period)
    noise = np.mean(changes**2) / 2 * (1 + 4 / len(changes))
    means = _means(np.arange(len(rest)) % period, rest[None], period)[0]
    return np.nan_to_num(means) * max(1 - _NOISE_MARGIN * noise / power, 0)


class _Scaled(NamedTuple):
    """Series in logs or as they are, without their shorter cycle."""

    values: Floats
    open_departures: Floats
    left_out: Floats
    blocks: Floats
    posterior: Posterior
    log_evidence: Floats


def first_cycle(
    values: Floats, period: int, shorter: int, seasonality: str
) -> FirstCycle:
    """Estimate the season of series of one length, (series, times); phases count from 0.

    ``shorter`` is a period that is left to a later estimate, or 0.
    """
    per_cycle = period
    if period > _BLOCKS[0]:
        per_cycle = next((n for n in _BLOCKS if period % n == 0), _USUAL_BLOCKS)
    times = np.arange(values.shape[1])
    groups = times * per_cycle // period
    count = groups[-1] + 1
    found = FirstCycle(
        np.full(len(values), np.nan),
        np.zeros(len(values), dtype=bool),
        *np.zeros((3, len(values), period)),
    )
    is_whole = ~np.any(np.floor(values) < values, axis=1)
    plain = _means(groups, values, count)
    lowest, highest = np.nanmin(values, axis=1), np.nanmax(values, axis=1)
    rows = np.flatnonzero(
        _shows_enough(plain, is_whole, per_cycle) & (lowest < highest)
    )
    if not len(rows):
        return found
    values, plain, lowest, highest, is_whole = (
        part[rows] for part in (values, plain, lowest, highest, is_whole)
    )
    # That 0 follows 0 says nothing about the noise.
    counted = ~np.isnan(plain)
    counted[:, 1:] &= (plain[:, 1:] != 0) | (plain[:, :-1] != 0)
    counted[:, per_cycle:] &= (plain[:, per_cycle:] != 0) | (plain[:, :-per_cycle] != 0)
    mean = np.nanmean(values, axis=1)
    noise = np.maximum(
        _LEAST_NOISE * (highest - lowest), is_whole * per_cycle / period / 2
    )

    sizes = np.abs(np.nan_to_num(plain))
    is_absurd = sizes > _FAULT * np.sort(sizes)[:, -2:-1]

    def scaled(values: Floats, slopes: Floats) -> _Scaled:
        """``slopes`` (series, blocks) is how much the scale stretches each block."""
        if shorter:
            values = (
                values - _means(times % shorter, values, shorter)[:, times % shorter]
            )
        blocks = _means(groups, values, count)
        least = noise * np.nanmean(slopes, axis=1)
        open_departures, left_out = _one_offs(blocks, least, per_cycle)
        open_departures[is_absurd] = 0
        blocks = _filled(blocks - left_out)
        posterior = Posterior.of(blocks, counted, least, per_cycle)
        stretch = np.log(np.where(counted, slopes, 1))[:, 1:].sum(axis=1)
        evidence = posterior.log_evidence() + stretch
        return _Scaled(values, open_departures, left_out, blocks, posterior, evidence)

    may_multiply = (lowest >= 0) & (seasonality != "additive")
    lifts = np.maximum(_LEAST_SHARE * mean - lowest, 0)
    lifted, lifted_blocks = (
        np.where(may_multiply[:, None], part + lifts[:, None], 1)
        for part in (values, plain)
    )
    added = scaled(values, np.ones_like(plain))
    multiplied = scaled(np.log(lifted), 1 / lifted_blocks)
    in_logs = may_multiply & (
        (multiplied.log_evidence > added.log_evidence)
        | (seasonality == "multiplicative")
    )
    found.lifts[rows[in_logs]] = lifts[in_logs]
    centres = _means(
        groups[:period], times[None, :period].astype(np.float64), per_cycle
    )[0]
    for chosen, scale in ((~in_logs, added), (in_logs, multiplied)):
        is_seasonal = scale.posterior.chance_of_season() > _LIKELY
        for place in np.flatnonzero(chosen & is_seasonal):
            is_seasonal[place] = _turns(
                scale.blocks[place], scale.posterior.noise(place)
            )
        is_open = scale.open_departures.any(axis=1)
        for place in np.flatnonzero(chosen & (is_seasonal | is_open)):
            row, departures = rows[place], scale.open_departures[place]
            pattern, margins = np.zeros((2, per_cycle))
            if is_seasonal[place]:
                pattern, margins = scale.posterior.season(place)
                # The models carry a bend on for ever, which the forecast does not.
                margins = np.minimum(margins, scale.blocks[place].std())
                found.is_seasonal[row] = True
                found.pattern[row] = np.interp(
                    times[:period], centres, pattern, period=period
                )
            if is_seasonal[place] and per_cycle < period:
                own = scale.values[place]
                blocks = _filled(_means(groups, own[None], count))[0]
                middles = _means(groups, times[None].astype(np.float64), count)[0]
                found.pattern[row] += _detail(
                    own - np.interp(times, middles, blocks), period
                )
            # The forecast has a one-off or lacks it, and the interval covers the other case.
            is_forecast = is_seasonal[place] & (scale.left_out[place] == 0)
            other_case = np.bincount(
                np.arange(count) % per_cycle, np.where(is_forecast, -1, 1) * departures
            )
            found.below[row] = (_REACH * margins + np.maximum(-other_case, 0))[
                groups[:period]
            ]
            found.above[row] = (_REACH * margins + np.maximum(other_case, 0))[
                groups[:period]
            ]
            if shorter:
                sold = _means(times % shorter, np.abs(values[[place]]), shorter)[0]
                for part in found[2:]:
                    part[row] *= sold[times[:period] % shorter] != 0
    return found
