"""Words for the values of a variable, such as "it is afternoon"."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.methods.rules.design._variables import (
    Family,
    Timeline,
    Variable,
    VariableKind,
)

_WEEKDAYS = (
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
)
_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth")
_DAY_PARTS = ("night", "morning", "afternoon", "evening")
# The quantile of a driver that each word stands for.
_GRADES = {"very low": 0.02, "low": 0.2, "high": 0.8, "very high": 0.98}


class Word(NamedTuple):
    """A condition, and values of its variable that meet it."""

    text: str
    values: Floats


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
            return f"{key % 31 + 1} {_MONTHS[key // 31]}"
        case Family.WORKDAY_OF_MONTH:
            return f"the {'last' if key else 'first'} working day of the month"
        case Family.WEEKDAY_OF_MONTH:
            return f"the {_ORDINALS[key // 7]} {weekday} of the month"
        case Family.LAST_WEEKDAY_OF_MONTH:
            return f"the last {weekday} of the month"
        case Family.WEEKDAY_OF_YEAR:
            return f"the {_ORDINALS[nth // 7]} {weekday} of {_MONTHS[month]}"
    return f"the last {weekday} of {_MONTHS[key // 7]}"


def _day(variable: Variable, line: Timeline) -> str:
    kind, which, shift, _ = map(int, variable)
    if kind == VariableKind.WORKDAY_EVENT:
        return "an event falls on a Monday to Friday"
    if kind == VariableKind.DATE:
        day = _date(which, shift)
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


def _driver(variable: Variable, line: Timeline) -> list[Word]:
    kind, which, shift, window = map(int, variable)
    name, categories = line.context.drivers[which]
    if kind in (VariableKind.UNKNOWN, VariableKind.CATEGORY):
        state = "unknown" if kind == VariableKind.UNKNOWN else categories[shift]
        return [Word(f"{name} is {state}", np.ones(1))]
    if categories:
        return [
            Word(f"{name} is {c}", np.array([n], float))
            for n, c in enumerate(categories)
        ]
    values = line.values(variable)
    distinct = np.unique(values).tolist()
    if set(distinct) <= {0, 1}:
        # A mean of a switch is a number, though.
        grades = {"on" if window == 1 else "1": 1.0}
    elif len(distinct) <= len(_GRADES) + 1:
        grades = {f"{value:.4g}": value for value in distinct}
    else:
        # Of grades with the same value, the milder word is kept.
        named = sorted(_GRADES, key=len, reverse=True)
        found = {
            np.quantile(values, _GRADES[word], method="nearest"): word for word in named
        }
        grades = {
            f"{word} (about {value:.4g})": value
            for value, word in sorted(found.items())
        }
    sentence = "{} is {}"
    if window > 1:
        sentence = f"{{}} has averaged {{}} over the last {window} steps"
    elif shift:
        sentence = f"{{}}, {_count(shift, 'step')} before, was {{}}"
    return [
        Word(sentence.format(name, g), np.array([v], float)) for g, v in grades.items()
    ]


def words_for(variable: Variable, line: Timeline) -> list[Word]:
    """The conditions that describe a variable of the series in ``line``."""
    kind = variable.kind
    if kind in (VariableKind.DATE, VariableKind.EVENT, VariableKind.WORKDAY_EVENT):
        return [Word(_day(variable, line), np.ones(1))]
    if kind == VariableKind.WEEKEND:
        return [Word("it is the weekend", np.ones(1))]
    if kind == VariableKind.YEAR:
        return [
            Word(
                f"it is {_MONTHS[m]} to {_MONTHS[(m + 2) % 12]}",
                (m + np.arange(3) + 0.5) / 12 % 1,
            )
            for m in (11, 2, 5, 8)
        ]
    if kind not in (VariableKind.HOUR, VariableKind.WEEKDAY, VariableKind.PHASE):
        return _driver(variable, line)
    values = np.unique(line.values(variable)).astype(np.float64)
    if kind == VariableKind.WEEKDAY:
        return [Word(f"it is {_WEEKDAYS[int(day)]}", np.array([day])) for day in values]
    period, names = 24.0, list(_DAY_PARTS)
    if kind == VariableKind.PHASE:
        period = variable.which
        names = [f"the {n} quarter of the {period:g}-step cycle" for n in _ORDINALS[:4]]
    parts = [values[4 * values // period == quarter] for quarter in range(4)]
    return [
        Word(f"it is {n}", part)
        for n, part in zip(names, parts, strict=True)
        if len(part)
    ]
