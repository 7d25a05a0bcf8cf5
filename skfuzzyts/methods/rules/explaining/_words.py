"""Words for the values of a variable, such as "it is afternoon"."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core._time import MONTH_NAMES
from skfuzzyts.methods.rules.design._variables import (
    DATES,
    DayType,
    Family,
    Timeline,
    Variable,
    VariableKind,
)
from skfuzzyts.methods.rules.explaining._usual import UsualDay, is_switch

_WEEKDAYS = (
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth")
_DAY_PARTS = ("night", "morning", "afternoon", "evening")
_DAY_TYPES = {
    DayType.ANY: ("day", ""),
    DayType.MONDAY_TO_FRIDAY: ("day", " from Monday to Friday"),
    DayType.EVENT_ON_WORKDAY: ("holiday", " from Monday to Friday"),
}
# The quantile of a driver that each word stands for.
_GRADES = {"very low": 0.02, "low": 0.2, "high": 0.8, "very high": 0.98}


class Word(NamedTuple):
    """A condition, the value of its variable that stands for it, and the times it holds."""

    text: str
    value: float
    holds: Bools


def _count(number: int, unit: str) -> str:
    return f"{number} {unit}" + "s" * (number != 1)


def _date(family: int, key: int) -> str:
    month, nth = divmod(key, 35)
    weekday = _WEEKDAYS[key % 7]
    match family:
        case Family.DAY_OF_MONTH:
            return f"day {key + 1} of the month"
        case Family.DAYS_TO_MONTH_END:
            return (
                f"{_count(key, 'day')} before " * (key > 0)
                + "the last day of the month"
            )
        case Family.DATE:
            return f"{key % 31 + 1} {MONTH_NAMES[key // 31]}"
        case Family.WORKDAY_OF_MONTH:
            return f"the {'last' if key else 'first'} working day of the month"
        case Family.WEEKDAY_OF_MONTH:
            return f"the {_ORDINALS[key // 7]} {weekday} of the month"
        case Family.LAST_WEEKDAY_OF_MONTH:
            return f"the last {weekday} of the month"
        case Family.WEEKDAY_OF_YEAR:
            return f"the {_ORDINALS[nth // 7]} {weekday} of {MONTH_NAMES[month]}"
    return f"the last {weekday} of {MONTH_NAMES[key // 7]}"


def _run(family: int, first: int, length: int) -> str:
    last = (first + length - 1) % DATES
    if family == Family.DAY_OF_MONTH:
        return f"day {first + 1} to {last + 1} of the month"
    if family == Family.DATE:
        return f"{_date(family, first)} to {_date(family, last)}"
    if first:
        return f"{first} to {_date(family, last)}"
    return f"one of the last {length} days of the month"


def _day(variable: Variable, line: Timeline) -> str:
    kind, which, shift, window = map(int, variable)
    if kind == VariableKind.DATE:
        day = _date(which, shift) if window == 1 else _run(which, shift, window)
    else:
        side = f"{_count(abs(shift), 'day')} {'after' if shift > 0 else 'before'} "
        day = side * (shift != 0) + str(line.encoding.events[which])
    span = line.encoding.days_per_step
    if span == 1:
        return f"it is {day}"
    is_relative = shift and (
        kind == VariableKind.EVENT or which == Family.DAYS_TO_MONTH_END
    )
    day = f"the day {day}" if is_relative else day
    return f"the {'week' if span == 7 else 'period'} holds {day}"


def _number(value: float, digits: int = 3) -> str:
    """So many digits, or all that stand before the point."""
    return (
        f"{value:.0f}"
        if 10 ** (digits - 1) <= abs(value) < 1e9
        else f"{value:.{digits}g}"
    )


def _grades(values: Floats) -> dict[float, str]:
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= len(_GRADES) + 1:
        # A value that came once or twice is no grade, if two others are.
        distinct = distinct[counts > 2] if np.sum(counts > 2) > 1 else distinct
        return {value: _number(value, 4) for value in distinct.tolist()}
    # Of grades with the same value, the milder word is kept.
    found = {
        float(np.quantile(values, _GRADES[word], method="nearest")): word
        for word in sorted(_GRADES, key=len, reverse=True)
    }
    return {v: f"{word} (about {_number(v)})" for v, word in sorted(found.items())}


def _driver(variable: Variable, day: UsualDay, lasts: bool) -> list[Word]:
    _, which, shift, window = map(int, variable)
    line, usual = day.history.line, day.value_of(variable)
    name, categories = line.context.drivers[which]
    values = line.values(variable)
    if categories:
        grades = {float(n): category for n, category in enumerate(categories)}
    elif window == 1 and is_switch(line, which):
        grades = {0.0: "off", 1.0: "on"}
    else:
        grades = _grades(values[day.is_trading])
        grades |= {v: f"{v:g}" for its, v in day.closures if its == variable}
    sentence = "{} stays {}" if lasts else "{} is {}"
    if window > 1:
        sentence = f"{{}} has averaged {{}} over the last {window} steps"
    elif shift:
        sentence = f"{{}}, {_count(shift, 'step')} before, was {{}}"
    peaks = np.array(sorted({usual, *grades}))
    nearest = peaks[np.searchsorted((peaks[1:] + peaks[:-1]) / 2, values)]
    is_known = ~line.values(Variable(VariableKind.UNKNOWN, which))
    return [
        Word(sentence.format(name, grade), value, (nearest == value) & is_known)
        for value, grade in grades.items()
        if value != usual
    ]


def _day_counts(variable: Variable, day: UsualDay) -> list[Word]:
    values, usual = day.history.line.values(variable), day.value_of(variable)
    unit, kind = _DAY_TYPES[DayType(int(variable.which))]
    return [
        Word(f"the period has {_count(int(n), unit)}{kind}", n, values == n)
        for n in np.unique(values).tolist()
        if n != usual
    ]


def lead_up_words(variable: Variable, nearer: int, line: Timeline) -> str:
    """The days of a lead-up to an event, without the ``nearer`` ones."""
    days = f"{nearer + 1} to {variable.window} days before"
    span = f"{days} {line.encoding.events[int(variable.which)]}"
    return (
        f"it is {span}"
        if line.encoding.days_per_step <= 7
        else f"the period holds the time {span}"
    )


def words_for(variable: Variable, day: UsualDay, lasts: bool) -> list[Word]:
    """The ways in which a variable differs from a usual day; a driver's value ``lasts``."""
    line = day.history.line
    if variable.kind == VariableKind.DRIVER:
        return _driver(variable, day, lasts)
    if variable.kind == VariableKind.DAY_COUNT:
        return _day_counts(variable, day)
    if variable.kind == VariableKind.BRIDGE:
        text = "it is a bridge day, between a holiday and a weekend"
    elif variable.kind == VariableKind.UNKNOWN:
        text = f"{line.context.drivers[int(variable.which)].name} is unknown"
    else:
        text = _day(variable, line)
    return [Word(text, 1.0, line.values(variable) == 1)]


def clock_words(variable: Variable, line: Timeline) -> dict[str, Bools]:
    """Divide the times of ``line`` by a variable of the clock."""
    values, names = line.values(variable), list[str]()
    match variable.kind:
        case VariableKind.WEEKEND:
            names += ["a Monday to Friday", "the weekend"]
        case VariableKind.WEEKDAY:
            names += _WEEKDAYS
        case VariableKind.HOUR:
            values, names = values // 6, list(_DAY_PARTS)
        case VariableKind.YEAR:
            values = (12 * values + 1) % 12 // 3
            names += [
                f"{MONTH_NAMES[m]} to {MONTH_NAMES[(m + 2) % 12]}"
                for m in (11, 2, 5, 8)
            ]
        case _:
            values = 4 * values // variable.which
            cycle = f"{variable.which:g}-step cycle"
            names += [f"the {nth} quarter of the {cycle}" for nth in _ORDINALS[:4]]
    return {f"it is {name}": values == number for number, name in enumerate(names)}
