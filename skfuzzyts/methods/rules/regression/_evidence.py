"""How much evidence a term needs, so that useless drivers do no harm."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core.fuzzy._one_sided import component
from skfuzzyts.methods.rules.design._terms import Term
from skfuzzyts.methods.rules.design._variables import DRIVER_KINDS, VariableKind
from skfuzzyts.methods.rules.regression._ridge import Ridge, is_level
from skfuzzyts.methods.rules.regression._sample import usual_size

# The log Bayes factor that a driver's line or curve needs, plus the log of the number of
# drivers; and how much more a lag or a product needs, since there are many.
_EVIDENCE, _FURTHER_EVIDENCE = 2.0, 2.0
# The `foresight` that a slow driver needs, plus the log of the number of drivers; and what
# it needs once the drivers, alone or together, have shown that much.
_FORESIGHT, _VOUCHED_FORESIGHT = 8.0, 0.3
# The log Bayes factor that a yearly shape needs: over a few years, a level that merely
# wanders looks like one.
_YEARLY_EVIDENCE = 6.0
# Widths of the one-sided level that a driver has to improve on.
_LEVEL_WIDTHS = (1, 3, 9, 27, 81)
# Surprises count up to this many times their usual size.
_LARGEST_SURPRISE = 5.0
# Among no more drivers than this, one that is proven vouches for the others.
_FEW_DRIVERS = 4


def drivers_in(term: Term) -> set[int]:
    """The numbers of the drivers that a term reads."""
    return {int(p.variable.which) for p in term if p.variable.kind in DRIVER_KINDS}


def needed_evidence(
    terms: Sequence[Term], drivers: int, proven: set[int], doubt: float = 0.0
) -> Floats:
    """The log Bayes factor that each term needs.

    Once a driver is ``proven``, the others' lines and curves need little, and its own
    lags and products need only ``doubt``.
    """
    needed = np.zeros(len(terms))
    for number, term in enumerate(terms):
        is_plain = len(term) == 1 and term[0].variable[2:] == (0, 1)
        is_plain |= len(term) == 1 and term[0].variable.kind == VariableKind.CATEGORY
        if is_level(term):
            needed[number] = -np.inf
        elif drivers_in(term) - proven and not (is_plain and proven):
            needed[number] = (
                _EVIDENCE + np.log(drivers) + _FURTHER_EVIDENCE * (not is_plain)
            )
        elif drivers_in(term) - proven:
            needed[number] = max(np.log(drivers / _FEW_DRIVERS), 0)
        elif drivers_in(term) and not is_plain:
            needed[number] = doubt
        elif term[0].variable.kind == VariableKind.YEAR:
            needed[number] = _YEARLY_EVIDENCE
    return needed


def proven_drivers(pilot: Ridge, drivers: int) -> set[int]:
    """Prune a fit of each driver alone; return the drivers that clearly matter in it."""
    kept = pilot.prune(needed_evidence(pilot.terms, drivers, set()) + _FURTHER_EVIDENCE)
    return set().union(*map(drivers_in, compress(pilot.terms, kept & pilot.is_free)))


def foresight(effect: Floats, partial: Floats) -> float:
    """The gain in log-likelihood as an ``effect`` foresees what a level alone would miss.

    ``partial`` is the series without seasons and other effects. Any two series that wander
    look related, but their errors against their own recent levels do not.
    """
    both = np.array([partial, effect])
    batch = Batch.of(*both)
    levels = np.array([component(batch, width, 0) for width in _LEVEL_WIDTHS])
    surprises = both[:, 1:] - levels.reshape(-1, *both.shape)[..., :-1]
    surprises[:, 0] -= np.median(surprises[:, 0], axis=1, keepdims=True)
    missed, foreseen = surprises[np.abs(surprises[:, 0]).sum(axis=1).argmin()]
    foreseen = foreseen - np.median(foreseen)
    limit = _LARGEST_SURPRISE * max(usual_size(np.abs(missed)), np.abs(foreseen).mean())
    missed, foreseen = np.clip([missed, foreseen], -limit, limit)
    missed, foreseen = missed - missed.mean(), foreseen - foreseen.mean()
    shared = max(missed @ foreseen, 0) ** 2 / (
        (missed @ missed) * (foreseen @ foreseen) + 1e-300
    )
    return float(-len(missed) / 2 * np.log(max(1 - shared, 1e-300)))


def by_chance(gains: dict[int, float], joint: float, is_slow: Bools) -> set[int]:
    """The slow drivers whose `foresight` is too small.

    Once they are beyond doubt, the user's drivers are no random lot, and need less. Their
    ``joint`` gain counts too, since related ones, as a price and a deal, share the credit.
    """
    needed = _FORESIGHT + np.log(len(is_slow))
    if max(joint, *gains.values()) > needed:
        needed = _VOUCHED_FORESIGHT
    return {
        driver for driver, gain in gains.items() if is_slow[driver] and gain < needed
    }
