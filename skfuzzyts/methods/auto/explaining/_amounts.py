"""What conditions change in the forecast: the rules in words, and each driver's curve."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.special import stdtrit

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.methods.auto.explaining._what_if import WhatIf
from skfuzzyts.methods.new_items._effects import borrowed_effects
from skfuzzyts.methods.new_items._pipeline import is_new
from skfuzzyts.methods.rules._model import Evaluation
from skfuzzyts.methods.rules.explaining._conditions import (
    Condition,
    Standing,
    conditions_of,
    curve_conditions,
)
from skfuzzyts.methods.rules.explaining._estimates import Estimates, estimate
from skfuzzyts.methods.rules.regression._scales import Scale

# The most sums of effects, besides 0, that are forecast with; others are interpolated.
_TRIALS = 7
# None lies closer to another than this share of the largest.
_CLOSE = 0.01
# Standard errors to each side of a 95% interval.
_REACH = 2.0
# A standard error of more than this, in logs, says only that nothing is known.
_WIDEST_LOG = 1.0
# What a rule needs to be listed: so many standard errors, and such a share of the largest
# amount of its effects.
_NEEDED = {
    Standing.PROVEN: (_REACH, 0.03),
    Standing.ONE_OF_MANY: (3.0, 0.05),
    Standing.ON_TOP: (3.5, 0.1),
}
# Nor is it listed under this share of the series' usual change from step to step.
_NOTICEABLE = 0.1
_MOST_PRODUCTS = 4


class Rule(NamedTuple):
    """A row of ``explain_effects``."""

    effect: str
    condition: str
    amount: float
    percent: float
    lower: float
    upper: float
    observations: int


class EffectSizes(NamedTuple):
    """Some conditions' effects on one series, in its units."""

    amounts: Floats
    interval: Floats  # (2, conditions)
    scores: Floats  # How many standard errors each is from 0.
    usual: float  # The forecast of a usual day.


def _plain(scale: Scale, changes: Floats) -> Floats:
    """Restate changes so that a forecast is nearly linear in them."""
    return scale.factor(changes) - 1 if scale.in_logs else changes


def _trials(scale: Scale, changes: Floats) -> Floats:
    """Choose 0, and then each time the change that lies furthest from those chosen."""
    plain, chosen = _plain(scale, changes), [0.0]
    distances = np.abs(plain)
    while (
        len(chosen) <= _TRIALS and distances.max() > _CLOSE * np.abs(plain).max() + 1e-9
    ):
        chosen.append(changes[furthest := distances.argmax()])
        distances = np.minimum(distances, np.abs(plain - plain[furthest]))
    return np.sort(chosen if len(chosen) > 1 else [0.0, 1e-3])


def amounts_of(
    what_if: WhatIf, conditions: dict[int, list[Condition]]
) -> dict[int, EffectSizes]:
    """Forecast the coming usual days with and without each series' conditions."""
    found = {
        row: estimate(what_if.days[row], its, what_if.coming(row), what_if.stage.prior)
        for row, its in conditions.items()
    }
    scales = {row: what_if.days[row].history.model.scale for row in conditions}
    trials = {
        row: _trials(scales[row], its.changes[:, -1]) for row, its in found.items()
    }
    coming = max(map(what_if.coming_steps, conditions), key=len)
    steps = np.tile(coming, (len(what_if.batch), 1))

    def effects(trial: int, row: int, fitted: Evaluation) -> Floats | float:
        if row not in trials:
            return 0.0
        return what_if.days[row].effects(fitted) + trials[row].take(trial, mode="clip")

    count = max(map(len, trials.values()))
    points = np.array(
        [what_if.points(steps, partial(effects, n)) for n in range(count)]
    )
    amounts = {}
    for row, its in trials.items():
        is_open = ~what_if.coming(row).is_closed
        scale, tried = scales[row], points[: len(its), row, : len(is_open)]
        response = make_interp_spline(_plain(scale, its), tried, k=1)
        amounts[row] = _in_units(conditions[row], found[row], response, is_open, scale)
    return amounts


def _in_units(
    conditions: Sequence[Condition],
    found: Estimates,
    response: BSpline,
    is_open: Bools,
    scale: Scale,
) -> EffectSizes:
    """Read amounts off the forecasts' ``response`` to the sum of the effects."""
    weights = np.tile(is_open, (len(conditions), 1)).astype(np.float64)
    for its, condition in zip(weights, conditions, strict=True):
        if condition.when is not None and its @ condition.when:
            its *= condition.when
    weights /= weights.sum(axis=1, keepdims=True)
    changes, usual = found.changes[:, -1], response(0.0)
    plain = _plain(scale, changes)
    amounts = (weights * (response(plain) - usual)).sum(axis=1)
    # Each amount is taken to move with its change as the model's scale says.
    slopes = (weights * response(0.0, 1)).sum(axis=1)
    np.divide(amounts, plain, out=slopes, where=np.abs(plain) > 1e-6)
    slopes *= scale.factor(changes)
    folds = slopes[:, None] * found.changes[:, :-1]
    places = {condition: place for place, condition in enumerate(conditions)}
    for place, condition in enumerate(conditions):
        for part in condition.parts:
            amounts[place] -= amounts[places[part]]
            folds[place] -= folds[places[part]]
    # Few folds give a rough variance, which Student's t allows for.
    freedom = folds.shape[1] - 1
    jackknife = freedom * folds.var(axis=1) * (stdtrit(freedom, 0.975) / _REACH) ** 2
    variances = np.maximum(jackknife, slopes**2 * found.least_variances)
    variances += slopes**2 * found.shared_variances
    errors = np.sqrt(variances) + 1e-300
    sides = np.array([[-_REACH], [_REACH]])
    interval, sizes = amounts + sides * errors, np.abs(amounts)
    # An effect that multiplies is less sure upwards: its error is even in logs.
    is_factor = scale.in_logs & (slopes > 0) & [not one.parts for one in conditions]
    if is_factor.any():
        logs, slope = changes[is_factor], slopes[is_factor]
        reach = np.minimum(errors[is_factor] / slope, _WIDEST_LOG)
        interval[:, is_factor] = amounts[is_factor] + slope * np.expm1(sides * reach)
        sizes[is_factor] = slope * np.abs(logs)
    level = float(usual @ is_open / is_open.sum())
    return EffectSizes(
        amounts, interval, sizes / np.maximum(errors, 1e-12 * sizes), level
    )


def effect_rules(
    pipeline: Pipeline, fit: Fit, batch: Batch, _: Ints | None = None
) -> dict[int, list[Rule]]:
    """List the rules of the series that have any, by row."""
    if is_new(fit.state):
        borrowed = borrowed_effects(pipeline, fit, batch)
        return {row: [Rule(*one) for one in its] for row, its in borrowed.items()}
    if (what_if := WhatIf.of(pipeline, fit, batch)) is None:
        return {}
    conditions = {
        row: its
        for row, day in what_if.days.items()
        if (its := conditions_of(day, what_if.coming(row)))
    }
    return {
        row: _listed(what_if.days[row].history, conditions[row], found)
        for row, found in (
            amounts_of(what_if, conditions) if conditions else {}
        ).items()
    }


def _listed(
    history: Evaluation, conditions: list[Condition], found: EffectSizes
) -> list[Rule]:
    """Leave out what is too small or could be chance, and put the largest effects first."""
    observed, sizes = history.line.observed, np.abs(found.amounts)
    plain = history.model.scale.with_effects(observed, -history.effects[-1])
    plain = plain[~np.isnan(plain) & ~history.line.is_closed]
    needed, shares = np.array([_NEEDED[one.standing] for one in conditions]).T
    least = _NOTICEABLE * np.median(np.abs(np.diff(plain))) + 1e-9 * abs(found.usual)
    sizes *= (found.scores > needed) & (sizes > least)
    largest: dict[str, float] = defaultdict(float)
    for condition, size in zip(conditions, sizes, strict=True):
        largest[condition.effect] = max(largest[condition.effect], size)
    # Of the many products that an effect may have, the largest tell the story.
    products: Counter[str] = Counter()
    for place in np.argsort(-sizes, kind="stable"):
        if conditions[place].parts:
            products[conditions[place].effect] += 1
            sizes[place] *= products[conditions[place].effect] <= _MOST_PRODUCTS
    # A percentage needs a true zero; with one, no more than the whole can be lost.
    whole = found.usual if found.usual > 0 and np.nanmin(observed) >= 0 else np.nan
    rules = [
        Rule(
            one.effect,
            f"if {one.text}" + " (on top)" * bool(one.parts),
            amount,
            100 * amount / whole,
            lower if one.parts else np.fmax(lower, np.minimum(amount, -whole)),
            upper,
            int(one.support.sum()),
        )
        for one, size, share, amount, lower, upper in zip(
            conditions, sizes, shares, found.amounts, *found.interval, strict=True
        )
        if size > share * max(largest[its.effect] for its in (one, *one.parts))
    ]
    pairs = {one.effect for one in conditions if len(one.parts) > 1}
    return sorted(
        rules, key=lambda r: (r.effect in pairs, -largest[r.effect], r.effect)
    )


class Curve(NamedTuple):
    """A driver's effect at each of some values."""

    amounts: Floats
    lower: Floats
    upper: Floats
    lasting: Floats  # If the driver keeps its value for as long as the rules look back.


def driver_curves(what_if: WhatIf, values: dict[int, Floats]) -> dict[int, Curve]:
    """Trace some drivers of the only series at their ``values``, by the driver's number."""
    conditions = [
        condition
        for driver, its in values.items()
        for lasting in (False, True)
        for condition in curve_conditions(what_if.days[0], driver, its, lasting)
    ]
    found = amounts_of(what_if, {0: conditions})[0]
    table, curves = np.array([found.amounts, *found.interval]), {}
    for driver, its in values.items():
        now, lasting, table = np.split(table, [len(its), 2 * len(its)], axis=1)
        curves[driver] = Curve(now[0], now[1], now[2], lasting[0])
    return curves
