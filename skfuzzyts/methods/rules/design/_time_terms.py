"""Rules over time itself: a wandering level, and the seasons."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._context import Context
from skfuzzyts.core._time import DAY, YEAR_DAYS
from skfuzzyts.methods.rules.design._terms import Partition, Shape, Term, circle, flag
from skfuzzyts.methods.rules.design._variables import Timeline, Variable, VariableKind

# Over two years these are about a week apart.
_LEVEL_SETS = 96
# The most sets around a day or another short cycle: alone, in a product with the weekday
# or the time of year, and in a product with a driver.
_PHASE_SETS, _MIDDLING_PHASE_SETS, _COARSE_PHASE_SETS = 48, 12, 8
_LONG_PHASE_SETS = 168
_YEAR_SETS, _FINE_YEAR_SETS, _COARSE_YEAR_SETS = 12, 52, 6
# A yearly shape can be told from the level once part of the year has come twice.
_YEARS_NEEDED = 1.25
# Its finer shape and its products need more: three years of weeks.
_STEPS_FOR_DETAIL = 150


class SeasonalTerms(NamedTuple):
    """A series' seasonal terms, and the partitions that other effects may vary over."""

    terms: list[Term]
    # Tried only once special days are known, since they would blur those.
    details: list[Term]
    fine: Partition | None
    coarse: list[Partition]


def level_terms(line: Timeline) -> list[Term]:
    """A level that wanders between fuzzy sets of time, and its drift."""
    first, last, tick = line.first, line.stop - 1, Variable(VariableKind.TICK)
    nodes = np.linspace(first, last, min(_LEVEL_SETS, last - first + 1))
    # The drift goes on for as long again as it has been seen.
    drift = (first, last, 2 * last - first, last - first)
    return [
        (Partition(tick, Shape.ORDERED, tuple(nodes.tolist())),),
        (Partition(tick, Shape.LINEAR, drift),),
    ]


def clock_terms(line: Timeline, cycles: Sequence[float]) -> SeasonalTerms:
    """Follow the local clock where a cycle is a day, week or year, and else the ticks."""
    clock, count = SeasonalTerms([], [], None, []), len(line.ticks)
    if line.context.wall_clock is not None and line.encoding.follows_clock:
        clock = _calendar_clock(line)
    for cycle in cycles:
        if 2 * cycle <= count and not _is_on_clock(line, cycle):
            phase = Variable(VariableKind.PHASE, cycle)
            sets = min(
                round(cycle), _PHASE_SETS if clock.fine is None else _LONG_PHASE_SETS
            )
            fine = circle(phase, cycle, sets)
            clock.terms.append((fine,))
            if clock.fine is None:
                coarse = circle(phase, cycle, min(sets, _COARSE_PHASE_SETS))
                clock = clock._replace(fine=fine, coarse=[coarse, *clock.coarse])
    return clock


def _is_on_clock(line: Timeline, cycle: float) -> bool:
    if not line.encoding.follows_clock:
        return False
    steps = round(cycle)
    days = np.median(line.seconds[steps:] - line.seconds[:-steps]) / DAY
    return days in (1, 7) or abs(days / YEAR_DAYS - 1) < 0.02


def _calendar_clock(line: Timeline) -> SeasonalTerms:
    terms: list[Term] = []
    details: list[Term] = []
    fine, middling, coarse = None, None, []
    days, hour = line.days[-1] - line.days[0] + 1, Variable(VariableKind.HOUR)
    weekday = Partition(Variable(VariableKind.WEEKDAY), Shape.CRISP, tuple(range(7)))
    weekend = flag(Variable(VariableKind.WEEKEND))
    is_subdaily = np.median(np.diff(line.seconds)) < DAY / 2 + 1
    if is_subdaily and days > 2:
        hours = np.unique(line.values(hour))
        hours = hours[:: -(-len(hours) // _PHASE_SETS)].tolist()
        fine = Partition(hour, Shape.CYCLIC, (*hours, hours[0] + 24))
        terms.append((fine,))
        middling = (
            fine
            if len(hours) <= _MIDDLING_PHASE_SETS
            else circle(hour, 24, _MIDDLING_PHASE_SETS)
        )
        few = len(hours) <= _COARSE_PHASE_SETS
        coarse.append(fine if few else circle(hour, 24, _COARSE_PHASE_SETS))
    if line.encoding.days_per_step == 1 and days >= 14:
        terms.append((weekday,))
        coarse.append(weekend)
        if fine is None:
            fine = weekday
        else:
            terms.append((weekend, fine))
            details.append((weekday, middling or fine))
    if days >= _YEARS_NEEDED * YEAR_DAYS:
        year = Variable(VariableKind.YEAR)
        steps = YEAR_DAYS / line.encoding.days_per_step
        if steps > 1.5:
            terms.append((circle(year, 1, min(round(steps), _YEAR_SETS)),))
        if steps > 2 * _YEAR_SETS and len(line.ticks) >= _STEPS_FOR_DETAIL:
            details.append((circle(year, 1, min(round(steps), _FINE_YEAR_SETS)),))
            seasons = circle(year, 1, _COARSE_YEAR_SETS)
            details += [(seasons, middling)] if middling else []
            coarse.append(seasons)
    return SeasonalTerms(terms, details, fine, coarse)


def days_per_step(context: Context, first: int) -> int:
    """The days that a step stands for: 1 for anything up to daily, closed days or not."""
    if context.wall_clock is None:
        return 0
    times = context.wall_clock(first + np.arange(16)).astype("M8[D]").astype(np.int64)
    return max(int(np.sort(np.diff(times))[2]), 1)
