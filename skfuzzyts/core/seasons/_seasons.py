"""Seasonal adjustment: find a series' cycles, take them out, and put them back."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import Origins
from skfuzzyts.core._stage import Components, Stage, sum_of
from skfuzzyts.core._state import constants, saved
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
    # See `SeasonEstimate`.
    periods: Floats = saved("seasonal_periods")
    multiplies: Bools = saved("multiplicative")
    patterns: Floats = saved("_season_patterns")
    leverage: Floats | None = saved("_season_leverage")
    on_clock: Bools | None = saved("_season_on_clock")
    # With zeros or an off-season: the factor under which a phase is weak, and what is needed
    # to put a level in its place.
    weak: Floats | None = saved("_season_weak")
    slope: Floats = saved("_season_slope")
    ceiling: Floats | None = saved("_season_ceiling")
    least_mass: Floats = saved("_season_least_mass")
    least_error: Floats = saved("_season_least_error")

    @property
    def is_active(self) -> bool:
        """Whether some series has a season."""
        return self.periods is not None and bool(self.periods.any())

    def learn(self, kind: SeriesKind, batch: Batch) -> Self | None:
        """Estimate the seasons of a packed and trimmed batch."""
        if not self.cycles and not self.search:
            return None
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
        return replace(
            self,
            periods=found.cycles,
            multiplies=found.in_logs,
            patterns=found.patterns,
            leverage=found.leverage,
            on_clock=found.on_clock,
        )._with_weak_phases(batch)

    def take_out(self, batch: Batch) -> Batch:
        """Adjust for the season."""
        if self.weak is None:
            rows = np.flatnonzero(self.periods.any(axis=1))
            lengths, adjusted = batch.lengths[rows], batch.values.copy()
            ticks = ranges(batch.first[rows], lengths)
            places = ranges(batch.starts[rows], lengths)
            factor, offset = self.terms(np.repeat(rows, lengths), ticks)
            adjusted[places] = (adjusted[places] - offset) / factor
            return batch.with_values(adjusted)
        factor, offset = self.terms(batch.owners, ranges(batch.first, batch.lengths))
        weak = self.weak
        adjusted = (batch.values - offset) / np.maximum(factor, weak[batch.owners])
        _seasons_kernel.adjust_weak_phases(
            batch.values,
            factor,
            batch.starts,
            batch.stops,
            weak,
            self.slope,
            self.least_mass,
            np.full(len(batch), np.inf) if self.ceiling is None else self.ceiling,
            np.empty((3, batch.lengths.max() + 1)),
            adjusted,
        )
        return batch.with_values(adjusted)

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Give forecasts their season."""
        return self._with_season(batch, origins, paths, skips_zeros=False)

    def replay(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Skip the phases that are always 0, which say nothing of the errors' size."""
        return self._with_season(batch, origins, paths, self.weak is not None)

    def factors(self, batch: Batch, rows: Ints, ticks: Ints) -> Floats | float:
        """A multiplicative season scales errors too; weak phases do so like counts."""
        if not self.multiplies.any():
            return 1.0
        factor = self.terms(rows, ticks)[0]
        if self.weak is None:
            return factor
        weak = self.weak[rows]
        least = np.sqrt(factor * weak) + self.least_error[rows] * weak
        return np.maximum(factor, least)

    def hidden_variance(self) -> Floats | float:
        """The share of a value's own noise that went into its pattern."""
        return 0.0 if self.leverage is None else self.leverage

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Add a part for each period; a long season multiplies the short one too."""
        paths, parts = sum_of(parts), dict(parts)
        for slot, cycles in enumerate(self.periods[origins.rows].T):
            alone = replace(self, periods=self.periods * (np.arange(2) == slot))
            added = alone.put_back(batch, origins, paths) - paths
            paths = paths + added
            add_season(parts, cycles, added)
        return parts

    def memory(self) -> Ints | int:
        """A weak phase looks back over the strong ones before it."""
        if self.weak is None:
            return 0
        longest = np.ceil(self.periods.max(axis=1)).astype(np.int64)
        return 2 * longest * (self.weak > 0)

    def error_cycles(self) -> Floats:
        """The calendar's or the user's come first, even if the mean does not show them."""
        stated = np.array([*self.cycles, 0.0, 0.0][:2])
        if self.periods is None:
            return stated
        if not self.cycles:
            return self.periods
        cycles, found = np.tile(stated, (len(self.periods), 1)), self.periods[:, 0]
        is_new = (found > 0) & ~np.isin(found, stated)
        cycles[is_new, 1] = found[is_new]
        return cycles

    def local(self, ticks: Ints) -> Ints:
        """Shift ticks so that equal local times have equal phases."""
        return ticks if self.clock is None else self.clock(ticks)

    def by_clock(self, batch: Batch, anchor: int) -> Floats:
        """Series of one length as rows, by local time; the column ``anchor`` stays put."""
        values = batch.values.reshape(len(batch), -1)
        if self.clock is None:
            return values
        ticks = self.clock(ranges(batch.first, batch.lengths)).reshape(values.shape)
        places = ticks - ticks[:, anchor, None] + anchor % values.shape[1]
        inside = (places >= 0) & (places < values.shape[1])
        moved = np.full_like(values, np.nan)
        moved[np.nonzero(inside)[0], places[inside]] = values[inside]
        return moved

    def terms(self, rows: Ints, ticks: Ints) -> tuple[Floats, Floats]:
        """Return the factor and the offset that put the season back on adjusted values."""
        shape = np.broadcast_shapes(rows.shape, ticks.shape)
        rows, ticks = (np.broadcast_to(part, shape).ravel() for part in (rows, ticks))
        if self.clock is not None and self.on_clock is not None:
            ticks = np.where(self.on_clock[rows], self.clock(ticks), ticks)
        factor, offset = np.empty((2, len(ticks)))
        _seasons_kernel.terms(
            rows, ticks, self.periods, self.patterns, self.multiplies, factor, offset
        )
        return factor.reshape(shape), offset.reshape(shape)

    def _with_weak_phases(self, batch: Batch) -> Self:
        chosen = self.multiplies
        if chosen.any():
            is_deep = chosen.copy()
            is_deep[chosen] = has_off_season(
                self.periods[chosen], self.patterns[chosen]
            )
            chosen = chosen & (is_deep | (survey(batch).lowest == 0))
        if not chosen.any():
            return self
        owners, observed = batch.owners, ~np.isnan(batch.values)
        factor = self.terms(owners, ranges(batch.first, batch.lengths))[0] * observed
        mass = batch.sums(factor)
        times = ranges(np.zeros_like(batch.starts), batch.lengths).astype(np.float64)
        times -= (batch.sums(factor * times) / mass)[owners]
        spread = batch.sums(factor * times**2)
        moment = batch.sums(np.nan_to_num(batch.values) * times)
        peak = np.maximum.reduceat(factor, batch.starts)
        return replace(
            self,
            weak=chosen * _WEAK_SHARE * batch.sums(factor**2) / mass,
            slope=chosen * moment / np.maximum(spread, 1),
            ceiling=_HIGHEST_PEAK * survey(batch).highest / peak,
            **constants(batch, least_mass=_LEAST_MASS, least_error=_LEAST_ERROR_SHARE),
        )

    def _with_season(
        self, batch: Batch, origins: Origins, paths: Floats, skips_zeros: bool
    ) -> Floats:
        """Origins near each other aim at the same ticks, so each is looked up once."""
        edges = np.searchsorted(origins.rows, np.arange(len(batch) + 1))
        rows = np.flatnonzero(np.diff(edges) * self.periods.any(axis=1))
        if not len(rows):
            return paths
        lows, highs = edges[rows], edges[rows + 1]
        seen = np.ascontiguousarray(origins.seen)
        spans = seen[highs - 1] - seen[lows] + paths.shape[1]
        ticks = ranges(batch.first[rows] + seen[lows], spans)
        factor, offset = self.terms(np.repeat(rows, spans), ticks)
        if skips_zeros:
            factor[factor == 0] = np.nan
        paths = paths.copy()
        _seasons_kernel.apply_terms(factor, offset, lows, highs, seen, paths)
        return paths


def season_name(cycle: float) -> str:
    """Name a season's component."""
    return f"season {round(cycle, 2):.10g}"


def add_season(parts: Components, cycles: Floats, added: Floats) -> None:
    """Name what was ``added`` to each origin's forecast by its cycle."""
    for cycle in np.unique(cycles[cycles > 0]):
        name = season_name(cycle)
        parts[name] = parts.get(name, 0) + added * (cycles == cycle)[:, None]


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
