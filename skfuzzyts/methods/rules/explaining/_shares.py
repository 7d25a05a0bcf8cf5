"""Share the sum of the effects among its causes, on the model's scale."""

from __future__ import annotations

import numpy as np

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.methods.rules._model import Evaluation
from skfuzzyts.methods.rules.explaining._owners import (
    owner_of,
    season_of,
    share_among_events,
)
from skfuzzyts.methods.rules.explaining._usual import CLOCK_KINDS, UsualDay


def effect_shares(day: UsualDay, fitted: Evaluation) -> dict[str, Floats]:
    """What each driver, event and the calendar add to a usual day.

    A share is the mean of the changes when its owner comes first and when it comes last.
    No rule has more than two owners, so that is the Shapley value, and the shares add up.
    """
    model, context = fitted.model, fitted.line.context
    rules: dict[str, Bools] = {}
    variables: dict[str, Bools] = {}
    for term, span in day.terms:
        for variable in (
            p.variable for p in term if p.variable.kind not in CLOCK_KINDS
        ):
            owner = owner_of(variable, model, context)
            rules.setdefault(owner, np.zeros(model.rules.size, bool))[span] = True
            read = variables.setdefault(owner, np.zeros((len(day.variables), 1), bool))
            read[day.variables.index(variable)] = True
    given, usual, shares = fitted.variables, day.at(fitted.variables), {}
    for owner, is_its in variables.items():
        alone, others = np.where(is_its, given, usual), np.where(is_its, usual, given)
        first, last = (
            day.total(after, rules[owner]) - day.total(before, rules[owner])
            for before, after in ((usual, alone), (others, given))
        )
        shares[owner] = (first + last) / 2 * ~fitted.line.is_closed
    return share_among_events(shares, fitted.line)


def season_shares(day: UsualDay, fitted: Evaluation) -> dict[str, Floats]:
    """The seasons that hide among the effects, as the weekday in "open and Saturday"."""
    model, usual = fitted.model, day.at(fitted.variables)
    past = day.at(day.history.variables[:, day.is_trading])
    shares: dict[str, Floats] = {}
    for term, span in day.terms:
        if (clock := term[-1].variable).kind in CLOCK_KINDS:
            rules = np.zeros(model.rules.size)
            rules[span] = 1
            if (its := day.total(past, rules)).any():
                name = season_of(clock, model, fitted.line.context)
                shares[name] = (
                    shares.get(name, 0) + day.total(usual, rules) - its.mean()
                )
    return shares
