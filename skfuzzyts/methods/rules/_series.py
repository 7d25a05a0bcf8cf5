"""One series' model: setting it up, learning it, and forecasting with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core.cleaning._outlier_search import (
    burst_limits,
    find_bursts,
    search_memory,
    search_settings,
)
from skfuzzyts.methods.rules._autoregression import (
    forecast_autoregression,
    jump_limit,
    learn_autoregression,
    winsorised,
)
from skfuzzyts.methods.rules._cycles import forecast_cycle, learn_cycle
from skfuzzyts.methods.rules._learning import Learner
from skfuzzyts.methods.rules._priors import Prior
from skfuzzyts.methods.rules.design import _driver_terms as candidates
from skfuzzyts.methods.rules.design._terms import add_up, read_all
from skfuzzyts.methods.rules.design._time_terms import days_per_step
from skfuzzyts.methods.rules.design._variables import DAY, Model, Timeline
from skfuzzyts.methods.rules.regression._ridge import FOLDS, fold_of
from skfuzzyts.methods.rules.regression._sample import Sample
from skfuzzyts.methods.rules.regression._scales import Scale

# The latest rows that are fitted: three years of hours. Events may need more to recur.
_MOST_ROWS, _MOST_ROWS_WITH_EVENTS = 26_400, 105_600
_FEWEST_VALUES = 12
# Values needed before the remainder's dynamics are learnt.
_VALUES_FOR_DYNAMICS = 150
# A phase is closed if this share of its values, of at least this many, are 0.
_CLOSED_SHARE, _CLOSED_COUNT = 0.98, 4
# A joint effect may pass those seen in training by this share of their range.
_EFFECT_MARGIN = 0.5
# Own forecasts are used from this many values on, in sample.
_WARM_UP = 8
# Steps over which a fold's effects are compared with those that were taken out.
_RECENT = 8
# An effect that all but closes a series is itself unsure, so errors shrink only this far.
_LEAST_FACTOR = 0.25
# Windows over which the rate of counts is taken.
_RATE_WINDOWS = (28, 112, 448)


def _phases(line: Timeline) -> Ints:
    """Each step's place in the week, or on an integer index in the longest cycle."""
    if line.model["days_per_step"] == 1:
        return line.seconds % (7 * DAY)
    return line.ticks % round(line.model["cycles"].max(initial=1))


def _closed_phases(line: Timeline) -> Ints:
    """The phases at which a series is 0 as a rule, such as nights or Sundays."""
    seen, zero = ~np.isnan(line.observed), line.observed == 0
    if not zero.any():
        return np.empty(0, dtype=np.int64)
    phases, groups = np.unique(_phases(line)[seen], return_inverse=True)
    counts, zeros = np.bincount(groups), np.bincount(groups, zero[seen])
    closed = (counts >= _CLOSED_COUNT) & (zeros >= _CLOSED_SHARE * counts)
    # Rare demand leaves some phases empty by chance.
    elsewhere = zeros[~closed].sum() / max(counts[~closed].sum(), 1)
    return phases[closed & (elsewhere**counts < 0.01 / len(phases)) & ~closed.all()]


def is_closed(line: Timeline) -> Bools:
    """Mark the steps at closed phases; this stage leaves them to the others."""
    if not len(line.model["closed"]):
        return np.zeros(len(line.ticks), dtype=bool)
    return np.isin(_phases(line), line.model["closed"])


def learner_for(
    context: Context,
    batch: Batch,
    row: int,
    cycles: Sequence[float],
    follows_clock: bool,
    has_zero: bool,
    seasonality: str,
    prior: Prior | None,
) -> Learner | None:
    """Set up the fit of one series; None if it has nothing that rules could explain."""
    stop = int(batch.first[row] + batch.lengths[row])
    most = (
        _MOST_ROWS_WITH_EVENTS
        if context.events and context.seconds < 3600
        else _MOST_ROWS
    )
    count = min(int(batch.lengths[row]), most)
    reach = max(
        [candidates.longest_lag(count), *candidates.mean_windows(cycles, count)]
    )
    span = days_per_step(context, stop - count)
    model: Model = {
        "cycles": np.array(cycles, dtype=np.float64),
        "follows_clock": follows_clock and span > 0,
        "doubts_seasons": not follows_clock,
        "days_per_step": span,
        "events": np.array(sorted(context.events) if span else [], dtype=str),
        "driver_reach": reach + candidates.CARRIED + 1,
    }
    line = Timeline(context, batch, row, stop - count, stop, model)
    model |= candidates.describe_drivers(line.drivers[model["driver_reach"] :], context)
    model["closed"] = _closed_phases(line)
    values = np.where(is_closed(line), np.nan, line.observed)
    places = np.flatnonzero(~np.isnan(values))
    if len(places) < (_FEWEST_VALUES if prior is None else MIN_OBSERVATIONS):
        return None
    known = values[places]
    if (
        np.ptp(np.diff(known) / np.diff(places))
        <= SUMMED_ROUNDING * np.abs(known).max()
    ):
        return None
    unknown = np.isnan(line.drivers[model["driver_reach"] :])
    doubted = unknown[:, ~unknown.all(axis=0)].sum(axis=1) > 0
    sample = Sample.of(values, has_zero, seasonality, doubted)
    if prior is not None:
        sample.follow(prior["in_logs"])
    return Learner(line, sample, cycles, prior)


def learn_series(learner: Learner) -> Model | None:
    """Learn the rules, and then the dynamics of what they leave."""
    line, sample = learner.line, learner.sample
    rules, (effects, seasons) = learner.learn()
    low, high = min(effects[-1].min(), 0), max(effects[-1].max(), 0)
    margin = _EFFECT_MARGIN * (high - low) if learner.prior is None else np.inf
    model = {
        **line.model,
        **rules,
        "scale": np.array(sample.scale, dtype=np.float64),
        "effect_bounds": np.array([low - margin, high + margin]),
        "reach": 0,
        "warm_up": _WARM_UP,
        "recent": _RECENT,
        "least_factor": _LEAST_FACTOR,
    }
    if sample.is_counts:
        model["rate_windows"], model["reach"] = (
            np.array(_RATE_WINDOWS),
            max(_RATE_WINDOWS),
        )
        model["count_limit"] = sample.values.max() * sample.scale.unit
        return model if model["taken_out"].any() else None
    rest = np.where(sample.seen, sample.target - effects - seasons, np.nan)
    remainder = Batch.of(rest[-1])
    model["bursts"] = bursts = search_settings(remainder)
    bursts["limits"] = burst_limits(bursts, remainder)
    rest = _without_bursts(rest, model)
    model["jump_limit"] = jump_limit(rest[-1])
    rest, folds = (
        winsorised(rest, model["jump_limit"]),
        fold_of(line.ticks, model["span"]),
    )
    # A period that was only searched for may really be a cycle of varying length.
    members = {
        "cycle": learn_cycle(rest[-1] + seasons[-1] * model["doubts_seasons"], folds)
    }
    if learner.count >= _VALUES_FOR_DYNAMICS:
        members["dynamics"] = learn_autoregression(
            rest, effects + seasons, folds, learner.cycles
        )
    for name, member in members.items():
        if member is not None:
            model[name] = member
            # Wild values are told by those before them.
            reach = member["reach"] + int(search_memory(bursts)[0])
            model["reach"] = max(model["reach"], reach)
    return model if model["taken_out"].any() or model["reach"] else None


def _without_bursts(rest: Floats, model: Model) -> Floats:
    """Leave gaps in each model's remainder, (models, times), at the last one's bursts."""
    bursts = model["bursts"]
    wild = find_bursts(bursts, Batch.of(rest[-1]), bursts["limits"])
    return np.where(wild, np.nan, rest) if wild.any() else rest


def scale_of(model: Model) -> Scale:
    """The scale on which a model's effects add up."""
    in_logs, shift, unit = model["scale"].tolist()
    return Scale(bool(in_logs), shift, unit)


@dataclass(frozen=True)
class View:
    """A model over some ticks: with ``by_fold`` each fold's and last the full one."""

    line: Timeline
    by_fold: bool = False

    @cached_property
    def variables(self) -> Floats:
        """What the rules read, (variables, ticks)."""
        line = self.line
        return read_all(line.model["rules"], line.values, len(line.ticks))

    @cached_property
    def closed(self) -> Bools:
        """See `is_closed`."""
        return is_closed(self.line)

    def total(self, rules: Bools | Floats) -> Floats:
        """The sum of some rules' effects, (models, ticks)."""
        amounts = self.line.model["amounts"][:, 0 if self.by_fold else -1 :]
        if not rules.any():
            return np.zeros((amounts.shape[1], len(self.line.ticks)))
        found = add_up(
            self.line.model["rules"], self.variables, amounts * rules[:, None]
        )
        found[:, self.closed] = 0
        return found

    @cached_property
    def effects(self) -> Floats:
        """What is taken out of the series, (models, ticks)."""
        model = self.line.model
        found, (low, high) = self.total(model["taken_out"]), model["effect_bounds"]
        return np.clip(found, low, high, out=found)

    @cached_property
    def seasons(self) -> Floats:
        """The seasons of this stage's own forecasts, (models, ticks)."""
        return self.total(~self.line.model["taken_out"])

    def models(self, places: Ints) -> Ints:
        """The row of `effects` that has not seen the value at each place."""
        if not self.by_fold:
            return np.zeros_like(places)
        return fold_of(self.line.ticks, self.line.model["span"])[places]

    def own_parts(self, seen: Ints, horizon: int) -> list[tuple[Floats, Floats]]:
        """Each member's level and seasons, on the model's scale, after ``seen`` ticks."""
        model, scale = self.line.model, scale_of(self.line.model)
        places = seen[:, None] + np.arange(horizon)
        past, models = slice(seen.max()), self.models(places)
        seasons = self.seasons[models, places]
        values = np.where(self.closed, np.nan, self.line.observed)[past]
        fitted = self.effects + self.seasons
        if "rate_windows" in model:
            return [(self._rates(values, fitted[:, past], seen, models), seasons)]
        rest = _without_bursts(scale.to_model(values) - fitted[:, past], model)
        rest = winsorised(rest, model["jump_limit"])
        found = []
        if "dynamics" in model:
            found.append(
                (
                    forecast_autoregression(
                        model["dynamics"], rest, fitted, seen, models
                    ),
                    seasons,
                )
            )
        if "cycle" in model:
            folds = self.models(seen) if self.by_fold else np.full(len(seen), FOLDS)
            swings = rest[-1] + self.seasons[-1, past] * model["doubts_seasons"]
            level = forecast_cycle(model["cycle"], swings, seen, folds, horizon)
            found.append(
                (level, self.seasons[-1, places] * (not model["doubts_seasons"]))
            )
        return found

    def _rates(
        self, values: Floats, fitted: Floats, seen: Ints, models: Ints
    ) -> Floats:
        """The log of recent counts over what the rules expected of them."""
        model, scale = self.line.model, scale_of(self.line.model)
        known = ~np.isnan(values)
        counts = (
            np.where(known, np.clip(values, 0, model["count_limit"]), 0) / scale.unit
        )
        sums = np.cumsum(np.vstack([scale.factor(fitted) * known, counts]), axis=1)
        sums = np.pad(sums, ((0, 0), (1, 0)))
        starts = np.maximum(seen - model["rate_windows"][:, None], 0)
        recent = sums[:, None, seen] - sums[:, starts]
        recent = (recent / model["rate_windows"][:, None]).sum(axis=1)
        rates = recent[-1] / np.maximum(recent[:-1], 1e-12)
        return np.log(np.maximum(rates, 1e-12))[models, np.arange(len(seen))[:, None]]
