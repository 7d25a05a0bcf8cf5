"""What conditions change on the model's scale, and how surely."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.ndimage import uniform_filter1d

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.methods.rules._priors import Prior, SeriesPrior
from skfuzzyts.methods.rules.design._terms import add_up
from skfuzzyts.methods.rules.design._variables import Timeline, Variable, VariableKind
from skfuzzyts.methods.rules.explaining._conditions import Condition
from skfuzzyts.methods.rules.explaining._usual import UsualDay, read_as
from skfuzzyts.methods.rules.regression._ridge import GOLDEN, fold_of
from skfuzzyts.methods.rules.regression._sample import Sample, usual_size

# The most times over which a condition's effect is averaged.
_TIMES = 144
# The level is a mean over this share of the values, and at least so many.
_LEVEL_SHARE, _LEVEL_VALUES = 1 / 32, 8
# Errors count up to this many times their usual size.
_OUTLYING = 4.0
# A number with more distinct values than this has a shape to check.
_CUBIC_VALUES = 8
_NUMBERS = (VariableKind.DRIVER, VariableKind.LOG_DRIVER)


class Estimates(NamedTuple):
    """A row for each condition."""

    changes: Floats  # (conditions, folds + 1), as `RuleModel.amounts`.
    # The least variance that so few observations allow; the folds may agree by chance.
    least_variances: Floats
    # The variance that all folds share: of the level, and of a shape that is not quite right.
    shared_variances: Floats


def _some_times(marked: Bools) -> Ints:
    places = np.flatnonzero(marked)
    if len(places) <= _TIMES:
        return places
    return places[(np.arange(_TIMES) * GOLDEN % 1 * len(places)).astype(np.int64)]


def _usual(
    day: UsualDay, condition: Condition, times: Ints, coming: Timeline
) -> Floats:
    """The variables of a usual day at some times of the history, moved to the coming season.

    A smooth driver stays in its own, since winter knows nothing of a heat wave.
    """
    values, year = day.at(day.history.variables[:, times]), Variable(VariableKind.YEAR)
    carried = coming.encoding.carried
    if year in day.variables and not any(
        carried[int(v.which)] for v in condition.values if v.kind in _NUMBERS
    ):
        ahead = coming.values(year)
        if len(ahead := ahead if condition.when is None else ahead[condition.when]):
            values[day.variables.index(year)] = np.resize(ahead, len(times))
    return values


def _changed(day: UsualDay, condition: Condition, times: Ints, usual: Floats) -> Floats:
    """The variables at some times, were they usual but for a condition."""
    values, line = usual.copy(), day.history.line
    is_event = any(
        v.kind == VariableKind.EVENT and not v.shift for v in condition.values
    )
    for row, variable in zip(values, day.variables, strict=True):
        if variable in condition.values:
            row[:] = read_as(variable, condition.values[variable])
        elif is_event and variable.kind == VariableKind.WORKDAY_EVENT:
            row[:] = ~line.values(Variable(VariableKind.WEEKEND))[times]
    return values


class _Noise:
    """What the rules leave of the trading times, around a moving level."""

    def __init__(self, day: UsualDay) -> None:
        self.day, fitted, is_trading = day, day.history, day.is_trading
        scale, observed = fitted.model.scale, fitted.line.observed[is_trading]
        rules = fitted.effects[-1] + fitted.seasons[-1]
        weights = np.ones(len(rules))
        self.window = max(round(_LEVEL_SHARE * len(observed)), _LEVEL_VALUES)
        if fitted.model.is_counts:
            weights = scale.factor(rules)
            weights *= observed.sum() / weights[is_trading].sum()
            errors = (observed - weights[is_trading]) / np.sqrt(weights[is_trading])
        else:
            errors = scale.to_model(observed) - rules[is_trading]
        errors -= uniform_filter1d(errors, self.window)
        if not fitted.model.is_counts:
            limit = _OUTLYING * usual_size(np.abs(errors))
            errors = np.clip(errors, -limit, limit)
        self.errors, self.weights = errors, weights
        self._cubics: dict[Variable, Polynomial] = {}

    def information(self, condition: Condition) -> float:
        """One over the variance of a regression on nothing but a condition."""
        day, line, support = self.day, self.day.history.line, condition.support
        values, change = support.astype(np.float64), 1.0
        if (variable := self._number_in(condition)) is not None:
            values, value = line.values(variable), condition.values[variable]
            change = read_as(variable, value) - day.value_of(variable)
        weights = self.weights * (day.is_trading | support)
        spread = weights @ (values - np.average(values, weights=weights)) ** 2
        # Neighbouring errors go together, so a run of times tells less than its length.
        length = max(self._run_length(values - np.median(values)), 1)
        variance = length * uniform_filter1d(self.errors, length).var()
        variance = (
            max(variance, self.errors.var()) * self.window / (self.window - length)
        )
        return float(spread / (variance * change**2 + 1e-100))

    def misfit(self, condition: Condition) -> float:
        """What a cubic in the condition's number, fitted to the errors, would add."""
        day, variable = self.day, self._number_in(condition)
        if variable is None or day.history.model.is_counts:
            return 0.0
        if variable not in self._cubics:
            values = day.history.line.values(variable)[day.is_trading]
            is_graded = len(np.unique(values)) > _CUBIC_VALUES
            self._cubics[variable] = (
                Polynomial.fit(values, self.errors, 3, full=True)[0]
                if is_graded
                else Polynomial([0.0])
            )
        cubic, value = self._cubics[variable], condition.values[variable]
        return float(cubic(read_as(variable, value)) - cubic(day.value_of(variable)))

    @property
    def level_error(self) -> float:
        """The relative error of the level that effects multiply; 0 if they add."""
        if not self.day.history.model.scale.in_logs:
            return 0.0
        return float(self.errors.std() / np.sqrt(self.window * self.weights.mean()))

    def _number_in(self, condition: Condition) -> Variable | None:
        """The number that a condition sets, if all its values tell of the effect."""
        day = self.day
        if condition.parts or (condition.support & ~day.is_trading).any():
            return None
        drivers = day.history.line.context.drivers
        numbers = (v for v in condition.values if v.kind in _NUMBERS)
        return next((v for v in numbers if not drivers[int(v.which)].categories), None)

    def _run_length(self, deviations: Floats) -> int:
        is_on = deviations > 0 if deviations.max() > 0 else deviations < 0
        runs = np.count_nonzero(is_on[1:] & ~is_on[:-1]) + is_on[0]
        return min(round(is_on.sum() / max(runs, 1)), self.window // 2)


def _prior_spreads(day: UsualDay, prior: Prior | None) -> list[Floats]:
    """For each rule that a panel knows, amounts that hold only its prior deviation."""
    if prior is None:
        return []
    line, model = day.history.line, day.history.model
    sample = Sample(line.observed, [model.scale])
    known = SeriesPrior(prior, line, sample).about([term for term, _ in day.terms])
    rules = np.arange(model.rules.size)
    return [
        (rules == span.start) * np.sqrt(known[term][1])
        for term, span in day.terms
        if term in known
    ]


def estimate(
    day: UsualDay,
    conditions: Sequence[Condition],
    coming: Timeline,
    prior: Prior | None,
) -> Estimates:
    """Average each condition's effect over the times at which it has held."""
    model, is_trading = day.history.model, day.is_trading
    times = [
        _some_times(c.support if c.support.any() else is_trading) for c in conditions
    ]
    usual = [_usual(day, *one, coming) for one in zip(conditions, times, strict=True)]
    changed = [
        _changed(day, *one) for one in zip(conditions, times, usual, strict=True)
    ]
    folds = model.amounts.shape[1]
    amounts = np.column_stack(
        [model.amounts * model.is_effect[:, None], *_prior_spreads(day, prior)]
    )
    before, after = (
        add_up(model.rules, np.ascontiguousarray(np.hstack(values)), amounts)
        for values in (usual, changed)
    )
    for totals in before[:folds], after[:folds]:
        np.clip(totals, *model.effect_bounds, out=totals)
    counts = np.array([len(its) for its in times])
    means = np.add.reduceat(after - before, np.cumsum(counts) - counts, axis=1) / counts

    noise = _Noise(day)
    own = np.array([noise.information(condition) for condition in conditions])
    panel = (means[folds:] ** 2).sum(axis=0)
    panel = np.divide(1, panel, out=np.zeros_like(panel), where=panel > 0)
    changes = means[:folds].T
    # A fit that has never met a condition says nothing of the error in its effect.
    fold_at = fold_of(day.history.line.ticks, model.span)
    for its, condition in zip(changes, conditions, strict=True):
        if len(seen_in := np.unique(fold_at[condition.support])) == 1:
            its[seen_in] = its[-1]
    variances = 1 / np.maximum(own + panel, 1e-100)
    shared = np.hypot(
        [*map(noise.misfit, conditions)], noise.level_error * changes[:, -1]
    )
    matters = changes.any(axis=1)
    return Estimates(changes, variances * matters, shared**2 * matters)
