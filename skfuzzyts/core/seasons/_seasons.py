"""Seasonal adjustment: find a series' cycles, take them out, and put them back."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._method import Origins, State, constants
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core.cleaning._gaps import bridged, survey
from skfuzzyts.core.seasons import _profile_kernel, _seasons_kernel
from skfuzzyts.core.seasons._decomposition import LocalTicks, decompose, has_off_season

LONGEST_SEARCHED_PERIOD = 400
# A period that is searched for must repeat this often.
_SEARCHED_REPEATS = 3
_SEARCHED_VALUES = _SEARCHED_REPEATS * LONGEST_SEARCHED_PERIOD
# Significance that a period needs, after allowing for the number tried.
_SEARCH_SIGNIFICANCE = 0.02
# The search removes a line and then autocorrelation, and each step adds rounding.
_SEARCH_ROUNDING = 10 * SUMMED_ROUNDING

# With zeros or an off-season, a phase is weak if its factor is under this share of the factor
# at which the typical unit is sold. Dividing by it would magnify the noise.
_WEAK_SHARE = 0.5
# A season that comes early looks like a huge level. So a weak phase may imply no peak over
# this many times the highest value.
_HIGHEST_PEAK = 1.25
# The level that stands in for a weak phase rests on at least this many average values.
_LEAST_MASS = 4.0
# Errors in a phase that is always 0 are this share of those at a weak one: next to
# nothing, but safe to divide by.
_LEAST_ERROR_SHARE = 1e-6


@dataclass(frozen=True)
class Seasons(Stage):
    """The cycles to look for, in steps. With ``search``, others are tried if none shows."""

    cycles: tuple[float, ...] = ()
    seasonality: str = "auto"
    search: bool = False
    clock: LocalTicks | None = field(default=None, repr=False)

    def learn(self, state: State, batch: Batch) -> State:
        """Estimate the seasons of a packed and trimmed batch."""
        if not self.cycles and not self.search:
            return {}
        cycles = np.zeros((len(batch), 2))
        cycles[:, : len(self.cycles)] = self.cycles
        found = decompose(batch, cycles, self.seasonality, self.clock)
        rows = np.flatnonzero(~found.cycles.any(axis=1))
        if self.search and len(rows):
            searched = find_periods(bridged(batch).take(rows))
            rows, searched = rows[searched[:, 0] > 0], searched[searched[:, 0] > 0]
            if len(rows):
                part = batch.take(rows).packed()
                rival = decompose(part, searched, self.seasonality, None)
                # The search assumes normal noise, which a few large sales can fool.
                is_sure = rival.p_value * part.lengths < _SEARCH_SIGNIFICANCE
                wins = is_sure | ~rival.in_logs | (survey(part).lowest > 0)
                found = found.replaced(rows, rival, wins)
        learnt: State = {
            "seasonal_periods": found.cycles,
            "multiplicative": found.in_logs,
            "_season_patterns": found.patterns,
            "_season_leverage": found.leverage,
            "_season_on_clock": found.on_clock,
        }
        return learnt | self._learn_weak_phases(learnt, batch)

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Adjust for the season."""
        if not _has_season(state):
            return batch
        if "_season_weak" not in state:
            rows = np.flatnonzero(state["seasonal_periods"].any(axis=1))
            lengths, adjusted = batch.lengths[rows], batch.values.copy()
            ticks = ranges(batch.first[rows], lengths)
            places = ranges(batch.starts[rows], lengths)
            factor, offset = _terms(state, np.repeat(rows, lengths), ticks, self.clock)
            adjusted[places] = (adjusted[places] - offset) / factor
            return batch.with_values(adjusted)
        factor, offset = self._terms_of_values(state, batch)
        weak = state["_season_weak"]
        adjusted = (batch.values - offset) / np.maximum(factor, weak[batch.owners])
        _seasons_kernel.adjust_weak_phases(
            batch.values,
            factor,
            batch.starts,
            batch.stops,
            weak,
            state["_season_slope"],
            state["_season_least_mass"],
            state.get("_season_ceiling", np.full(len(batch), np.inf)),
            np.empty((3, batch.lengths.max() + 1)),
            adjusted,
        )
        return batch.with_values(adjusted)

    def put_back(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Give forecasts their season."""
        if not _has_season(state):
            return paths
        return self._with_season(state, batch, origins, paths, skips_zeros=False)

    def replay(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Skip the phases that are always 0, which say nothing of the errors' size."""
        if "_season_weak" not in state:
            return self.put_back(state, batch, origins, paths)
        return self._with_season(state, batch, origins, paths, skips_zeros=True)

    def factors(self, state: State, rows: Ints, ticks: Ints) -> Floats | float:
        """A multiplicative season scales errors too; weak phases do so like counts."""
        if not _has_season(state) or not state["multiplicative"].any():
            return 1.0
        factor = seasonal_terms(state, rows, ticks, self.clock)[0]
        if "_season_weak" not in state:
            return factor
        weak = state["_season_weak"][rows]
        least = np.sqrt(factor * weak) + state["_season_least_error"][rows] * weak
        return np.maximum(factor, least)

    def hidden_variance(self, state: State) -> Floats | float:
        """The share of a value's own noise that went into its pattern."""
        return state.get("_season_leverage", 0.0)

    def components(
        self, state: State, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Add a part for each period; a long season multiplies the short one too."""
        if not _has_season(state):
            return parts
        paths, parts = sum(parts.values(), 0 * parts["level"]), dict(parts)
        periods = state["seasonal_periods"]
        for slot, cycles in enumerate(periods[origins.rows].T):
            alone = state | {"seasonal_periods": periods * (np.arange(2) == slot)}
            added = self.put_back(alone, batch, origins, paths) - paths
            paths = paths + added
            for cycle in np.unique(cycles[cycles > 0]):
                name = season_name(cycle)
                parts[name] = parts.get(name, 0) + added * (cycles == cycle)[:, None]
        return parts

    def memory(self, state: State) -> Ints | int:
        """A weak phase looks back over the strong ones before it."""
        if "_season_weak" not in state:
            return 0
        longest = np.ceil(state["seasonal_periods"].max(axis=1)).astype(np.int64)
        return 2 * longest * (state["_season_weak"] > 0)

    def stated_cycles(self) -> tuple[float, ...]:
        """The calendar's cycles, or the user's."""
        return self.cycles

    def local(self, ticks: Ints) -> Ints:
        """Shift ticks so that equal local times have equal phases."""
        return ticks if self.clock is None else self.clock(ticks)

    def _learn_weak_phases(self, state: State, batch: Batch) -> State:
        """With zeros or an off-season: which factors are weak, and the level's slope."""
        chosen = state["multiplicative"]
        if chosen.any():
            is_deep = chosen.copy()
            is_deep[chosen] = has_off_season(
                state["seasonal_periods"][chosen], state["_season_patterns"][chosen]
            )
            chosen = chosen & (is_deep | (survey(batch).lowest == 0))
        if not chosen.any():
            return {}
        owners, observed = batch.owners, ~np.isnan(batch.values)
        factor = self._terms_of_values(state, batch)[0] * observed
        mass = batch.sums(factor)
        times = ranges(np.zeros_like(batch.starts), batch.lengths).astype(np.float64)
        times -= (batch.sums(factor * times) / mass)[owners]
        spread = batch.sums(factor * times**2)
        moment = batch.sums(np.nan_to_num(batch.values) * times)
        peak = np.maximum.reduceat(factor, batch.starts)
        return {
            "_season_ceiling": _HIGHEST_PEAK * survey(batch).highest / peak,
            "_season_weak": chosen * _WEAK_SHARE * batch.sums(factor**2) / mass,
            "_season_slope": chosen * moment / np.maximum(spread, 1),
        } | constants(
            batch,
            _season_least_mass=_LEAST_MASS,
            _season_least_error=_LEAST_ERROR_SHARE,
        )

    def _terms_of_values(self, state: State, batch: Batch) -> tuple[Floats, Floats]:
        ticks = ranges(batch.first, batch.lengths)
        return _terms(state, batch.owners, ticks, self.clock)

    def _with_season(
        self,
        state: State,
        batch: Batch,
        origins: Origins,
        paths: Floats,
        skips_zeros: bool,
    ) -> Floats:
        """Origins near each other aim at the same ticks, so each is looked up once."""
        edges = np.searchsorted(origins.rows, np.arange(len(batch) + 1))
        rows = np.flatnonzero(np.diff(edges) * state["seasonal_periods"].any(axis=1))
        if not len(rows):
            return paths
        lows, highs = edges[rows], edges[rows + 1]
        seen = np.ascontiguousarray(origins.seen)
        spans = seen[highs - 1] - seen[lows] + paths.shape[1]
        ticks = ranges(batch.first[rows] + seen[lows], spans)
        factor, offset = _terms(state, np.repeat(rows, spans), ticks, self.clock)
        if skips_zeros:
            factor[factor == 0] = np.nan
        paths = paths.copy()
        _seasons_kernel.apply_terms(factor, offset, lows, highs, seen, paths)
        return paths


def season_name(cycle: float) -> str:
    """Name a season's component."""
    return f"season {round(cycle, 2):.10g}"


def find_periods(batch: Batch) -> Floats:
    """Find each series' clearest period, and a multiple that adds to it; 0 for none."""
    whole = bridged(batch)
    starts = np.maximum(batch.starts, batch.stops - _SEARCHED_VALUES)
    white, sums = np.empty(_SEARCHED_VALUES), np.empty(LONGEST_SEARCHED_PERIOD)
    found = np.zeros((len(batch), 2))
    rows, bases = np.arange(len(batch)), np.ones(len(batch), dtype=np.int64)
    for slot in range(2):
        periods = np.zeros_like(rows)
        tried = (batch.stops[rows] - starts[rows]) / (_SEARCHED_REPEATS * bases)
        _profile_kernel.period_evidence(
            whole.values,
            starts[rows],
            batch.stops[rows],
            bases,
            _SEARCH_ROUNDING,
            white,
            sums,
            periods,
            np.log(np.maximum(tried, 1) / _SEARCH_SIGNIFICANCE),
        )
        rows, bases = rows[periods > 0], periods[periods > 0]
        found[rows, slot] = bases
    return found


def seasonal_terms(
    state: State, rows: Ints, ticks: Ints, clock: LocalTicks | None = None
) -> tuple[Floats | float, Floats | float]:
    """Return the factor and the offset that put the season back on adjusted values."""
    return _terms(state, rows, ticks, clock) if _has_season(state) else (1.0, 0.0)


def _terms(
    state: State, rows: Ints, ticks: Ints, clock: LocalTicks | None
) -> tuple[Floats, Floats]:
    shape = np.broadcast_shapes(rows.shape, ticks.shape)
    rows, ticks = (np.broadcast_to(part, shape).ravel() for part in (rows, ticks))
    if clock is not None and "_season_on_clock" in state:
        ticks = np.where(state["_season_on_clock"][rows], clock(ticks), ticks)
    factor, offset = np.empty((2, len(ticks)))
    _seasons_kernel.terms(
        rows,
        ticks,
        state["seasonal_periods"],
        state["_season_patterns"],
        state["multiplicative"],
        factor,
        offset,
    )
    return factor.reshape(shape), offset.reshape(shape)


def _has_season(state: State) -> bool:
    return "seasonal_periods" in state and bool(state["seasonal_periods"].any())
