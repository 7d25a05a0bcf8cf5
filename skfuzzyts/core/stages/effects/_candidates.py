"""The rules worth trying on a series: its seasons, its drivers, and their products."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core._context import Context
from skfuzzyts.core.stages.effects._rules import Partition, Shape, Term, circle, flag
from skfuzzyts.core.stages.effects._variables import (
    DAY,
    YEAR_DAYS,
    Kind,
    Model,
    Timeline,
    Variable,
)

LEVEL_SETS = 96
_PHASE_SETS, _COARSE_PHASE_SETS = 48, 8
_YEAR_SETS, _FINE_YEAR_SETS, _COARSE_YEAR_SETS = 12, 52, 6
_CURVE_SETS, _COARSE_SETS = 11, 5
# A yearly shape can be told from the level once part of the year has come twice.
_YEARS_NEEDED = 1.25
# Values needed for each set of a curve, and for each rule of a product.
_VALUES_PER_SET, _VALUES_PER_RULE = 12, 6
# Up to this many categories are drivers of their own, with products and pooling.
FEW_CATEGORIES = 8
# The most rules for the categories of all drivers; the most frequent get them.
_CATEGORY_RULES = 768
# A linear effect goes on for this share of the driver's range beyond it.
_EXTRAPOLATION = 0.5
# A driver's value is wild this many times its central range outside that range.
_WILD = 4.0
# A driver this autocorrelated keeps its last value over a gap of this many steps.
_SMOOTH, CARRIED = 0.7, 6
# A positive driver within this ratio, such as a price, multiplies by a power of itself.
_POWER_RATIO = 10.0
_LONGEST_LAG = 14
MIDDLING = 12
PAIR_SETS = 7
PAST_PRODUCTS = 1


class Clock(NamedTuple):
    """A series' seasonal terms, and the partitions that other effects may vary over."""

    terms: list[Term]
    # Tried only once special days are known, since they would blur those.
    details: list[Term]
    fine: Partition | None
    coarse: list[Partition]


def level_terms(line: Timeline) -> list[Term]:
    """A level that wanders between fuzzy sets of time, and its drift."""
    first, last, tick = line.first, line.stop - 1, Variable(Kind.TICK)
    nodes = np.linspace(first, last, min(LEVEL_SETS, last - first + 1))
    drift = (first, (first + last) / 2, last, last - first)
    return [
        (Partition(tick, Shape.ORDERED, tuple(nodes.tolist())),),
        (Partition(tick, Shape.LINEAR, drift),),
    ]


def clock_terms(line: Timeline, cycles: Sequence[float], seen: Bools) -> Clock:
    """Follow the local clock where a cycle is a day, week or year, and else the ticks."""
    clock, count = Clock([], [], None, []), len(seen)
    if line.context.wall_clock is not None and line.model["follows_clock"]:
        clock = _calendar_clock(line, seen)
    for cycle in cycles:
        if 2 * cycle <= count and not _is_on_clock(line, cycle):
            phase = Variable(Kind.PHASE, cycle)
            sets = min(round(cycle), _PHASE_SETS if clock.fine is None else 168)
            fine = circle(phase, cycle, sets)
            clock.terms.append((fine,))
            if clock.fine is None:
                coarse = circle(phase, cycle, min(sets, _COARSE_PHASE_SETS))
                clock = clock._replace(fine=fine, coarse=[coarse, *clock.coarse])
    return clock


def _is_on_clock(line: Timeline, cycle: float) -> bool:
    if not line.model["follows_clock"]:
        return False
    steps = round(cycle)
    days = np.median(line.seconds[steps:] - line.seconds[:-steps]) / DAY
    return days in (1, 7) or abs(days / YEAR_DAYS - 1) < 0.02


def _calendar_clock(line: Timeline, seen: Bools) -> Clock:
    terms: list[Term] = []
    details: list[Term] = []
    fine, middling, coarse = None, None, []
    days, hour = line.days[-1] - line.days[0] + 1, Variable(Kind.HOUR)
    weekday = Partition(Variable(Kind.WEEKDAY), Shape.CRISP, tuple(range(7)))
    weekend = flag(Variable(Kind.WEEKEND))
    is_subdaily = np.median(np.diff(line.seconds)) < DAY / 2 + 1
    if is_subdaily and days > 2:
        hours = np.unique(line.values(hour))
        hours = hours[:: -(-len(hours) // _PHASE_SETS)].tolist()
        fine = Partition(hour, Shape.CYCLIC, (*hours, hours[0] + 24))
        terms.append((fine,))
        middling = fine if len(hours) <= MIDDLING else circle(hour, 24, MIDDLING)
        few = len(hours) <= _COARSE_PHASE_SETS
        coarse.append(fine if few else circle(hour, 24, _COARSE_PHASE_SETS))
    if line.model["days_per_step"] == 1 and days >= 14:
        terms.append((weekday,))
        coarse.append(weekend)
        if fine is None:
            fine = weekday
        else:
            terms.append((weekend, fine))
            details.append((weekday, middling))
    if days >= _YEARS_NEEDED * YEAR_DAYS:
        year, steps = Variable(Kind.YEAR), YEAR_DAYS / line.model["days_per_step"]
        if steps > 1.5:
            terms.append((circle(year, 1, min(round(steps), _YEAR_SETS)),))
        if steps > 2 * _YEAR_SETS:
            details.append((circle(year, 1, min(round(steps), _FINE_YEAR_SETS)),))
            seasons = circle(year, 1, _COARSE_YEAR_SETS)
            details += [(seasons, middling)] if middling else []
            coarse.append(seasons)
    return Clock(terms, details, fine, coarse)


def days_per_step(context: Context, first: int) -> int:
    """The days that a step stands for: 1 for anything up to daily, closed days or not."""
    if context.wall_clock is None:
        return 0
    times = context.wall_clock(first + np.arange(16)).astype("M8[D]").astype(np.int64)
    return max(int(np.sort(np.diff(times))[2]), 1)


def longest_lag(cycles: Sequence[float], count: int) -> int:
    """How far back a driver's delayed effect is sought."""
    return min(_LONGEST_LAG, count // 10)


def mean_windows(cycles: Sequence[float], count: int) -> list[int]:
    """The spans over which a driver's effect may build up."""
    cycle = round(min(cycles, default=8))
    spans = (max(cycle // 6, 3), cycle, 3 * cycle)
    return sorted({span for span in spans if 2 < span <= min(count // 30, 1000)})


def describe_drivers(values: Floats, context: Context) -> Model:
    """Say what is typical of each column, how far it may go, and whether it is smooth."""
    count = values.shape[1]
    typical, carried = np.zeros(count), np.zeros(count, dtype=np.int64)
    bounds = np.tile([-np.inf, np.inf], (count, 1))
    for number, driver in enumerate(context.drivers):
        column = values[:, number]
        known = column[~np.isnan(column)]
        if not len(known):
            continue
        if driver.categories:
            typical[number] = np.bincount(known.astype(np.int64)).argmax()
            continue
        ordered = np.sort(known)
        if ((known == 0) | (known == 1)).all():
            continue
        typical[number] = middle = ordered[(len(known) - 1) // 2]
        others = ordered[ordered != middle]
        if not len(others):
            continue
        tenth = len(others) // 10
        low, high = min(others[tenth], middle), max(others[-1 - tenth], middle)
        tame = ordered[
            np.abs(ordered - np.clip(ordered, low, high)) <= _WILD * (high - low)
        ]
        low, high = tame[0], tame[-1]
        margin = _EXTRAPOLATION * (high - low)
        bounds[number] = (
            max(low - margin, low / 2 if low > 0 else -np.inf),
            high + margin,
        )
        tame = np.clip(known, low, high)
        changes = np.mean((np.diff(tame) / (high - low)) ** 2)
        is_smooth = changes < 2 * (1 - _SMOOTH) * np.var(tame / (high - low))
        carried[number] = CARRIED * is_smooth
    return {"typical": typical, "carried": carried, "driver_bounds": bounds}


class Input(NamedTuple):
    """The partitions of one driver, or of one of its categories."""

    linear: Partition
    curve: Partition | None = None
    coarse: Partition | None = None
    paired: Partition | None = None

    @property
    def driver(self) -> int:
        """The driver's number."""
        return int(self.linear.variable.which)

    def delayed(self, shift: int, window: int = 1) -> Input:
        """The same sets over the driver's past."""
        return Input(
            *(
                part
                and part._replace(
                    variable=part.variable._replace(shift=shift, window=window)
                )
                for part in self
            )  # type: ignore[arg-type]
        )


def _curve(
    variable: Variable, ordered: Floats, typical: float, sets: int
) -> Partition | None:
    """Sets at quantiles that crowd towards both ends, where effects tend to bend."""
    others = ordered[ordered != typical]
    levels = np.linspace(0, 1, sets)
    levels = (levels + (1 - np.cos(np.pi * levels)) / 2) / 2
    nodes = others[np.round(levels * (len(others) - 1)).astype(np.int64)]
    if nodes[0] < typical < nodes[-1] and sets > 2:
        nodes[1 + np.abs(nodes[1:-1] - typical).argmin()] = typical
    peaks = sorted({*nodes.tolist(), typical})
    if len(peaks) < 3:
        return None
    return Partition(variable, Shape.ORDERED, tuple(peaks), peaks.index(typical))


def numeric_input(
    line: Timeline, driver: int, seen: Bools, in_logs: bool
) -> Input | None:
    """Partition a numeric driver; None if it never changed."""
    variable, typical = Variable(Kind.DRIVER, driver), line.model["typical"][driver]
    known = seen & ~line.values(Variable(Kind.UNKNOWN, driver))
    ordered = np.sort(line.values(variable)[known])
    if not len(ordered) or ordered[0] == ordered[-1]:
        return None
    low, high = line.model["driver_bounds"][driver]
    if np.isinf(low):
        return Input(flag(variable))
    sets = len(ordered) // _VALUES_PER_SET
    curve, coarse, paired = (
        _curve(variable, ordered, typical, min(sets, most)) if sets >= 3 else None
        for most in (
            _CURVE_SETS,
            _COARSE_SETS,
            PAIR_SETS if len(ordered) > 2000 else _COARSE_SETS,
        )
    )
    if in_logs and 0 < ordered[-1] < _POWER_RATIO * ordered[0]:
        variable = variable._replace(kind=Kind.LOG_DRIVER)
        ordered, (low, typical, high) = np.log(ordered), np.log([low, typical, high])
    nodes = (low, typical, high, (ordered[-1] - ordered[0]) / 2)
    return Input(Partition(variable, Shape.LINEAR, nodes), curve, coarse, paired)


def driver_terms(
    line: Timeline, seen: Bools, in_logs: bool
) -> tuple[list[Input], list[Term]]:
    """Return the drivers that may take part in products, and terms for the rest."""
    inputs, terms = [], list[Term]()
    drivers = line.context.drivers
    many = sum(len(driver.categories) > FEW_CATEGORIES for driver in drivers)
    for number, driver in enumerate(drivers):
        unknown = Variable(Kind.UNKNOWN, number)
        if 0 < line.values(unknown)[seen].sum() < seen.sum():
            terms.append((flag(unknown),))
        if not driver.categories:
            found = numeric_input(line, number, seen, in_logs)
            inputs += [found] if found else []
            continue
        variable, typical = Variable(Kind.DRIVER, number), line.model["typical"][number]
        counts = np.bincount(line.values(variable)[seen].astype(np.int64))
        present = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        others = [category for category in present.tolist() if category != typical]
        if len(driver.categories) <= FEW_CATEGORIES:
            inputs += [Input(flag(Variable(Kind.CATEGORY, number, c))) for c in others]
        elif others:
            nodes = sorted([typical, *others[: _CATEGORY_RULES // many]])
            terms.append(
                (Partition(variable, Shape.CRISP, tuple(nodes), nodes.index(typical)),)
            )
    return inputs, terms


def main_terms(one: Input) -> list[Term]:
    """A straight line, and a curve that bends it."""
    return [(part,) for part in (one.linear, one.curve) if part]


PAIRED = 4


def product_terms(
    inputs: Sequence[Input], clock: Clock, windows: Sequence[int], count: int
) -> list[Term]:
    """Let drivers, strongest first, build up over time and vary with the clock or another."""
    terms: list[Term] = []
    for rank, one in enumerate(inputs):
        sets = one.coarse or one.linear
        terms += [(one.linear, part) for part in clock.coarse]
        if one.coarse is None and clock.fine:
            terms.append((one.linear, clock.fine))
        elif rank < PAIRED:
            terms += [(sets, part) for part in clock.coarse[:1]]
        if one.linear.variable.kind == Kind.CATEGORY:
            continue
        for window in windows:
            past = one.delayed(1, window)
            terms.append((past.linear,))
            if past.curve and past.coarse and rank < PAIRED:
                terms.append((past.curve,))
                if rank < PAST_PRODUCTS:
                    terms += [(past.coarse, part) for part in clock.coarse[:1]]
    for one, other in combinations(inputs[:PAIRED], 2):
        if one.driver != other.driver:
            terms.append((one.linear, other.linear))
            terms.append((one.paired or one.linear, other.paired or other.linear))
    return affordable(terms, count)


def affordable(terms: Sequence[Term], count: int) -> list[Term]:
    """Leave out repeated terms, and those with too many rules for ``count`` values."""
    return [
        term
        for term in dict.fromkeys(terms)
        if len(term) == 1
        or _VALUES_PER_RULE * (term[0].size * term[1].size + 8) <= count
    ]
