"""Find, trim and bridge missing values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core.cleaning import _gaps_kernel


class Survey(NamedTuple):
    """Per series: the number of observed values, their extent and their extremes."""

    counts: Ints
    trimmed: Batch
    lowest: Floats
    highest: Floats


def survey(batch: Batch) -> Survey:
    """Look over the observed values; ``trimmed`` drops the NaN at both ends."""
    found = np.empty((3, len(batch)), dtype=np.int64)
    extremes = np.empty((2, len(batch)))
    _gaps_kernel.survey(batch.values, batch.starts, batch.stops, found, extremes)
    counts, starts, stops = found
    return Survey(counts, batch.narrowed(starts, stops), extremes[0], extremes[1])


def trimmed(batch: Batch) -> Batch:
    """Drop the NaN at both ends of each series of a packed batch, and keep it packed."""
    ends = np.isnan(batch.values[[batch.starts, batch.stops - 1]])
    if not ends.any():
        return batch
    rows = np.flatnonzero(ends.any(axis=0))
    starts, stops = batch.starts.copy(), batch.stops.copy()
    inner = survey(batch.take(rows)).trimmed
    starts[rows], stops[rows] = inner.starts, inner.stops
    return batch.narrowed(starts, stops).packed()


def latest(batch: Batch, counts: Ints) -> Batch:
    """Keep the end of each series that holds ``counts`` observed values, or all of it."""
    starts = np.empty_like(batch.starts)
    _gaps_kernel.count_back(batch.values, batch.starts, batch.stops, counts, starts)
    return batch.narrowed(starts, batch.stops)


def count_observed(batch: Batch) -> Ints:
    """Count each series' values that are not missing."""
    return survey(batch).counts


def bridged(batch: Batch) -> Batch:
    """Fill the gaps of a packed and trimmed batch with straight lines."""
    if not np.isnan(batch.values).any():
        return batch
    values = batch.values.copy()
    _gaps_kernel.bridge(values)
    return batch.with_values(values)


def last_observed(batch: Batch) -> Ints:
    """For each place in a packed and trimmed batch, the latest place with a value."""
    places = np.arange(len(batch.values))
    gaps = np.isnan(batch.values)
    return np.maximum.accumulate(np.where(gaps, 0, places)) if gaps.any() else places


def without(batch: Batch, marked: Bools) -> Batch:
    """Turn the marked values into gaps."""
    if not marked.any():
        return batch
    return batch.with_values(np.where(marked, np.nan, batch.values))
