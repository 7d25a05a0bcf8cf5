"""Whose each rule is: a season's, a driver's, an event's or the calendar's."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._time import DAY, YEAR_DAYS
from skfuzzyts.core.seasons._seasons import season_name
from skfuzzyts.methods.rules._model import Evaluation, RuleModel
from skfuzzyts.methods.rules.design._terms import size_of, unpacked
from skfuzzyts.methods.rules.design._variables import (
    DRIVER_KINDS,
    Timeline,
    Variable,
    VariableKind,
)
from skfuzzyts.methods.rules.explaining._usual import CLOCK_KINDS
from skfuzzyts.methods.rules.regression._scales import Scale

# The owner of rules on any event, until they are shared among the day's events.
ANY_EVENT = "\0events"


def season_of(variable: Variable, model: RuleModel, context: Context) -> str:
    """The component that a variable of the clock belongs to."""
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
    return season_name(cycle)


def owner_of(variable: Variable, model: RuleModel, context: Context) -> str:
    """The component that a variable belongs to."""
    if variable.kind in DRIVER_KINDS:
        return context.drivers[int(variable.which)].name
    if variable.kind in (VariableKind.EVENT, VariableKind.LEAD_UP):
        return str(model.encoding.events[int(variable.which)])
    if variable.kind == VariableKind.WORKDAY_EVENT:
        return ANY_EVENT
    if variable.kind == VariableKind.TICK:
        return "level"
    if variable.kind in CLOCK_KINDS:
        return season_of(variable, model, context)
    return "calendar"


def share_among_events(shares: dict[str, Floats], line: Timeline) -> dict[str, Floats]:
    """Hand what `ANY_EVENT` has to the events of each day."""
    if ANY_EVENT in shares:
        events = line.encoding.events.tolist()
        days = [
            line.values(Variable(VariableKind.EVENT, e)) for e in range(len(events))
        ]
        each = shares.pop(ANY_EVENT) / np.maximum(np.sum(days, axis=0), 1)
        for name, holds in zip(events, days, strict=True):
            shares[name] = shares.get(name, 0) + each * holds
    return shares


def _by_owner(fitted: Evaluation, taken_out: bool) -> dict[str, Floats]:
    """Each owner's effect on the model's scale, at each tick."""
    line, model = fitted.line, fitted.model
    shares: dict[str, Floats] = {}
    start = 0
    for term in unpacked(model.rules):
        rules = slice(start, start := start + size_of(term))
        if model.is_effect[rules.start] == taken_out:
            drivers = [part for part in term if part.variable.kind in DRIVER_KINDS]
            # The day's shape in one part of the year is still the day's.
            is_daily = (
                fitted.ahead is not fitted
                and term[0].variable.kind == VariableKind.YEAR
            )
            owners = [
                owner_of(part.variable, model, line.context)
                for part in drivers or (term[-1:] if is_daily else term[:1])
            ]
            for owner in owners:
                shares.setdefault(owner, np.zeros(len(model.amounts)))[rules] = 1 / len(
                    owners
                )
    found = {owner: fitted.total(share)[-1] for owner, share in shares.items()}
    return share_among_events(found, line)


def shared(
    change: Floats, effects: dict[str, Floats], scale: Scale, values: Floats
) -> Iterator[tuple[str, Floats]]:
    """Share a change of ``values`` among effects in proportion, even where they cancel."""
    slope = values + scale.shift if scale.in_logs else np.full(values.shape, scale.unit)
    total = sum(effects.values(), np.zeros_like(change))
    rate = np.divide(change, total, out=slope, where=np.abs(total) > 1e-9)
    for name, effect in effects.items():
        yield name, rate * effect


def split_effects(
    fitted: Evaluation, places: Ints, plain: Floats
) -> Iterator[tuple[str, Floats]]:
    """What each driver, event and the calendar add to a forecast without them.

    Only models saved in format 2 are explained so. In a what-if the effects are nobody's.
    """
    if fitted.ahead is not fitted:
        return iter(())
    model = fitted.model
    change = model.scale.with_effects(plain, fitted.effects[-1, places]) - plain
    effects = {name: one[places] for name, one in _by_owner(fitted, True).items()}
    return shared(change, effects, model.scale, plain)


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
    yield from shared(change, effects, model.scale, plain)
