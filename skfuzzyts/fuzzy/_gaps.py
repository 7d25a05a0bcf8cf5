"""Find, trim and bridge missing values."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.fuzzy import _gaps_kernel
from skfuzzyts.fuzzy._batch import Batch, Floats, Ints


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
    trimmed = Batch(batch.values, starts, stops, batch.first + starts - batch.starts)
    return Survey(counts, trimmed, extremes[0], extremes[1])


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
    return np.maximum.accumulate(np.where(np.isnan(batch.values), 0, places))
