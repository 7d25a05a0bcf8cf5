"""Rules over the calendar: bridge days, a month's days, spells, lead-ups, new events."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core._time import DAY, YEAR_DAYS
from skfuzzyts.core.cleaning._step_search import StepSearch, StepTuning
from skfuzzyts.methods.rules.design._terms import (
    Partition,
    Shape,
    Term,
    flag,
    term_starts,
)
from skfuzzyts.methods.rules.design._variables import (
    DATES,
    FOUR_WEEKS,
    DayType,
    Family,
    Timeline,
    Variable,
    VariableKind,
)

# The spans before a feast that are always tried; together they follow a gradual build-up.
_LEAD_UPS = (14, 29, 44)
# A sudden start is sought this many days before it, as a jump between two weeks, and needs
# this standard score.
_STARTS, _SUDDEN = np.arange(8, 50), 4.0
# A feast moves by more days than this from year to year, and is this many days from the last.
_MOVES, _APART = 8, 120
# From so many events on, a series may respond alike to one that it has not met.
_EVENTS_TO_AGREE = 3
# A spell of the year lasts so many days; shorter ones are special days. Its first and its
# last day move by at most so many from year to year, as closed days make them.
_SPELL_DAYS, _SPELL_SLACK = (8, 150), 4
_FEBRUARY_28 = 31 + 27


def bridge_terms(line: Timeline, seen: Bools) -> list[Term]:
    """A rule for bridge days, if the series has met any."""
    if line.encoding.days_per_step != 1 or not len(line.encoding.events):
        return []
    variable = Variable(VariableKind.BRIDGE)
    return [(flag(variable),)] if line.values(variable)[seen].any() else []


def day_count_terms(line: Timeline, seen: Bools) -> list[Term]:
    """Lines in the numbers of days, of working days and of holidays in a month or quarter."""
    if not FOUR_WEEKS <= line.encoding.days_per_step < YEAR_DAYS / 2:
        return []
    terms: list[Term] = []
    for days in DayType:
        variable = Variable(VariableKind.DAY_COUNT, days)
        counts = line.values(variable)[seen]
        if spread := float(np.ptp(counts)):
            low, usual, high = counts.min() - 1, np.median(counts), counts.max() + 1
            nodes = (float(low), float(usual), float(high), spread)
            terms.append((Partition(variable, Shape.LINEAR, nodes),))
    return terms


def spell_terms(line: Timeline, has_zero: bool) -> list[Term]:
    """Rules for the spells that start and end abruptly on the same dates each year.

    A smooth yearly shape would blur August's closure, and the days beside it would then pass
    for special ones.
    """
    encoding, cycles = line.encoding, line.encoding.cycles.tolist()
    is_daily = encoding.days_per_step == 1 and line.context.seconds >= DAY
    if not (is_daily and encoding.follows_clock and len(line.ticks) > max(cycles) > 7):
        return []
    search = StepSearch(cycles, None, line.context, StepTuning())
    alone = line.batch.take(np.array([line.row]))
    alone = alone.narrowed(alone.stops - len(line.ticks), alone.stops).packed()
    edges = search.edges(alone, np.array([has_zero]))
    spells = [
        (first, last)
        for (_, first, start), (last, _, end) in pairwise(edges)
        if start * end < 0
        and _SPELL_DAYS[0] <= line.days[last] - line.days[first] <= _SPELL_DAYS[1]
    ]
    days = line.days[np.array(spells, dtype=np.int64).reshape(-1, 2)]
    dates, terms = line.keys[Family.DATE, days - line.calendar[0]], list[Term]()
    # One that the last year did not have has ended.
    for latest in dates[days[:, 1] > line.days[-1] - YEAR_DAYS - 2 * _SPELL_SLACK]:
        moves = (dates - latest + DATES // 2) % DATES - DATES // 2
        if len(moves := moves[np.abs(moves).max(axis=1) <= _SPELL_SLACK]) > 1:
            first, last = (
                latest + np.array([moves[:, 0].min(), moves[:, 1].max()])
            ) % DATES
            length = (last + (last == _FEBRUARY_28) - first) % DATES + 1
            run = Variable(VariableKind.DATE, Family.DATE, int(first), int(length))
            terms.append((flag(run),))
    return list(dict.fromkeys(terms))


def lead_up_terms(line: Timeline, errors: Floats, seen: Bools) -> list[Term]:
    """Rules for the weeks before each feast that moves; a fixed one's are the season's."""
    terms: list[Term] = []
    if not line.encoding.days_per_step or line.encoding.days_per_step > YEAR_DAYS / 2:
        return terms
    for event in range(len(line.encoding.events)):
        dates = line.event_dates(event)
        dates = dates[(dates > line.days[0]) & (dates <= line.days[-1])]
        dates = dates[np.diff(dates, prepend=-np.inf) > 7]  # It may last some days.
        gaps = np.diff(dates)
        if (
            not len(gaps)
            or gaps.min() < _APART
            or np.abs(gaps - YEAR_DAYS).max() < _MOVES
        ):
            continue
        windows = set(_LEAD_UPS)
        if line.encoding.days_per_step <= 7:
            windows |= _sudden_start(line, dates, errors, seen)
        terms += [
            (flag(Variable(VariableKind.LEAD_UP, event, 0, window)),)
            for window in sorted(windows)
        ]
    return terms


def _sudden_start(
    line: Timeline, dates: np.ndarray, errors: Floats, seen: Bools
) -> set[int]:
    """The number of days before ``dates`` at which the errors jump, if they clearly do."""
    starts, stops = line.covered
    days = ((starts + stops - 1) // 2)[seen]
    sums = np.concatenate([[0], np.cumsum(errors[seen])])

    def jumps(at: np.ndarray) -> Floats:
        before, edge, after = (
            np.searchsorted(days, at + shift) for shift in (-7, 0, 7)
        )
        later = (sums[after] - sums[edge]) / np.maximum(after - edge, 1)
        return np.asarray(
            later - (sums[edge] - sums[before]) / np.maximum(edge - before, 1)
        )

    found = np.abs(jumps(dates[:, None] - _STARTS).mean(axis=0))
    usual = 1.5 * np.median(np.abs(jumps(np.unique(days)))) / np.sqrt(len(dates))
    return {int(_STARTS[found.argmax()])} if found.max() > _SUDDEN * usual else set()


def new_events(
    line: Timeline, met: Sequence[Term], terms: Sequence[Term], amounts: Floats
) -> tuple[list[Term], float]:
    """Rules for the events that a fit has not ``met``, and their amount.

    With the rule on any event, it makes the effect that the others agree on, or none.
    """
    if not met:
        return [], 0.0
    fitted = dict(zip(terms, amounts[term_starts(terms)[:-1]].tolist(), strict=True))
    shared = fitted.get((flag(Variable(VariableKind.WORKDAY_EVENT)),), 0.0)
    effects, quarter = sorted(shared + fitted.get(t, 0.0) for t in met), len(met) // 4
    agreed = float(np.clip(0, effects[quarter], effects[-1 - quarter]))
    amount = agreed * (len(met) >= _EVENTS_TO_AGREE) - shared
    events = range(len(line.encoding.events) if amount else 0)
    flags = ((flag(Variable(VariableKind.EVENT, event)),) for event in events)
    return [term for term in flags if term not in met and term not in fitted], amount
