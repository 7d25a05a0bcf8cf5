"""Fit one series' rules: choose its rows, its encoding and its scale, and learn."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core._time import HOUR
from skfuzzyts.core.cleaning._value_kind import Tally
from skfuzzyts.methods.rules._learning import Learner
from skfuzzyts.methods.rules._model import RuleModel
from skfuzzyts.methods.rules._priors import Prior, pooled_drivers
from skfuzzyts.methods.rules._probes import exposure, probes_of
from skfuzzyts.methods.rules._selection import Verdict, select_drivers
from skfuzzyts.methods.rules.design import _driver_terms as candidates
from skfuzzyts.methods.rules.design._time_terms import days_per_step
from skfuzzyts.methods.rules.design._variables import Encoding, Timeline
from skfuzzyts.methods.rules.regression._sample import Sample

# The latest rows that are fitted: three years of hours. Events may need more to recur.
_MOST_ROWS, _MOST_ROWS_WITH_EVENTS = 26_400, 105_600
_FEWEST_VALUES = 12
_MOST_RETURNS = 0.5
# A phase is closed if this share of its values, of at least this many, are 0.
_CLOSED_SHARE, _CLOSED_COUNT = 0.98, 4


def _closed_phases(line: Timeline) -> Ints:
    """The phases at which a series is 0 as a rule, such as nights or Sundays."""
    seen, zero = ~np.isnan(line.observed), line.observed == 0
    if not zero.any():
        return np.empty(0, dtype=np.int64)
    phases, groups = np.unique(line.phases[seen], return_inverse=True)
    counts, zeros = np.bincount(groups), np.bincount(groups, zero[seen])
    closed = (counts >= _CLOSED_COUNT) & (zeros >= _CLOSED_SHARE * counts)
    # Rare demand leaves some phases empty by chance.
    elsewhere = zeros[~closed].sum() / max(counts[~closed].sum(), 1)
    return phases[closed & (elsewhere**counts < 0.01 / len(phases)) & ~closed.all()]


class SeriesTask(NamedTuple):
    """One series to fit."""

    context: Context
    batch: Batch
    row: int
    cycles: Sequence[float]
    follows_clock: bool
    has_zero: bool
    seasonality: str
    prior: Prior | None


def _timeline(task: SeriesTask) -> Timeline:
    """Choose the rows to fit, and how to read them."""
    context, batch, row = task[:3]
    stop = int(batch.first[row] + batch.lengths[row])
    has_fine_events = context.events and context.seconds < HOUR
    count = min(
        int(batch.lengths[row]),
        _MOST_ROWS_WITH_EVENTS if has_fine_events else _MOST_ROWS,
    )
    reach = max(
        [candidates.longest_lag(count), *candidates.mean_windows(task.cycles, count)]
    )
    span = days_per_step(context, stop - count)
    given = np.full((count, len(context.drivers)), np.nan)
    if batch.drivers is not None:
        given = batch.drivers.between(row, stop - count, stop)
    on_sale = candidates.recorded_on_sale(given, batch.series(row)[-count:], context)
    for number in on_sale:
        given[given[:, number] == 0, number] = np.nan
    typical, carried, bounds, ranges = candidates.describe_drivers(given, context)
    carried[[*on_sale]] = candidates.CARRIED_FROM_SALE
    encoding = Encoding(
        np.array(task.cycles, dtype=np.float64),
        task.follows_clock and span > 0,
        span,
        np.array(sorted(context.events) if span else [], dtype=str),
        reach + int(carried.max(initial=0)) + 1,
        typical,
        carried,
        bounds,
        ranges,
        np.empty(0, dtype=np.int64),
        on_sale,
    )
    line = Timeline(context, batch, row, stop - count, stop, encoding)
    if len(closed := _closed_phases(line)):
        line = replace(line, encoding=replace(encoding, closed=closed))
    return line


def _learner(task: SeriesTask, line: Timeline, drivers: Collection[int]) -> Learner:
    """Set up a fit with some of the drivers, and choose its scale."""
    values = np.where(line.is_closed, np.nan, line.observed)
    # Returns are negative, and do not make demand less sparse.
    returns, sales = -values[values < 0].sum(), values[values > 0].sum()
    is_demand = task.has_zero or 0 < returns < _MOST_RETURNS * sales
    is_sparse = bool(is_demand and Tally.of(Batch.of(values)).is_sparse[0])
    sample = Sample.of(values, task.has_zero, is_sparse, task.seasonality)
    learner = Learner(line, sample, task.cycles, task.prior, drivers)
    learner.choose_scale()
    return learner


def learner_for(task: SeriesTask) -> Learner | None:
    """Set up a fit with every driver; None if there is nothing that rules could explain."""
    line = _timeline(task)
    places = np.flatnonzero(~np.isnan(line.observed) & ~line.is_closed)
    if len(places) < (_FEWEST_VALUES if task.prior is None else MIN_OBSERVATIONS):
        return None
    known = line.observed[places]
    if (
        np.ptp(np.diff(known) / np.diff(places))
        <= SUMMED_ROUNDING * np.abs(known).max()
    ):
        return None
    return _learner(task, line, range(len(task.context.drivers)))


def fit_rules(task: SeriesTask, is_wanted: bool) -> RuleModel | None:
    """Fit with the drivers that earn their place, in this series or in its panel.

    If none does, the result is that without ``X``: None, unless the fit ``is_wanted`` anyway.
    """
    if (learner := learner_for(task)) is None:
        return None
    verdict = Verdict(set(), set())
    if (probes := probes_of(learner)) is not None:
        verdict = select_drivers(probes)
    if (proportional := exposure(learner)) is not None:
        verdict.admitted.add(proportional)
    drivers = verdict.admitted | pooled_drivers(task.prior, task.context)
    # Who states a direction knows of an effect.
    drivers |= task.context.directions.keys()
    if not drivers and not is_wanted:
        return None
    if len(drivers) < len(task.context.drivers):
        learner = _learner(task, learner.line, drivers)
    if proportional is not None:
        learner.expect_proportion(proportional)
    return learner.learn(verdict.proven)
