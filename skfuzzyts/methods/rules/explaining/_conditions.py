"""The conditions worth stating of a series: each cause alone, in pairs, and by the clock."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.methods.rules.design._variables import (
    DRIVER_KINDS,
    Timeline,
    Variable,
    VariableKind,
)
from skfuzzyts.methods.rules.explaining._owners import owner_of
from skfuzzyts.methods.rules.explaining._usual import (
    CLOCK_KINDS,
    UsualDay,
    driver_variable,
    is_switch,
)
from skfuzzyts.methods.rules.explaining._words import (
    clock_words,
    lead_up_words,
    words_for,
)

_CURVE_POINTS = 41
# A point of a curve rests on this share of the times, those with the nearest values.
_NEAREST = 0.1


class Standing(Enum):
    """How a condition came to be looked at."""

    PROVEN = auto()  # A driver's own effect, for which the fit wanted evidence.
    ONE_OF_MANY = auto()  # A holiday, a date or a delay: some look real by chance.
    ON_TOP = auto()  # What a condition adds to its `Condition.parts`.


@dataclass(frozen=True, eq=False)
class Condition:
    """A change to a usual day: ``values`` for some of the variables that the rules read."""

    effect: str
    text: str
    values: dict[Variable, float]
    support: Bools  # The times of the history at which it held.
    standing: Standing = Standing.PROVEN
    parts: tuple[Condition, ...] = ()
    # The coming times at which its clock holds; None for all.
    when: Bools | None = field(default=None, repr=False)


def _subject(variable: Variable, day: UsualDay) -> Variable:
    """What a user would change, so that a variable changes.

    A slow driver cannot change without its recent past.
    """
    if variable.kind not in DRIVER_KINDS or variable.kind == VariableKind.UNKNOWN:
        return variable
    if variable.kind == VariableKind.CATEGORY or variable.which in day.slow_drivers:
        return driver_variable(variable.which)
    return variable._replace(kind=VariableKind.DRIVER)


def _is_delayed(variable: Variable) -> bool:
    return variable.kind != VariableKind.CATEGORY and variable.shift != 0


def _support(day: UsualDay, subject: Variable, value: float, holds: Bools) -> Bools:
    line = day.history.line
    if (subject, value) in day.closures:
        return holds & ~np.isnan(line.observed) & ~line.is_closed
    return holds & day.is_trading


def _lead_up(day: UsualDay, subject: Variable) -> Condition:
    """The windows before an event are nested, so each stands for the days that it adds."""
    line, model = day.history.line, day.history.model
    nested = {v: line.values(v) for v in day.variables if v[:2] == subject[:2]}
    nearer = max((v.window for v in nested if v.window < subject.window), default=0)
    added = nested[subject] - nested.get(subject._replace(window=nearer), 0)
    holds = added >= added.max() / 2
    return Condition(
        owner_of(subject, model, line.context),
        lead_up_words(subject, nearer, line),
        {variable: values[holds].mean() for variable, values in nested.items()},
        holds & day.is_trading,
        Standing.ONE_OF_MANY,
    )


def _alone(day: UsualDay, subject: Variable) -> list[Condition]:
    if subject.kind == VariableKind.LEAD_UP:
        return [_lead_up(day, subject)]
    line, model = day.history.line, day.history.model
    moved = [v for v in day.variables if _subject(v, day) == subject]
    is_plain = subject == driver_variable(subject.which)
    return [
        Condition(
            owner_of(subject, model, line.context),
            text,
            dict.fromkeys(moved, value),
            _support(day, subject, value, holds),
            Standing.PROVEN if is_plain else Standing.ONE_OF_MANY,
        )
        for text, value, holds in words_for(
            subject, day, is_plain and any(map(_is_delayed, moved))
        )
    ]


def _just_ended(day: UsualDay, subject: Variable) -> Iterator[Condition]:
    """The step after a slow switch, at which only its delayed effect is left."""
    line, driver = day.history.line, int(subject.which)
    delayed = [
        v for v in day.variables if _subject(v, day) == subject and _is_delayed(v)
    ]
    if subject == driver_variable(driver) and delayed and is_switch(line, driver):
        name, usual = line.context.drivers[driver].name, day.value_of(subject)
        is_usual = line.values(subject) == usual
        yield Condition(
            name,
            f"{name} has just gone {'on' if usual else 'off'}",
            dict.fromkeys(delayed, 1 - usual),
            is_usual & np.append(False, ~is_usual[:-1]) & day.is_trading,
            Standing.ONE_OF_MANY,
        )


def _pairs(ones: list[Condition], others: list[Condition]) -> Iterator[Condition]:
    for one in ones:
        for other in others:
            yield Condition(
                f"{one.effect} and {other.effect}",
                f"{one.text} and {other.text}",
                one.values | other.values,
                one.support & other.support,
                Standing.ON_TOP,
                (one, other),
            )


def _by_clock(
    ones: list[Condition], clock: Variable, past: Timeline, coming: Timeline
) -> Iterator[Condition]:
    ahead = clock_words(clock, coming)
    for text, holds in clock_words(clock, past).items():
        for one in ones:
            yield Condition(
                one.effect,
                f"{one.text} and {text}",
                one.values,
                one.support & holds,
                Standing.ON_TOP,
                (one,),
                ahead[text],
            )


def conditions_of(day: UsualDay, coming: Timeline) -> list[Condition]:
    """List what the rules of a series speak of; a product comes after its parts."""
    line, weekend = day.history.line, Variable(VariableKind.WEEKEND)
    groups: list[tuple[Variable, ...]] = []
    for term, _ in day.terms:
        first, *others = (_subject(part.variable, day) for part in term)
        if first.kind in DRIVER_KINDS:
            groups.append((first, *others))
        elif first.kind == VariableKind.WORKDAY_EVENT:
            events = range(len(line.encoding.events))
            groups += [(Variable(VariableKind.EVENT, e), weekend) for e in events]
        else:  # A special day is stated as a whole, without its hours.
            groups.append((first,))
    subjects = sorted(
        {v for group in groups for v in group if v.kind not in CLOCK_KINDS}
    )
    alone = {subject: _alone(day, subject) for subject in subjects}
    found = [condition for its in alone.values() for condition in its]
    found += [one for subject in subjects for one in _just_ended(day, subject)]
    # Nothing adds to a closure.
    alone = {
        subject: [one for one in its if (one.support & day.is_trading).any()]
        for subject, its in alone.items()
    }
    for first, second in dict.fromkeys(group for group in groups if len(group) > 1):
        if second.kind not in CLOCK_KINDS:
            found += _pairs(alone[first], alone[second])
        elif second != weekend or (first, Variable(VariableKind.WEEKDAY)) not in groups:
            found += _by_clock(alone[first], second, line, coming)
    return found


def curve_values(column: Floats, categories: int) -> Floats:
    """The values of a driver at which its effect is drawn."""
    values = np.unique(column[~np.isnan(column)])
    if categories:
        return np.arange(categories, dtype=np.float64)
    if len(values) > _CURVE_POINTS:
        return np.linspace(values[0], values[-1], _CURVE_POINTS)
    return values


def curve_conditions(
    day: UsualDay, driver: int, values: Floats, lasting: bool
) -> list[Condition]:
    """Give a driver each of some values; a ``lasting`` one holds in its past too."""
    line, subject = day.history.line, driver_variable(driver)
    subjects = {v: _subject(v, day) for v in day.variables}
    moved = [
        variable
        for variable, its in subjects.items()
        if its == subject or (lasting and its[:2] == subject[:2])
    ]
    column, found = line.values(subject), []
    for value in values.tolist():
        distances = np.abs(column - value)
        is_number = len(values) > 2 and not line.context.drivers[driver].categories
        reach = np.quantile(distances[day.is_trading], _NEAREST) * is_number
        support = _support(day, subject, value, distances <= reach)
        found.append(Condition("", "", dict.fromkeys(moved, value), support))
    return found
