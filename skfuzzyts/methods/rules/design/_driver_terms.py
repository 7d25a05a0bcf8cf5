"""The rules worth trying on a series: its drivers, their past, and their products."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.methods.rules.design._terms import Partition, Shape, Term, flag
from skfuzzyts.methods.rules.design._time_terms import SeasonalTerms
from skfuzzyts.methods.rules.design._variables import Timeline, Variable, VariableKind

# Sets of a driver alone, and in a product with the clock.
_CURVE_SETS, _COARSE_SETS = 11, 5
# Values needed for each set of a curve, and for each rule of a product.
_VALUES_PER_SET, _VALUES_PER_RULE = 12, 6
# Up to this many categories are drivers of their own, with products and pooling.
_FEW_CATEGORIES = 8
# The most rules for the categories of all drivers; the most frequent get them.
_CATEGORY_RULES = 768
# A linear effect goes on for this share of the driver's range beyond it.
# For a positive driver, such as a price, it is that share of its value, up to so many ranges.
_EXTRAPOLATION, _FURTHEST = 0.5, 4.0
# A driver's value is an outlier this many times its central range outside that range.
_OUTLYING = 4.0
# A driver this autocorrelated keeps its last value over a gap of this many steps.
_SMOOTH, CARRIED = 0.7, 6
# A positive driver within this ratio, such as a price, multiplies by a power of itself.
_POWER_RATIO = 10.0
# A driver is recorded on sale if that holds for this share of at least so many zeros, whose
# spells are under this many times as long as chance makes them.
_ALWAYS, _FEWEST_BLANKS, _LONGER_THAN_CHANCE = 0.95, 5, 3.0
# Its last value is carried over this many steps.
CARRIED_FROM_SALE = 60
_LONGEST_LAG = 14

# This many of the strongest drivers meet in pairs.
_PAIRED = 4


def longest_lag(count: int) -> int:
    """How far back a driver's delayed effect is sought."""
    return min(_LONGEST_LAG, count // 10)


def mean_windows(cycles: Sequence[float], count: int) -> list[int]:
    """The spans over which a driver's effect may build up."""
    cycle = round(min(cycles, default=8))
    spans = (max(cycle // 6, 3), cycle, 3 * cycle)
    return sorted({span for span in spans if 2 < span <= min(count // 30, 1000)})


def recorded_on_sale(
    values: Floats, series: Floats, context: Context
) -> tuple[int, ...]:
    """Find the amounts, such as a price from receipts, that are blank just when sales are 0.

    A blank is NaN, or 0 where sales fail by chance and not because the shop was shut.
    """
    idle, sold = series == 0, series > 0
    if idle.sum() < _FEWEST_BLANKS or not sold.any() or not np.any(values > 1):
        return ()
    spell = idle.sum() / max(np.count_nonzero(idle[1:] & ~idle[:-1]), 1)
    is_scattered = spell < _LONGER_THAN_CHANCE / (1 - idle.mean())
    least, usual = np.quantile(series[sold], [0.02, 0.5])
    by_chance = is_scattered and (
        idle.sum() > sold.sum() or least == 1 or least < usual / 4
    )
    found = []
    for number, column in enumerate(values.T):
        is_amount = not context.drivers[number].categories and np.any(column > 1)
        blank = np.isnan(column) | ((column == 0) & by_chance)
        if is_amount and min(blank[idle].mean(), 1 - blank[sold].mean()) > _ALWAYS:
            found.append(number)
    return tuple(found)


def describe_drivers(
    values: Floats, context: Context
) -> tuple[Floats, Ints, Floats, Floats]:
    """Return `Encoding`'s typical values, carried steps, bounds and ranges."""
    count = values.shape[1]
    typical, carried = np.zeros(count), np.zeros(count, dtype=np.int64)
    bounds = np.tile([-np.inf, np.inf], (count, 1))
    ranges = bounds.copy()
    for number, driver in enumerate(context.drivers):
        column = values[:, number]
        known = column[~np.isnan(column)]
        if not len(known):
            continue
        if driver.categories:
            typical[number] = np.bincount(known.astype(np.int64)).argmax()
            continue
        ordered = np.sort(known)
        ranges[number] = ordered[[0, -1]]
        if ((known == 0) | (known == 1)).all():
            ranges[number] = 0, 1
            continue
        typical[number] = middle = ordered[(len(known) - 1) // 2]
        others = ordered[ordered != middle]
        if not len(others):
            # A panel's prior may still give it an effect, perhaps through its log.
            bounds[number, 0] = middle / _POWER_RATIO if middle > 0 else -np.inf
            continue
        tenth = len(others) // 10
        low, high = min(others[tenth], middle), max(others[-1 - tenth], middle)
        usual = ordered[
            np.abs(ordered - np.clip(ordered, low, high)) <= _OUTLYING * (high - low)
        ]
        ranges[number] = low, high = usual[0], usual[-1]
        margin = _EXTRAPOLATION * (high - low)
        bounds[number] = low - margin, high + margin
        if low > 0:
            further = min(_FURTHEST * (high - low), _EXTRAPOLATION * high)
            bounds[number] = (
                max(low - max(margin, further), low / 2),
                high + max(margin, further),
            )
        usual = np.clip(known, low, high)
        changes = np.mean((np.diff(usual) / (high - low)) ** 2)
        is_smooth = changes < 2 * (1 - _SMOOTH) * np.var(usual / (high - low))
        carried[number] = CARRIED * is_smooth
    return typical, carried, bounds, ranges


class Input(NamedTuple):
    """The partitions of one driver, or of one of its categories."""

    linear: Partition
    curve: Partition | None = None
    coarse: Partition | None = None

    def is_power(self, values: Floats) -> bool:
        """Whether the driver's ``values`` are all well above 0."""
        return bool(
            self.linear.nodes[0] > 0 and values.max() < _POWER_RATIO * values.min()
        )

    def as_power(self, values: Floats) -> Input:
        """Put the line on the driver's log, if it `is_power`."""
        low, typical, high, unit = self.linear.nodes
        if not self.is_power(values):
            return self
        variable = self.linear.variable._replace(kind=VariableKind.LOG_DRIVER)
        nodes = (*np.log([low, typical, high]).tolist(), unit / typical)
        return self._replace(linear=Partition(variable, Shape.LINEAR, nodes))

    @property
    def driver(self) -> int:
        """The driver's number."""
        return int(self.linear.variable.which)

    def delayed(self, shift: int, window: int = 1) -> Input:
        """The same sets over the driver's past."""

        def moved(part: Partition) -> Partition:
            return Partition(Variable(*part.variable[:2], shift, window), *part[1:])

        return Input(moved(self.linear), *(part and moved(part) for part in self[1:]))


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


def numeric_input(line: Timeline, driver: int, seen: Bools) -> Input | None:
    """Partition a numeric driver; None if it never changed."""
    variable = Variable(VariableKind.DRIVER, driver)
    typical = line.encoding.typical[driver]
    known = seen & ~line.values(Variable(VariableKind.UNKNOWN, driver))
    ordered = np.sort(line.values(variable)[known])
    if not len(ordered) or ordered[0] == ordered[-1]:
        return None
    low, high = line.encoding.driver_bounds[driver]
    if np.isinf(low):
        return Input(flag(variable))
    sets = len(ordered) // _VALUES_PER_SET
    counts = [min(sets, most) for most in (_CURVE_SETS, _COARSE_SETS)]
    curves = {n: _curve(variable, ordered, typical, n) for n in set(counts) if n >= 3}

    nodes = (low, typical, high, (ordered[-1] - ordered[0]) / 2)
    return Input(Partition(variable, Shape.LINEAR, nodes), *map(curves.get, counts))


def driver_terms(
    line: Timeline, seen: Bools, numbers: Collection[int]
) -> tuple[list[Input], list[Term]]:
    """Of some drivers, return those that may take part in products, and terms for the rest."""
    inputs, terms = [], list[Term]()
    drivers = line.context.drivers
    # Those of the series itself: the panel may know more.
    counts = {
        number: np.bincount(
            line.values(Variable(VariableKind.DRIVER, number))[seen].astype(np.int64)
        )
        for number in numbers
        if drivers[number].categories
    }
    many = sum(np.count_nonzero(its) > _FEW_CATEGORIES for its in counts.values())
    for number in sorted(numbers):
        driver, unknown = drivers[number], Variable(VariableKind.UNKNOWN, number)
        if number in line.context.past_drivers:
            found = None if driver.categories else numeric_input(line, number, seen)
            inputs += [found.delayed(1)] if found else []
            continue
        # Gaps may mean something, as "no promotion" does, unless they come only at the start.
        switches = np.count_nonzero(np.diff(line.values(unknown)[seen]))
        if switches > 1 and number not in line.encoding.recorded_on_sale:
            terms.append((flag(unknown),))
        if not driver.categories:
            found = numeric_input(line, number, seen)
            inputs += [found] if found else []
            continue
        variable = Variable(VariableKind.DRIVER, number)
        typical = line.encoding.typical[number]
        its = counts[number]
        present = np.argsort(-its, kind="stable")[: np.count_nonzero(its)]
        others = [category for category in present.tolist() if category != typical]
        if len(present) <= _FEW_CATEGORIES:
            inputs += [
                Input(flag(Variable(VariableKind.CATEGORY, number, c))) for c in others
            ]
        elif others:
            nodes = sorted([typical, *others[: _CATEGORY_RULES // many]])
            terms.append(
                (Partition(variable, Shape.CRISP, tuple(nodes), nodes.index(typical)),)
            )
    return inputs, terms


def main_terms(one: Input) -> list[Term]:
    """A straight line, and a curve that bends it."""
    return [(part,) for part in (one.linear, one.curve) if part]


def product_terms(
    inputs: Sequence[Input], clock: SeasonalTerms, windows: Sequence[int], count: int
) -> list[Term]:
    """Let drivers, strongest first, build up over time and vary with the clock or another."""
    terms: list[Term] = []
    for rank, one in enumerate(inputs):
        sets = one.coarse or one.linear
        terms += [(one.linear, part) for part in clock.coarse]
        if one.coarse is None and clock.fine:
            terms.append((one.linear, clock.fine))
        elif rank < _PAIRED:
            terms += [(sets, part) for part in clock.coarse[:1]]
        if one.linear.variable.kind == VariableKind.CATEGORY:
            continue
        for window in windows:
            past = one.delayed(1, window)
            terms.append((past.linear,))
            if past.curve and past.coarse and rank < _PAIRED:
                terms.append((past.curve,))
                if rank == 0:
                    terms += [(past.coarse, part) for part in clock.coarse[:1]]
    for one, other in combinations(inputs[:_PAIRED], 2):
        if one.driver != other.driver:
            terms.append((one.linear, other.linear))
            terms.append((one.coarse or one.linear, other.coarse or other.linear))
    return affordable(terms, count)


def affordable(terms: Sequence[Term], count: int) -> list[Term]:
    """Leave out repeated terms, and those with too many rules for ``count`` values."""
    return [
        term
        for term in dict.fromkeys(terms)
        if len(term) == 1
        or _VALUES_PER_RULE * (term[0].size * term[1].size + 8) <= count
    ]
