"""Seasonal adjustment: which cycles a series has, and whether they add or multiply."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._method import Origins, State
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.stages import _profile_kernel
from skfuzzyts.core.stages._gaps import bridged, survey
from skfuzzyts.core.stages._profile import estimate_profile, phases_of

LONGEST_SEARCHED_PERIOD = 400
_SEARCHED_VALUES = 3 * LONGEST_SEARCHED_PERIOD
# Significance that a period needs, after allowing for the number tried.
_SEARCH_SIGNIFICANCE = 0.02
# The shortest cycle is expected, and a weak one is shrunk anyway. A longer one rests on
# few repeats and can pass for a trend, so it has to be clear.
_SIGNIFICANCE = (0.05, 0.01)
# Gain in log-likelihood that a multiplicative season needs over an additive one.
_MULTIPLICATIVE_EVIDENCE = 3.0


class _Decomposition(NamedTuple):
    cycles: Floats  # (series, cycles); 0 where a cycle is absent.
    patterns: Floats  # (series, cycles, phases)
    deviation: Floats
    leverage: Floats


@dataclass(frozen=True)
class Seasons(Stage):
    """The cycles to look for, in steps. With ``search``, others are tried if none shows."""

    cycles: tuple[float, ...] = ()
    seasonality: str = "auto"
    search: bool = False
    # Shifts ticks so that equal local times have equal phases across summer time.
    clock: Callable[[Ints], Ints] | None = field(default=None, repr=False)

    def learn(self, state: State, batch: Batch) -> State:
        """Estimate the seasons of a packed and trimmed batch."""
        if not self.cycles and not self.search:
            return {}
        cycles = np.zeros((len(batch), 2))
        cycles[:, : len(self.cycles)] = self.cycles
        found, in_logs = self._decompose_best(batch, cycles)
        plain = np.flatnonzero(~found.cycles.any(axis=1))
        if self.search and len(plain):
            searched = find_periods(batch.take(plain).packed())
            if searched.any():
                cycles[plain] = searched
                found, in_logs = self._decompose_best(batch, cycles)
        return {
            "seasonal_periods": found.cycles,
            "multiplicative": in_logs,
            "_season_patterns": found.patterns,
            "_season_leverage": found.leverage,
        }

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Adjust for the season."""
        if not _has_season(state):
            return batch
        factor, offset = seasonal_terms(
            state, batch.owners, ranges(batch.first, batch.lengths)
        )
        return batch.with_values((batch.values - offset) / factor)

    def put_back(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Give forecasts their season."""
        if not _has_season(state):
            return paths
        factor, offset = seasonal_terms(
            state, origins.rows[:, None], origins.ticks(batch, paths.shape[1])
        )
        return paths * factor + offset

    def factors(self, state: State, rows: Ints, ticks: Ints) -> Floats | float:
        """A multiplicative season scales errors too."""
        return seasonal_terms(state, rows, ticks)[0]

    def _decompose_best(
        self, batch: Batch, cycles: Floats
    ) -> tuple[_Decomposition, Bools]:
        cycles = np.where(2 * np.round(cycles) <= batch.lengths[:, None], cycles, 0)
        found = _decompose(batch, cycles)
        observed = survey(batch)
        in_logs = np.zeros(len(batch), dtype=bool)
        rows = np.flatnonzero((observed.lowest > 0) & cycles.any(axis=1))
        if self.seasonality == "additive" or not len(rows):
            return found, in_logs
        logs = batch.take(rows).packed()
        logs = logs.with_values(np.log(logs.values))
        rival = _decompose(logs, cycles[rows])
        wins = np.ones(len(rows), dtype=bool)
        if self.seasonality == "auto":
            counts = observed.counts[rows]
            # The geometric mean brings deviations of logs back to the series' units.
            size = np.exp(logs.sums(np.nan_to_num(logs.values)) / counts)
            wins = found.deviation[rows] > rival.deviation * size * np.exp(
                _MULTIPLICATIVE_EVIDENCE / counts
            )
            wins &= rival.cycles.any(axis=1)
        in_logs[rows[wins]] = True
        for mine, theirs in zip(found[:2], rival[:2], strict=True):
            mine[in_logs] = 0
            mine[(in_logs, ..., slice(theirs.shape[-1]))] = theirs[wins]
        found.leverage[in_logs] = rival.leverage[wins]
        return found, in_logs & found.cycles.any(axis=1)


def _decompose(batch: Batch, cycles: Floats) -> _Decomposition:
    """Estimate each series' cycles, the long one without the short and vice versa."""
    patterns = np.zeros((*cycles.shape, max(1, round(cycles.max()))))
    kept, leverage = np.zeros((2, *cycles.shape))
    deviation = np.zeros(len(batch))

    def estimate(rows: Ints, slot: int, cycle: float, other: float) -> None:
        part = batch.take(rows).packed()
        if kept[rows, 1 - slot].any():
            phases = phases_of(ranges(part.first, part.lengths), other)
            part = part.with_values(
                part.values - patterns[rows[part.owners], 1 - slot, phases]
            )
        profile = estimate_profile(part, cycle, other if slot else 0)
        shows = (profile.p_value < _SIGNIFICANCE[slot]) & profile.pattern.any(axis=1)
        kept[rows, slot], leverage[rows, slot] = cycle * shows, profile.leverage * shows
        patterns[rows, slot, : round(cycle)] = profile.pattern * shows[:, None]
        if slot == 0:
            deviation[rows] = profile.deviation

    for short, long in {*map(tuple, cycles[cycles[:, 0] > 0].tolist())}:
        rows = np.flatnonzero((cycles[:, 0] == short) & (cycles[:, 1] == long))
        estimate(rows, 0, short, long)
        if long:
            estimate(rows, 1, long, short)
            if kept[rows, 1].any():
                estimate(rows[kept[rows, 1] > 0], 0, short, long)
    return _Decomposition(kept, patterns, deviation, leverage.sum(axis=1))


def find_periods(batch: Batch) -> Floats:
    """Find each series' clearest period, and a multiple that adds to it; 0 for none."""
    whole = bridged(batch)
    starts = np.maximum(batch.starts, batch.stops - _SEARCHED_VALUES)
    white, sums = np.empty(_SEARCHED_VALUES), np.empty(LONGEST_SEARCHED_PERIOD)
    found = np.zeros((len(batch), 2))
    rows, bases = np.arange(len(batch)), np.ones(len(batch), dtype=np.int64)
    for slot in range(2):
        periods, evidence = np.zeros_like(rows), np.zeros(len(rows))
        _profile_kernel.period_evidence(
            whole.values,
            starts[rows],
            batch.stops[rows],
            bases,
            LONGEST_SEARCHED_PERIOD,
            white,
            sums,
            periods,
            evidence,
        )
        tried = (batch.stops[rows] - starts[rows]) / (3 * bases)
        clear = evidence > np.log(np.maximum(tried, 1) / _SEARCH_SIGNIFICANCE)
        rows, bases = rows[clear], periods[clear]
        found[rows, slot] = bases
    return found


def seasonal_terms(
    state: State, rows: Ints, ticks: Ints
) -> tuple[Floats | float, Floats | float]:
    """Return the factor and the offset that put the season back on adjusted values."""
    if not _has_season(state):
        return 1.0, 0.0
    effect = np.zeros(ticks.shape)
    for slot, cycles in enumerate(state["seasonal_periods"].T):
        if cycles.any():
            phases = phases_of(ticks, np.maximum(cycles, 1)[rows])
            effect += state["_season_patterns"][rows, slot, phases]
    in_logs = state["multiplicative"][rows]
    return np.exp(np.where(in_logs, effect, 0)), np.where(in_logs, 0, effect)


def _has_season(state: State) -> bool:
    return "seasonal_periods" in state and bool(state["seasonal_periods"].any())
