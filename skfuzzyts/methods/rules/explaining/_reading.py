"""What was learnt, for people: rules in words, and each driver's curve."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core._method import State
from skfuzzyts.methods.rules._effects import Effects, models_of
from skfuzzyts.methods.rules._model import Evaluation
from skfuzzyts.methods.rules.design._terms import (
    Term,
    fire,
    packed,
    term_starts,
    unpacked,
)
from skfuzzyts.methods.rules.design._variables import (
    DRIVER_KINDS,
    Variable,
    VariableKind,
)
from skfuzzyts.methods.rules.explaining._owners import ANY_EVENT, owners_of
from skfuzzyts.methods.rules.explaining._words import Word, words_for

# A rule is listed if it has this share of the largest amount of its effect.
_WORTH_LISTING = 0.03
# Nor is it listed under this share of the series' usual change from step to step.
_NOTICEABLE = 0.1
_CURVE_POINTS = 41
# Times over which a curve is averaged; a prime, so that they fall on every phase.
_CURVE_TIMES = 401
# Values whose mean is the level at which an effect that multiplies is stated.
_LEVEL_VALUES = 365
_CYCLES = (
    VariableKind.HOUR,
    VariableKind.WEEKDAY,
    VariableKind.YEAR,
    VariableKind.PHASE,
)


class Rule(NamedTuple):
    """``amount`` is in the series' units, against typical drivers on an ordinary day."""

    effect: str
    condition: str
    amount: float


def _history(stage: Effects, state: State, batch: Batch) -> Evaluation | None:
    """The one series' model over its latest values, as many as it was fitted to."""
    for row, model in models_of(state):
        stop = batch.first[row] + batch.lengths[row]
        first = max(batch.first[row], stop - np.ptp(model.span))
        return model.over(stage.context, batch, row, first, stop)
    return None


def _without_effects(fitted: Evaluation) -> Floats:
    """The series' recent values, brought to typical drivers and an ordinary day."""
    plain = fitted.model.scale.with_effects(fitted.line.observed, -fitted.effects[-1])
    return plain[~np.isnan(plain) & ~fitted.line.is_closed][-_LEVEL_VALUES:]


def _in_units(fitted: Evaluation, effects: Floats) -> Floats:
    """What effects add to the series at its recent level."""
    scale, level = fitted.model.scale, np.mean(_without_effects(fitted))
    return scale.with_effects(np.full(effects.shape, level), effects) - level


def _plain(variable: Variable) -> Variable:
    return (
        variable._replace(kind=VariableKind.DRIVER)
        if variable.kind == VariableKind.LOG_DRIVER
        else variable
    )


def _mean_effect(
    terms: list[Term], amounts: Floats, at: dict[Variable, Floats]
) -> float:
    """The mean effect of terms over all combinations of their variables' values."""
    grid = dict(zip(at, np.meshgrid(*at.values()), strict=True))

    def read(variable: Variable) -> Floats:
        values = grid[_plain(variable)].ravel()
        return np.log(values) if variable.kind == VariableKind.LOG_DRIVER else values

    count = next(iter(grid.values())).size
    return float(np.mean(fire(packed(terms), read, count) @ amounts))


def effect_rules(stage: Effects, state: State, batch: Batch) -> list[Rule]:
    """List the rules of one series; those whose conditions hold together add up."""
    fitted = _history(stage, state, batch)
    if fitted is None:
        return []
    model, groups = fitted.model, defaultdict(list)
    terms = unpacked(model.rules)
    amounts = np.split(model.amounts[:, -1], term_starts(terms)[1:-1])
    for term, start, its in zip(terms, term_starts(terms), amounts, strict=False):
        if model.is_effect[start]:
            groups[tuple(_plain(part.variable) for part in term)].append((term, its))
    found: dict[tuple[str, str], float] = defaultdict(float)
    for variables, members in sorted(
        groups.items(), key=lambda item: (len(item[0]), item[0])
    ):
        terms, its = (
            [term for term, _ in members],
            np.concatenate([a for _, a in members]),
        )
        owners = owners_of(terms[0], model, stage.context)
        name = "events" if owners == [ANY_EVENT] else " and ".join(owners)
        words = [words_for(variable, fitted.line) for variable in variables]
        others: list[Word | None] = [*words[1]] if len(words) > 1 else [None]
        for word in words[0]:
            effects = np.array(
                [
                    _mean_effect(
                        terms,
                        its,
                        {
                            v: w.values
                            for v, w in zip(variables, (word, other), strict=False)
                            if w
                        },
                    )
                    for other in others
                ]
            )
            if variables[-1].kind in _CYCLES:
                # What holds all around the cycle is stated once.
                found[name, f"if {word.text}"] += effects.mean()
                effects -= effects.mean()
            for other, effect in zip(others, effects, strict=True):
                found[
                    name, f"if {word.text}" + (f" and {other.text}" if other else "")
                ] += effect
    sizes = _in_units(fitted, np.array(list(found.values()))).tolist()
    rules = [Rule(*key, size) for key, size in zip(found, sizes, strict=True)]
    largest: dict[str, float] = defaultdict(float)
    for rule in rules:
        largest[rule.effect] = max(largest[rule.effect], abs(rule.amount))
    least = _NOTICEABLE * np.median(np.abs(np.diff(_without_effects(fitted))))
    listed = [
        rule
        for rule in rules
        if abs(rule.amount) > max(_WORTH_LISTING * largest[rule.effect], least)
    ]
    return sorted(listed, key=lambda rule: (-largest[rule.effect], rule.effect))


def driver_curve(
    stage: Effects, state: State, batch: Batch, driver: int
) -> tuple[Floats, Floats]:
    """Values of a driver (or its categories' numbers), and one series' mean effect at each.

    The driver has had the value for as long as its rules look back; the others are typical.
    """
    categories = stage.context.drivers[driver].categories
    grid = np.arange(len(categories), dtype=np.float64)
    if not categories and batch.drivers is not None:
        first = int(batch.first[0])
        column = batch.drivers.between(0, first, first + int(batch.lengths[0]))[
            :, driver
        ]
        grid = np.unique(column[~np.isnan(column)])
    fitted = _history(stage, state, batch)
    is_known = fitted is not None and driver < len(fitted.line.encoding.typical)
    if fitted is not None and is_known and not categories:
        grid = np.unique(np.clip(grid, *fitted.line.encoding.driver_bounds[driver]))
    if not categories and len(grid) > _CURVE_POINTS:
        grid = np.linspace(grid[0], grid[-1], _CURVE_POINTS)
    if fitted is None or not is_known or not len(grid):
        return grid, np.zeros_like(grid)
    line, model = fitted.line, fitted.model
    times = np.arange(_CURVE_TIMES) * 7919 % len(line.ticks)

    def read(variable: Variable) -> Floats | Bools:
        if variable.kind in (*_CYCLES, VariableKind.WEEKEND):
            return np.tile(line.values(variable)[times], len(grid))
        values = np.zeros(len(grid) * len(times))
        if variable.kind in DRIVER_KINDS and variable.kind != VariableKind.UNKNOWN:
            values += model.encoding.typical[int(variable.which)]
            values = np.repeat(grid, len(times)) if variable.which == driver else values
        if variable.kind == VariableKind.CATEGORY:
            return values == variable.shift
        return np.log(values) if variable.kind == VariableKind.LOG_DRIVER else values

    design = fire(model.rules, read, len(grid) * len(times))
    effects = design @ (model.amounts[:, -1] * model.is_effect)
    effects = np.clip(effects, *model.effect_bounds)
    return grid, _in_units(fitted, effects).reshape(len(grid), -1).mean(axis=1)
