"""Whose each rule is: a season's, a driver's, an event's or the calendar's."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.methods.rules._model import Evaluation, RuleModel
from skfuzzyts.methods.rules.design._terms import Term, size_of, unpacked
from skfuzzyts.methods.rules.design._variables import (
    DAY,
    DRIVER_KINDS,
    YEAR_DAYS,
    Variable,
    VariableKind,
)

# The owner of rules on any event, until they are shared among the day's events.
ANY_EVENT = "\0events"


def _season_name(variable: Variable, model: RuleModel, context: Context) -> str:
    cycle = variable.which
    if variable.kind != VariableKind.PHASE:
        days = {VariableKind.HOUR: 1, VariableKind.YEAR: YEAR_DAYS}.get(
            VariableKind(variable.kind), 7
        )
        cycle = days * DAY / context.seconds
        # Later stages name a season by the grid's own length for it.
        near = [
            c for c in model.encoding.cycles.tolist() if abs(np.log(c / cycle)) < 0.05
        ]
        cycle = near[0] if near else cycle
    return f"season {round(cycle, 2):.10g}"


def owners_of(term: Term, model: RuleModel, context: Context) -> list[str]:
    """The components that share a term's effect equally."""
    variable = term[0].variable
    if variable.kind in DRIVER_KINDS:
        return [
            context.drivers[int(part.variable.which)].name
            for part in term
            if part.variable.kind in DRIVER_KINDS
        ]
    if variable.kind == VariableKind.EVENT:
        return [str(model.encoding.events[int(variable.which)])]
    if variable.kind == VariableKind.WORKDAY_EVENT:
        return [ANY_EVENT]
    if variable.kind == VariableKind.TICK:
        return ["level"]
    if variable.kind == VariableKind.DATE:
        return ["calendar"]
    return [_season_name(variable, model, context)]


def _by_owner(fitted: Evaluation, taken_out: bool) -> dict[str, Floats]:
    """Each owner's effect on the model's scale, at the ticks of a fitted."""
    line, model = fitted.line, fitted.model
    shares: dict[str, Floats] = {}
    start = 0
    for term in unpacked(model.rules):
        rules = slice(start, start := start + size_of(term))
        if model.is_effect[rules.start] == taken_out:
            owners = owners_of(term, model, line.context)
            for owner in owners:
                shares.setdefault(owner, np.zeros(len(model.amounts)))[rules] = 1 / len(
                    owners
                )
    found = {owner: fitted.total(share)[-1] for owner, share in shares.items()}
    if ANY_EVENT in found:
        days = [
            line.values(Variable(VariableKind.EVENT, e))
            for e in range(len(model.encoding.events))
        ]
        each = found.pop(ANY_EVENT) / np.maximum(np.sum(days, axis=0), 1)
        for name, holds in zip(model.encoding.events.tolist(), days, strict=True):
            found[name] = found.get(name, 0) + each * holds
    return found


def _shared(
    change: Floats, effects: dict[str, Floats], slope: Floats
) -> Iterator[tuple[str, Floats]]:
    """Share a change among effects in proportion; where they cancel, go by ``slope``."""
    total = sum(effects.values(), np.zeros_like(change))
    rate = np.divide(change, total, out=slope.copy(), where=np.abs(total) > 1e-9)
    for name, effect in effects.items():
        yield name, rate * effect


def _slope(model: RuleModel, values: Floats) -> Floats:
    scale = model.scale
    return values + scale.shift if scale.in_logs else np.full(values.shape, scale.unit)


def split_effects(
    fitted: Evaluation, places: Ints, plain: Floats
) -> Iterator[tuple[str, Floats]]:
    """What each driver, event and the calendar add to a forecast without them."""
    model = fitted.model
    change = model.scale.with_effects(plain, fitted.effects[-1, places]) - plain
    effects = {name: one[places] for name, one in _by_owner(fitted, True).items()}
    return _shared(change, effects, _slope(model, plain))


def split_seasons(
    fitted: Evaluation, places: Ints, level: Floats, seasons: Floats
) -> Iterator[tuple[str, Floats]]:
    """Split one of the stage's own forecasts into its level and its seasons."""
    model, scale = fitted.model, fitted.model.scale
    plain = scale.to_series(level)
    yield "level", plain
    if not seasons.any():
        return
    change = scale.to_series(level + seasons) - plain
    effects = {name: one[places] for name, one in _by_owner(fitted, False).items()}
    yield from _shared(change, effects, _slope(model, plain))
