"""Decide, for a whole batch at once, which series are worth a fit of their own."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._context import Context
from skfuzzyts.core._time import DAY, MONTH, YEAR
from skfuzzyts.core.cleaning._gaps import bridged, count_observed
from skfuzzyts.core.seasons._seasons import Seasons, find_periods
from skfuzzyts.methods.rules.design._variables import (
    FOUR_WEEKS,
    Family,
    day_keys,
    months_covered,
)
from skfuzzyts.methods.rules.residuals import _cycles

# From these lengths on, an autoregression and a yearly shape pay for their time.
_LONG, _LONG_IF_SUBDAILY, _LONG_WITHOUT_SEASON = 400, 150, 1000
# Values from which special dates are sought: two months of days, or over a year of weeks.
_VALUES_FOR_DATES = 60
# Standard scores that hint at special dates: of two single values, or of a mean.
_SPIKE, _MONTHLY = 3.3, 3.8
# The standard score, and the years, that hint at an effect of working days. Bumps of
# neighbouring months overlap, which inflates the score.
_WORKDAYS, _CYCLES_FOR_WORKDAYS = 5.0, 2.5
# The share of the bumps that they must explain too. On the training parts of M3, a fit for
# less lost as often as it won.
_WORKDAY_SHARE = 1 / 3
# A period that was searched for and repeats less often than this may be a few jumps.
_FEWEST_REPEATS = 8


def _has_regular_period(batch: Batch) -> Bools:
    """Whether the search finds a period that repeats often, or whole days of hours."""
    periods = find_periods(batch)[:, 0]
    repeats = _FEWEST_REPEATS * periods <= batch.lengths
    return (periods > 0) & (repeats | (periods % 24 == 0))


def _means(groups: Ints, values: Floats) -> tuple[Floats, Ints]:
    """The mean and the size of each value's group."""
    sizes = np.bincount(groups)[groups]
    return np.bincount(groups, values)[groups] / sizes, sizes


def _hints_at_dates(batch: Batch, context: Context, cycle: float) -> Bools:
    """Whether a batch without gaps has spikes, or stands out at a time of the month."""
    assert context.wall_clock is not None
    values = batch.values
    owners = batch.owners
    ticks = ranges(batch.first, batch.lengths)
    bumps = values - (np.roll(values, 1) + np.roll(values, -1)) / 2
    bumps[batch.starts] = bumps[batch.stops - 1] = 0
    is_daily = context.seconds < 2 * DAY
    if is_daily:
        period = min(round(cycle), 7)
        bumps -= _means(owners * period + ticks % period, bumps)[0]
    spread = np.sqrt(np.pi / 2) * batch.sums(np.abs(bumps)) / batch.lengths
    bumps /= np.where(spread > 0, spread, 1)[owners]
    found = batch.sums((np.abs(bumps) > _SPIKE).astype(np.float64)) >= 2
    times = context.wall_clock(np.arange(ticks.min(), ticks.max() + 1))
    keys = day_keys(times.astype("M8[D]").astype(np.int64))
    families = [keys[Family.DAY_OF_MONTH] // 4]
    if is_daily:
        families = list(keys[: Family.WORKDAY_OF_MONTH + 1])
        del families[Family.DATE]
    for family in families:
        means, sizes = _means(owners * 32 + 1 + family[ticks - ticks.min()], bumps)
        found |= np.maximum.reduceat(means**2 * sizes, batch.starts) > _MONTHLY**2
    return found


def _follows_workdays(batch: Batch, context: Context) -> Bools:
    """Whether months or quarters without gaps move with their number of working days."""
    assert context.wall_clock is not None
    ticks, months = ranges(batch.first, batch.lengths), round(context.seconds / MONTH)
    days = context.wall_clock(np.arange(ticks.min(), ticks.max() + 1)).astype("M8[D]")
    starts, stops = months_covered(days.astype(np.int64), months)
    workdays = np.busday_count(starts.astype("M8[D]"), stops.astype("M8[D]"))
    period = 12 // months
    groups, bumps = batch.owners * period + ticks % period, []
    for values in batch.values, workdays[ticks - ticks.min()].astype(np.float64):
        found = 2 * values - np.roll(values, 1) - np.roll(values, -1)
        found[batch.starts] = found[batch.stops - 1] = 0
        bumps.append(found - _means(groups, found)[0])
    ours, theirs = bumps
    shared = batch.sums(ours * theirs) ** 2
    left = batch.sums(ours * ours) * batch.sums(theirs * theirs) - shared
    is_clear = shared * (batch.lengths - period) > _WORKDAYS**2 * left
    return is_clear & (shared > _WORKDAY_SHARE * (shared + left))


def is_long(batch: Batch, context: Context) -> Bools:
    """Mark the series whose length alone earns them rules."""
    return batch.lengths >= (_LONG_IF_SUBDAILY if context.seconds < DAY else _LONG)


def worth_fitting(batch: Batch, context: Context, seasons: Seasons) -> Bools:
    """Mark the series that have events, are long, swing, or follow the calendar."""
    has_clock = context.wall_clock is not None
    if context.events and has_clock:
        return np.ones(len(batch), dtype=bool)
    worth = is_long(batch, context)
    counts, cycles = count_observed(batch), seasons.cycles
    if not cycles:
        rows = np.flatnonzero(worth & (batch.lengths < _LONG_WITHOUT_SEASON))
        worth[rows] = False
        if len(rows) and seasons.search:
            worth[rows] = _has_regular_period(batch.take(rows).packed())
        rows = np.flatnonzero(~worth & (counts >= _cycles.FEWEST_VALUES))
        if len(rows):
            worth[rows] = _cycles.plainly_swings(bridged(batch.take(rows).packed()))
    elif has_clock and DAY <= context.seconds < FOUR_WEEKS * DAY:
        rows = np.flatnonzero(~worth & (counts >= _VALUES_FOR_DATES))
        if len(rows):
            part = bridged(batch.take(rows).packed())
            worth[rows] = _hints_at_dates(part, context, cycles[0])
    elif has_clock and FOUR_WEEKS * DAY <= context.seconds < YEAR / 2:
        rows = np.flatnonzero(~worth & (counts >= _CYCLES_FOR_WORKDAYS * cycles[0]))
        if len(rows):
            part = bridged(batch.take(rows).packed())
            worth[rows] = _follows_workdays(part, context)
    return worth
