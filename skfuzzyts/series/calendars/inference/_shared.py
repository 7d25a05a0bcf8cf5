"""Tell at once which series of a panel would find the grid of all its times by themselves.

A yes must be right. After a no, the series is looked at alone, which only takes longer.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.series.calendars._grid import Grid, as_integers
from skfuzzyts.series.calendars._lengths import units_per_day
from skfuzzyts.series.calendars.inference._fit import (
    MIN_ADJACENT_SHARE,
    Found,
    local_stamps,
)
from skfuzzyts.series.calendars.inference._infer import SPARSE_FILL
from skfuzzyts.series.calendars.inference._integers import may_spell_dates
from skfuzzyts.series.calendars.inference._opening import CHANCE_OF_ALL, CHANCE_OF_ONE

# So many weeks, so full, leave no doubt about any day or hour of a calendar.
_SURE_WEEKS, _SURE_FILL = 8, 0.8


@dataclass(frozen=True)
class Rows:
    """Series ``i`` has the rows ``bounds[i]:bounds[i + 1]``, at ``times[codes]``."""

    times: pd.Index
    codes: np.ndarray
    bounds: Ints
    ticks: Ints

    @cached_property
    def counts(self) -> Ints:
        """Each series' number of rows."""
        return np.diff(self.bounds)

    @cached_property
    def spans(self) -> Ints:
        """Each series' number of ticks, gaps included."""
        return self.spanned(self.ticks)

    def spanned(self, values: Ints) -> Ints:
        """Count from each series' first value to its last."""
        return values[self.bounds[1:] - 1] - values[self.bounds[:-1]] + 1

    def rises(self, values: Ints) -> Ints:
        """Count each series' rows whose value is one more than the row before."""
        adjacent = np.append(np.diff(values) == 1, False)
        adjacent[self.bounds[1:] - 1] = False
        return np.add.reduceat(adjacent, self.bounds[:-1], dtype=np.int64)

    def slots_seen(self, values: Ints, cycle: int) -> Ints:
        """Count the slots of a cycle that each series has a row in."""
        count = len(self.counts)
        pairs = np.repeat(np.arange(count) * cycle, self.counts) + values % cycle
        if count * cycle > 8 * len(pairs):
            return np.bincount(np.unique(pairs) // cycle, minlength=count)
        seen = np.zeros(count * cycle, dtype=bool)
        seen[pairs] = True
        return np.count_nonzero(seen.reshape(count, cycle), axis=1)


def share_grid(shared: Found, rows: Rows) -> Bools:
    """Say for which series the grid of all times is also their own."""
    grid = shared.grid
    is_declared = getattr(rows.times, "freq", None) is not None
    if grid.code is not None or (grid.slots and not is_declared):
        return _shows_calendar(grid, rows)
    shares = rows.counts == rows.spans
    if not shares.all():
        is_regular = rows.rises(rows.ticks) >= MIN_ADJACENT_SHARE * (rows.counts - 1)
        shares |= is_regular & _has_no_closures(grid, rows)
    if grid.kind == "integer" and may_spell_dates(as_integers(rows.times)).any():
        first = as_integers(rows.times)[rows.codes[rows.bounds[:-1]]]
        # A count that runs through a hundred numbers spells no dates.
        is_count = (rows.counts == rows.spans) & (rows.counts > 100) & (grid.step == 1)
        shares &= is_count | ~may_spell_dates(first)
    return shares & (rows.counts > 1)


def _shows_calendar(grid: Grid, rows: Rows) -> Bools:
    """Say which series show a calendar beyond doubt."""
    is_full = rows.counts >= _SURE_FILL * rows.spans
    if grid.code is not None and not grid.slots:
        # Weeks can be numbered in several ways, which a gap at New Year may hide.
        is_plain = grid.kind == "month" or (grid.kind == "day" and grid.step == 1)
        year = round(max(grid.cycles, default=1))
        if is_plain and grid.roll is None and grid.step == 1:
            return (
                is_full
                & (rows.slots_seen(rows.ticks, year) == year)
                & (rows.spans > year)
            )
    if grid.kind not in ("day", "instant") or not grid.slots:
        return np.zeros(len(is_full), dtype=bool)
    is_daily_cycle = grid.kind == "instant" and grid.step == units_per_day(grid.unit)
    week = len(grid.slots) * (7 if is_daily_cycle else 1)
    weeks = rows.spans // week - 1
    miss_rate = (rows.spans - rows.counts + 1) / (rows.spans + 1)
    is_clear = (weeks >= _SURE_WEEKS) & (week * miss_rate**weeks < CHANCE_OF_ALL)
    return (
        is_full
        & is_clear
        & (rows.slots_seen(grid.clock_ticks(rows.ticks), week) == week)
    )


def _has_no_closures(grid: Grid, rows: Rows) -> Bools | bool:
    """Say for which series the gaps cannot be closed days or hours."""
    if grid.kind in ("day", "business") and not grid.slots and not grid.has_holidays:
        is_dense = rows.counts >= SPARSE_FILL * rows.spans
        if grid.step > 1:
            return is_dense
        week = 7 if grid.kind == "day" else 5
        return is_dense & (rows.slots_seen(rows.ticks, week) == week)
    if grid.kind not in ("instant", "wall") or grid.slots:
        return True
    per_day = units_per_day(grid.unit)
    if per_day % grid.step or grid.step == per_day:
        return rows.counts >= SPARSE_FILL * rows.spans
    day = per_day // grid.step
    ticks = (local_stamps(rows.times) // grid.step)[rows.codes]
    days = ticks // day
    has_all_days = (rows.slots_seen(days, 7) == 7) | (
        rows.rises(days) + 1 == rows.spanned(days)
    )
    return (
        has_all_days
        & ~_may_close(rows, ticks, day, weight=2)
        & ~_may_close(rows, ticks, 7 * day, weight=1)
    )


def _may_close(rows: Rows, ticks: Ints, cycle: int, weight: int) -> Bools:
    """Say which series could have the evidence for a closure, at the very best."""
    spans = rows.spanned(ticks)
    is_long = spans > cycle + 1
    if not is_long.any():
        return is_long
    seen, passes = rows.slots_seen(ticks, cycle), -(-spans // cycle)
    misses = np.maximum(spans - rows.counts - (cycle - seen) * passes, 0)
    chance = seen * ((misses + 1) / (spans + 1)) ** (weight * passes)
    return is_long & (seen < cycle) & (chance < CHANCE_OF_ONE)
