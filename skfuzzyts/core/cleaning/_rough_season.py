"""A season of medians, which the outliers that it is to expose cannot bend."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.core.seasons import _seasons_kernel

# The medians are taken over so many of the latest cycles.
_LATEST_CYCLES = 9
# Logs are taken after adding this share of the mean, so that 0 does not bend the season.
_LOG_SHIFT = 0.1


def rough_cycles(
    lengths: Ints, cycles: Sequence[float], fewest: Sequence[int]
) -> Floats:
    """The longest of nested ``cycles`` that each series repeats ``fewest`` times, or 0."""
    chosen = np.zeros(len(lengths))
    for cycle, repeats in zip(cycles, fewest, strict=False):
        if cycle % cycles[0] == 0:
            chosen[lengths >= repeats * cycle] = cycle
    return chosen


def log_shifts(batch: Batch) -> Floats:
    """What to add to each series before taking its logs."""
    means = batch.sums(batch.values) / batch.lengths
    if np.isnan(means).any():
        means = batch.sums(np.nan_to_num(batch.values)) / count_observed(batch)
    return _LOG_SHIFT * means


def learn_patterns(batch: Batch, ticks: Ints, cycles: Floats) -> Floats:
    """Add up the median change into each phase; (series, 1, phases)."""
    patterns = np.zeros((len(batch), max(round(cycles.max()), 1)))
    _seasons_kernel.median_patterns(
        batch.values,
        ticks,
        batch.starts,
        batch.stops,
        cycles,
        np.empty((patterns.shape[1], _LATEST_CYCLES)),
        np.empty(patterns.shape[1], dtype=np.int64),
        patterns,
    )
    return patterns[:, None]


def rough_season(batch: Batch, ticks: Ints, cycles: Floats, patterns: Floats) -> Floats:
    """Lay the patterns over a packed batch, whose values have these ``ticks``."""
    _, season = terms = np.empty((2, len(batch.values)))
    adds = np.zeros(len(batch), dtype=bool)
    _seasons_kernel.terms(batch.owners, ticks, cycles[:, None], patterns, adds, *terms)
    return season
