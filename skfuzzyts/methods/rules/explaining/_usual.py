"""A series' usual trading day, against which every effect is stated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.methods.rules._model import Evaluation
from skfuzzyts.methods.rules.design._terms import (
    Shape,
    Term,
    add_up,
    size_of,
    unpacked,
    variables_of,
)
from skfuzzyts.methods.rules.design._variables import (
    DRIVER_KINDS,
    Timeline,
    Variable,
    VariableKind,
)

CLOCK_KINDS = (
    VariableKind.PHASE,
    VariableKind.HOUR,
    VariableKind.WEEKDAY,
    VariableKind.WEEKEND,
    VariableKind.YEAR,
)
# A switch that is on for this share of the time is usually on.
_USUALLY_ON = 0.75
# A driver this autocorrelated is slow; so is a switch that stays on for about ten steps.
_SLOW = 0.85
# A value under this share of the usual one is no trade.
_NO_TRADE = 0.01
# A closure has no trade at this share of its times, and takes at most this share of all.
_CLOSED_SHARE, _LONGEST_CLOSURE = 0.95, 0.6
# Sparse demand would leave as many times empty this rarely.
_BY_CHANCE = 0.01

# A variable and one of its values.
Setting = tuple[Variable, float]


def driver_variable(number: float) -> Variable:
    """A driver as it is given, with no delay."""
    return Variable(VariableKind.DRIVER, number)


def read_as(variable: Variable, value: float) -> float:
    """What a variable reads when its driver, or it itself, has a value."""
    if variable.kind == VariableKind.CATEGORY:
        return float(value == variable.shift)
    return float(np.log(value)) if variable.kind == VariableKind.LOG_DRIVER else value


@dataclass(frozen=True)
class UsualDay:
    """Is learnt from the ``history`` that the rules were fitted to.

    On such a day the series is open, no event falls, and each driver has its usual value.
    """

    history: Evaluation

    @cached_property
    def variables(self) -> list[Variable]:
        """What the rules read, in the order of `Evaluation.variables`."""
        return variables_of(self.history.model.rules)

    @cached_property
    def terms(self) -> list[tuple[Term, slice]]:
        """The terms of the effects, each with its rules."""
        model = self.history.model
        return [
            (term, slice(start, start + size_of(term)))
            for term, start in zip(
                unpacked(model.rules), model.rules.terms[:, 2].tolist(), strict=True
            )
            if model.is_effect[start]
        ]

    @cached_property
    def closures(self) -> list[Setting]:
        """The settings that close the series, the most frequent first."""
        line = self.history.line
        sizes = np.abs(line.observed)
        is_left = ~np.isnan(sizes)
        is_empty = sizes <= _NO_TRADE * np.median(sizes[sizes > 0])
        if not is_empty.any() or np.nanmin(line.observed) < 0:
            return []
        found, longest = [], _LONGEST_CLOSURE * is_left.sum()
        candidates = [(one, _holds(line, one) & is_left) for one in self._switches()]
        for setting, holds in sorted(candidates, key=lambda item: -item[1].sum()):
            its, others = holds & is_left, is_left & ~holds & ~line.is_closed
            if (
                0 < its.sum() <= longest
                and is_empty[its].mean() >= _CLOSED_SHARE
                and others.any()
                and is_empty[others].mean() < 0.5
                and is_empty[others].mean() ** its.sum() < _BY_CHANCE
            ):
                found.append(setting)
                is_left = is_left & ~holds
        return found

    def _switches(self) -> Iterator[Setting]:
        line = self.history.line
        for number in range(len(line.encoding.typical)):
            count = len(line.context.drivers[number].categories)
            for value in range(count or 1 + is_switch(line, number)):
                yield driver_variable(number), float(value)
        for variable in self.variables:
            if variable.kind in (VariableKind.EVENT, VariableKind.DATE):
                yield variable, 1.0

    @cached_property
    def is_trading(self) -> Bools:
        """Mark the times of the history that have a value, and were not closed."""
        line = self.history.line
        is_open = ~np.isnan(line.observed) & ~line.is_closed
        for setting in self.closures:
            is_open &= ~_holds(line, setting)
        return is_open

    def closed_by(self, line: Timeline) -> Iterator[tuple[Variable, Bools]]:
        """Yield each closure's variable, and the times that it closes."""
        for setting in self.closures:
            yield setting[0], _holds(line, setting)

    @cached_property
    def drivers(self) -> Floats:
        """Each driver's usual value: the median, the commonest category, or "off"."""
        line = self.history.line
        usual = line.encoding.typical.copy()
        for number in self.history.model.drivers:
            variable = driver_variable(number)
            values = line.values(variable)[self.is_trading]
            is_closure = (variable, usual[number]) in self.closures
            if is_switch(line, number):
                usual[number] = values.mean() >= _USUALLY_ON
            elif is_closure and line.context.drivers[number].categories:
                usual[number] = np.bincount(values.astype(np.int64)).argmax()
            elif is_closure:
                usual[number] = np.quantile(values, 0.5, method="nearest")
        return usual

    @cached_property
    def slow_drivers(self) -> set[int]:
        """The drivers that hardly change from step to step, so that their past goes along."""
        line, found = self.history.line, set()
        for number in self.history.model.drivers:
            values = line.values(driver_variable(number))
            changes = np.mean(np.diff(values) ** 2)
            if (
                line.encoding.carried[number]
                or changes < 2 * (1 - _SLOW) * values.var()
            ):
                found.add(number)
        return found

    def value_of(self, variable: Variable) -> float:
        """What a variable that is not the clock's reads on a usual day."""
        if variable.kind == VariableKind.UNKNOWN:
            return 0.0
        if variable.kind in DRIVER_KINDS:
            return read_as(variable, self.drivers[int(variable.which)])
        return self._references.get(variable, 0.0)

    @cached_property
    def _references(self) -> dict[Variable, float]:
        parts = (part for term, _ in self.terms for part in term)
        return {p.variable: p.nodes[1] for p in parts if p.shape == Shape.LINEAR}

    @cached_property
    def _column(self) -> tuple[Floats, Bools]:
        values = [[self.value_of(variable)] for variable in self.variables]
        kinds = [[variable.kind] for variable in self.variables]
        return np.array(values), np.isin(kinds, (*CLOCK_KINDS, VariableKind.TICK))

    def at(self, variables: Floats) -> Floats:
        """Give all of `Evaluation.variables` but the clock their usual values."""
        usual, is_clock = self._column
        return np.where(is_clock, variables, usual)

    def total(self, variables: Floats, rules: Bools | Floats | float = 1.0) -> Floats:
        """The sum of some effects of the full fit, on the model's scale."""
        model = self.history.model
        amounts = model.amounts[:, -1] * model.is_effect * rules
        return add_up(model.rules, np.ascontiguousarray(variables), amounts[:, None])[0]

    def effects(self, fitted: Evaluation) -> Floats:
        """The sum of the effects, were each time of ``fitted`` on a usual day.

        It is 0 unless a usual value differs from the one that the rules were fitted against.
        """
        return np.clip(
            self.total(self.at(fitted.variables)), *fitted.model.effect_bounds
        )


def is_switch(line: Timeline, driver: int) -> bool:
    """Whether a driver has only been 0 or 1."""
    column = line.known(driver)
    is_binary = (column == 0) | (column == 1) | np.isnan(column)
    return not line.context.drivers[driver].categories and bool(is_binary.all())


def _holds(line: Timeline, setting: Setting) -> Bools:
    variable, value = setting
    if variable.kind == VariableKind.DRIVER:
        return line.known(int(variable.which))[line.encoding.driver_reach :] == value
    return line.values(variable) == value
