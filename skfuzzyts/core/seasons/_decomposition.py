"""Estimate up to two cycles together, and choose whether they add or multiply."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.core.cleaning._value_kind import Tally
from skfuzzyts.core.seasons import _seasons_kernel
from skfuzzyts.core.seasons._profile import CycleLayout, additive_profile
from skfuzzyts.core.seasons._ratios import ratio_profile

# Shifts ticks so that equal local times have equal phases across summer time.
LocalTicks = Callable[[Ints], Ints]

# The shortest cycle is expected, and a weak one is shrunk anyway. A longer one rests on
# few repeats and can pass for a trend, so it has to be clear.
_SIGNIFICANCE = (0.05, 0.01)
# With so many phases, as in a year of weeks, the test misses much of a shortest cycle too.
_MANY_PHASES, _SIGNIFICANCE_IF_MANY = 40, 0.15
# Gain in log-likelihood that a rival needs over the simpler or more usual decomposition.
_NEEDED_EVIDENCE = 3.0
# A season has an off-season if a factor is under this share of the typical unit's.
_OFF_SEASON = 0.12


class SeasonEstimate(NamedTuple):
    """The seasons of each series of a batch."""

    cycles: Floats  # (series, cycles); 0 where a cycle is absent.
    patterns: Floats  # (series, cycles, phases)
    deviation: Floats  # Of the noise, in the series' units.
    p_value: Floats  # Of there being no pattern in the shorter cycle.
    leverage: Floats
    in_logs: Bools  # The patterns are logs of factors.
    on_clock: Bools  # Their phases are those of the local clock.

    def replaced(
        self, rows: Ints, rival: SeasonEstimate, wins: Bools
    ) -> SeasonEstimate:
        """Take over the rival's series where it wins; they stand for these ``rows``."""
        width = rival.patterns.shape[2]
        patterns = np.zeros((*self.cycles.shape, max(width, self.patterns.shape[2])))
        patterns[..., : self.patterns.shape[2]] = self.patterns
        patterns[rows[wins]] = 0
        patterns[rows[wins], :, :width] = rival.patterns[wins]
        merged = {"patterns": patterns}
        for name in set(self._fields) - set(merged):
            merged[name] = getattr(self, name).copy()
            merged[name][rows[wins]] = getattr(rival, name)[wins]
        return SeasonEstimate(**merged)

    def loses_to(self, rows: Ints, rival: SeasonEstimate, counts: Ints) -> Bools:
        """Say where the rival has a season, and is clearly more likely for Laplace noise."""
        margin = np.exp(_NEEDED_EVIDENCE / counts)
        clear = self.deviation[rows] > rival.deviation * margin
        return clear & rival.cycles.any(axis=1)


def decompose(
    batch: Batch, cycles: Floats, seasonality: str, clock: LocalTicks | None
) -> SeasonEstimate:
    """Estimate the candidate ``cycles`` (series, 2) of packed, trimmed series."""
    cycles = np.where(2 * np.round(cycles) <= batch.lengths[:, None], cycles, 0)
    found = _add_or_multiply(batch, cycles, seasonality, clock)
    if clock is None or not cycles.any():
        return found
    # Work and trade follow the local clock, but the sun and some machines do not.
    ticks = ranges(batch.first, batch.lengths)
    shifts = clock(ticks) - ticks
    changes = batch.sums(np.abs(shifts - shifts[batch.starts][batch.owners]))
    rows = np.flatnonzero(changes)
    if not len(rows):
        return found
    part = batch.take(rows).packed()
    rival = _add_or_multiply(part, cycles[rows], seasonality, None)
    wins = found.loses_to(rows, rival, survey(part).counts)
    return found.replaced(rows, rival, wins)


def _add_or_multiply(
    batch: Batch, cycles: Floats, seasonality: str, clock: LocalTicks | None
) -> SeasonEstimate:
    if seasonality == "additive" or not cycles.any():
        return _estimate(batch, cycles, clock)
    counts, _, lowest, highest = survey(batch)
    forced = (lowest >= 0) & (seasonality == "multiplicative")
    if np.any(lowest == 0):
        # With many zeros, offsets would forecast below 0.
        forced |= (lowest == 0) & Tally.of(batch).is_sparse
    found = _estimate(batch, cycles * ~forced[:, None], clock)
    has_cycles = cycles.any(axis=1)
    by_ratios = has_cycles & (lowest == 0) & (highest > 0)
    if len(rows := np.flatnonzero(has_cycles & (lowest > 0))):
        part = batch.take(rows).packed()
        logs = np.log(part.values)
        rival = _estimate(part.with_values(logs), cycles[rows], clock)
        # The geometric mean brings deviations of logs back to the series' units.
        rival.deviation[:] *= np.exp(part.sums(np.nan_to_num(logs)) / counts[rows])
        rival = rival._replace(in_logs=rival.cycles.sum(axis=1) > 0)
        wins = forced[rows] | found.loses_to(rows, rival, counts[rows])
        found = found.replaced(rows, rival, wins)
        # In logs, the stray values of an off-season would count as much as the peak.
        is_deep = found.in_logs & has_off_season(found.cycles, found.patterns)
        by_ratios, forced = by_ratios | is_deep, forced | is_deep
    if len(rows := np.flatnonzero(by_ratios)):
        rival = _estimate(
            batch.take(rows).packed(), cycles[rows], clock, by_ratios=True
        )
        rival = rival._replace(in_logs=rival.cycles.sum(axis=1) > 0)
        wins = forced[rows] | found.loses_to(rows, rival, counts[rows])
        found = found.replaced(rows, rival, wins)
    return found


def has_off_season(cycles: Floats, patterns: Floats) -> Bools:
    """Whether some of the factors, whose logs are ``patterns``, are next to nothing."""
    inside = np.arange(patterns.shape[2]) < np.maximum(np.round(cycles), 1)[..., None]
    factors = np.exp(patterns - patterns.max(axis=2, keepdims=True)) * inside
    typical = (factors**2).sum(axis=2) / factors.sum(axis=2)
    least = factors.min(axis=2, where=inside, initial=np.inf)
    return (least / typical).prod(axis=1) < _OFF_SEASON


def _estimate(
    batch: Batch, cycles: Floats, clock: LocalTicks | None, by_ratios: bool = False
) -> SeasonEstimate:
    """Estimate each series' cycles, the long one without the short and vice versa."""
    patterns = np.zeros((*cycles.shape, max(1, round(cycles.max()))))
    kept, leverage = np.zeros((2, *cycles.shape))
    deviation, p_value = np.zeros(len(batch)), np.ones(len(batch))

    def estimate(rows: Ints, slot: int, length: float, other: float) -> None:
        part = batch if len(rows) == len(batch) else batch.take(rows).packed()
        ticks = ranges(part.first, part.lengths)
        ticks = ticks if clock is None else clock(ticks)
        skipped = length / other if slot else np.inf
        cycle = CycleLayout(round(length), _phases(ticks, length), skipped)
        others = np.zeros(len(ticks))
        if kept[rows, 1 - slot].any():
            others = patterns[rows[part.owners], 1 - slot, _phases(ticks, other)]
        if by_ratios:
            profile = ratio_profile(part, cycle, np.exp(others))
        else:
            profile = additive_profile(part.with_values(part.values - others), cycle)
        is_weak = slot == 0 and length >= _MANY_PHASES
        needed = _SIGNIFICANCE_IF_MANY if is_weak else _SIGNIFICANCE[slot]
        shows = (profile.p_value < needed) & profile.pattern.any(axis=1)
        kept[rows, slot] = length * shows
        leverage[rows, slot] = profile.leverage * shows
        patterns[rows, slot, : cycle.period] = np.where(
            shows[:, None], profile.pattern, 0
        )
        if slot == 0:
            deviation[rows], p_value[rows] = profile.deviation, profile.p_value

    for short, long in {*map(tuple, cycles[cycles[:, 0] > 0].tolist())}:
        rows = np.flatnonzero((cycles[:, 0] == short) & (cycles[:, 1] == long))
        estimate(rows, 0, short, long)
        # Offsets settle in one round. Factors bend each other's trend, and take two.
        for _ in range((1 + by_ratios) * bool(long)):
            if len(rows):
                estimate(rows, 1, long, short)
                rows = rows[kept[rows, 1] > 0]
            if len(rows):
                estimate(rows, 0, short, long)
    in_logs, on_clock = (np.full(len(batch), one) for one in (False, clock is not None))
    return SeasonEstimate(
        kept, patterns, deviation, p_value, leverage.sum(axis=1), in_logs, on_clock
    )


def _phases(ticks: Ints, cycle: float) -> Ints:
    phases = np.empty_like(ticks)
    _seasons_kernel.phases(ticks, cycle, phases)
    return phases
