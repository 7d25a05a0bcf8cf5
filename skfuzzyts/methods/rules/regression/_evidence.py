"""How much evidence a term needs to stay in the regression."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.methods.rules.design._terms import Shape, Term
from skfuzzyts.methods.rules.design._variables import DRIVER_KINDS, VariableKind
from skfuzzyts.methods.rules.regression._ridge import is_level

# Log Bayes factors. Over a few years, a level that merely wanders looks like a yearly
# shape, or like the weeks before a feast.
_BY_KIND: dict[int, float] = {
    VariableKind.YEAR: 6.0,
    VariableKind.LEAD_UP: 5.0,
    VariableKind.DAY_COUNT: 2.0,
}
# For a curve, a lag or a product of a driver that is not proven; there are many.
_UNPROVEN = 4.0


def drivers_in(term: Term) -> set[int]:
    """The numbers of the drivers that a term reads."""
    return {int(p.variable.which) for p in term if p.variable.kind in DRIVER_KINDS}


def needed_evidence(terms: Sequence[Term], proven: set[int]) -> Floats:
    """The log Bayes factor that each term needs."""
    needed = np.zeros(len(terms))
    for number, term in enumerate(terms):
        variable, drivers = term[0].variable, drivers_in(term)
        is_now = variable[2:] == (0, 1) or variable.kind == VariableKind.CATEGORY
        if is_level(term):
            needed[number] = -np.inf
        elif not drivers:
            needed[number] = _BY_KIND.get(variable.kind, 0.0)
        elif len(term) > 1 or not is_now or term[0].shape == Shape.ORDERED:
            needed[number] = 0.0 if drivers <= proven else _UNPROVEN
    return needed
