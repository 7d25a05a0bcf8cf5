"""Fit one series' rules: choose its rows, its encoding and its scale, and learn."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.methods.rules._learning import Learner
from skfuzzyts.methods.rules._priors import Prior
from skfuzzyts.methods.rules.design import _driver_terms as candidates
from skfuzzyts.methods.rules.design._time_terms import days_per_step
from skfuzzyts.methods.rules.design._variables import Encoding, Timeline
from skfuzzyts.methods.rules.regression._sample import Sample

# The latest rows that are fitted: three years of hours. Events may need more to recur.
_MOST_ROWS, _MOST_ROWS_WITH_EVENTS = 26_400, 105_600
_FEWEST_VALUES = 12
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
    given = np.full((count, len(context.drivers)), np.nan)
    if batch.drivers is not None:
        given = batch.drivers.between(row, stop - count, stop)
    encoding = Encoding(
        np.array(cycles, dtype=np.float64),
        follows_clock and span > 0,
        span,
        np.array(sorted(context.events) if span else [], dtype=str),
        reach + candidates.CARRIED + 1,
        *candidates.describe_drivers(given, context),
        closed=np.empty(0, dtype=np.int64),
    )
    line = Timeline(context, batch, row, stop - count, stop, encoding)
    if len(closed := _closed_phases(line)):
        line = replace(line, encoding=replace(encoding, closed=closed))
    values = np.where(line.is_closed, np.nan, line.observed)
    places = np.flatnonzero(~np.isnan(values))
    if len(places) < (_FEWEST_VALUES if prior is None else MIN_OBSERVATIONS):
        return None
    known = values[places]
    if (
        np.ptp(np.diff(known) / np.diff(places))
        <= SUMMED_ROUNDING * np.abs(known).max()
    ):
        return None
    unknown = np.isnan(given)
    doubted = unknown[:, ~unknown.all(axis=0)].sum(axis=1) > 0
    sample = Sample.of(values, has_zero, seasonality, doubted)
    if prior is not None:
        sample.follow(prior["in_logs"])
    return Learner(line, sample, cycles, prior)
