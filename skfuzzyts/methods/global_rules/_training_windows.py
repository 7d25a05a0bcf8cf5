"""Training windows and held-out cases for the rule base, from one chunk of series."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._kind import kind_of
from skfuzzyts.core._method import MIN_OBSERVATIONS, Fit, Origins
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._run import Run
from skfuzzyts.core._state import State
from skfuzzyts.core.cleaning._gaps import bridged, survey
from skfuzzyts.core.cleaning._value_kind import ValueKind
from skfuzzyts.core.intervals._distributions import SplitT
from skfuzzyts.core.intervals._split_distributions import StudentHalf
from skfuzzyts.methods.global_rules._features import Windows, window_features
from skfuzzyts.methods.global_rules._recipe import Recipe
from skfuzzyts.methods.global_rules._rule_forecast import follows_rules, left_to_rules
from skfuzzyts.methods.rules._effects import Effects

# Features of fewer values than this are noise.
_SHORTEST_WINDOW = 5
# Older windows than this many horizons say little about a series' present ways.
_HORIZONS_OF_WINDOWS = 2
# A window counts this share of one that is a horizon younger.
_KEPT_PER_HORIZON = 0.45
# At most one part in this many of a series is withheld.
_PARTS = 3
# Where the stages scale a forecast by less than this, as on a closed day, the value
# says nothing about the method.
_LEAST_FACTOR = 0.01
# The pooled intervals are learnt for one shape of tail. Each series' own is matched to
# it at this coverage, between the two that are scored.
_MATCHED_COVERAGE = 0.9
# Targets in typical changes; the loss is linear this far out, so the cut changes no fit
# and only keeps one outlier from swamping the sum.
_FURTHEST_TARGET = 50.0


class Examples(NamedTuple):
    """Windows with what followed them, in typical changes; NaN where nothing did."""

    features: Floats
    targets: Floats
    # A window's unit relative to the series' mean change, and to its size; less with age.
    importance: Floats
    series: Ints


class HeldOut(NamedTuple):
    """The withheld end of each series, and what was known before it."""

    features: Floats
    last: Floats
    unit: Floats
    mean_change: Floats
    size: Floats
    actual: Floats  # This and the rest are (series, steps), seasonally adjusted.
    local: Floats
    left: Floats
    right: Floats
    leverage: Floats  # The share of a correction that reaches the final forecast.
    series: Ints

    @property
    def windows(self) -> Windows:
        """The state of each series before its withheld end."""
        return Windows(*self[:5])

    def corrections(self, paths: Floats) -> Floats:
        """What the rules' ``paths`` would add to the local forecast at a mix of 1."""
        return self.leverage * (paths - self.local)


def window_counts(lengths: Ints, horizon: int) -> Ints:
    """How many of each series' latest origins can serve as windows."""
    return np.clip(lengths - _SHORTEST_WINDOW, 0, _HORIZONS_OF_WINDOWS * horizon)


def _following(batch: Batch, origins: Origins, horizon: int) -> Floats:
    places = (batch.starts[origins.rows] + origins.seen)[:, None] + np.arange(horizon)
    inside = places < batch.stops[origins.rows, None]
    return np.where(inside, batch.values.take(places, mode="clip"), np.nan)


def _examples(
    state: State, series: Batch, horizon: int, numbers: Ints, chosen: Bools
) -> Examples:
    """The windows that ``chosen`` (series, age) marks, as far as the series have them."""
    recipe = Recipe()
    counts = window_counts(series.lengths, horizon) * follows_rules(state)
    rows = np.repeat(np.arange(len(series)), counts)
    seen = ranges(series.lengths - counts, counts)
    usable = chosen[rows, series.lengths[rows] - 1 - seen]
    usable &= ~np.isnan(series.values[series.starts[rows] + seen - 1])
    origins = Origins(rows[usable], seen[usable])
    windows = window_features(bridged(series), origins, kind_of(state).has_zero, recipe)
    moves = windows.unit > 0
    features, last, unit, mean_change, size = (part[moves] for part in windows)
    changes = _following(series, origins, horizon)[moves] - last[:, None]
    targets = changes / unit[:, None] / np.arange(1, horizon + 1) ** recipe.step_growth
    importance = np.stack([unit / mean_change, unit / size], axis=1)
    ages = (series.lengths[origins.rows] - origins.seen)[moves]
    importance *= _KEPT_PER_HORIZON ** (ages[:, None] / horizon)
    targets = np.clip(targets, -_FURTHEST_TARGET, _FURTHEST_TARGET)
    return Examples(features, targets, importance, numbers[origins.rows[moves]])


def lessons_of(
    local: Pipeline,
    fit: Fit,
    horizon: int,
    numbers: Ints,
    for_rules: Bools,
    for_validation: Bools,
) -> tuple[Examples, tuple[Examples, HeldOut] | None]:
    """Draw the windows of whole series, and those of a validation with its cases.

    The effects that ``fit`` has found are taken out for both, and are not fitted again.
    """
    run = local.run(fit, fit.train)
    whole = _examples(fit.state, run.adjusted, horizon, numbers, for_rules)
    inner = 1 + max(n for n, one in enumerate(local.stages) if isinstance(one, Effects))
    rest = replace(local, stages=(ValueKind(), *local.stages[inner:]))
    return whole, _split(rest, run.after(inner), horizon, numbers, for_validation)


def _split(
    local: Pipeline, fitted: Run, horizon: int, numbers: Ints, chosen: Bools
) -> tuple[Examples, HeldOut] | None:
    """Withhold the end of each series, and fit ``local`` on the rest alone."""
    whole = replace(fitted.observed, drivers=None)
    withheld = np.clip(
        whole.lengths - MIN_OBSERVATIONS,
        0,
        np.minimum(horizon, whole.lengths // _PARTS),
    )
    early = whole.narrowed(whole.starts, whole.stops - withheld)
    found = survey(early)
    usable = (
        (withheld > 0)
        & follows_rules(fitted.state)
        & (found.counts >= MIN_OBSERVATIONS)
        & (found.highest > found.lowest)
    )
    usable &= found.trimmed.stops == early.stops
    if not usable.any():
        return None
    whole, early = whole.take(usable), early.take(usable).packed()
    fit = Fit(local.fit(early), early)
    run = local.run(fit, early)
    numbers, chosen = numbers[usable], chosen[usable]
    actual = _following(whole, Origins.at_end(early), horizon)
    return (
        _examples(fit.state, run.adjusted, horizon, numbers, chosen),
        _held_out(local, fit, run, actual, numbers),
    )


def _held_out(
    local: Pipeline, fit: Fit, run: Run, actual: Floats, numbers: Ints
) -> HeldOut:
    """Bring what followed each series, and its local forecast, to the method's units."""
    early, series, horizon = fit.train, run.adjusted, actual.shape[1]
    ends, steps = Origins.at_end(series), np.arange(1, horizon + 1)
    points, distribution = local.predict(
        fit, early, np.tile(steps, (len(early), 1)), True
    )
    assert isinstance(distribution, SplitT)
    reach = StudentHalf().reach(np.array(_MATCHED_COVERAGE))
    left, right = (side / reach for side in distribution.distances(_MATCHED_COVERAGE))
    factor = run.factors(ends.rows[:, None], ends.ticks(series, horizon))
    factor = np.broadcast_to(factor, actual.shape)
    is_open = factor >= _LEAST_FACTOR
    factor = np.where(is_open, factor, 1)
    own = local.method.forecast(run.fit, run.fit.train, ends, horizon)
    windows = window_features(run.fit.train, ends, run.kind.has_zero, Recipe())
    # A stage with forecasts of its own passes on only part of a nudge.
    nudge = np.where(windows.unit > 0, windows.unit, 1)[:, None]
    whole, nudged = (run.put_back(ends, paths) for paths in (own, own + nudge))
    leverage = (nudged - whole) / nudge / factor
    offset = whole - own * factor
    held_out = HeldOut(
        *windows,
        np.where(is_open, (actual - offset) / factor, np.nan),
        (points - offset) / factor,
        np.where(is_open, left / factor, 1),
        np.where(is_open, right / factor, 1),
        leverage * left_to_rules(fit.state)[:, None],
        numbers,
    )
    telling = held_out.mean_change > 0
    telling &= (held_out.left > 0).all(axis=1) & ~np.isnan(held_out.actual).all(axis=1)
    # The rules forecast from the last value that was not set aside.
    telling &= series.first + series.lengths == early.first + early.lengths
    return HeldOut._make(part[telling] for part in held_out)
