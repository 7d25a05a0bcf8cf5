"""Predict a series' traits from those of the series that share its attributes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from skfuzzyts.core._batch import Floats, Ints

# The numbers of series at which a group's mean may count half; the last ignores it.
_HALF_TRUST = np.array([0.1, 1, 4, 16, 64, np.inf])
# An attribute must take this share off the error, over the root of the number of series.
_LEAST_GAIN = 0.3


class Expected(NamedTuple):
    """The traits that attributes predict, (series, traits)."""

    established: Floats  # Each from the other series alone.
    new: Floats
    # The variance that a new series keeps because its groups are small, or unknown.
    doubt: Floats
    gains: Floats  # (attributes, traits): the variance that each has explained.


def expect(traits: Floats, blocks: Ints, groups: Ints, new_groups: Ints) -> Expected:
    """Add to the panel's mean, attribute by attribute, a shrunk mean of what is left.

    ``groups`` is (attributes, series), -1 for none. The traits of a block are shrunk
    alike, as far as is best for predicting each series without itself.
    """
    count, mean = len(traits), traits.mean(axis=0)
    rest = traits - mean
    new = np.tile(mean, (new_groups.shape[1], 1))
    doubt, gains = np.zeros_like(new), np.zeros((len(groups), len(mean)))
    # Broad attributes first, so that narrow ones only have to add to them.
    for number in np.argsort([len(set(its)) for its in groups.tolist()], kind="stable"):
        own, asked = groups[number] + 1, new_groups[number] + 1
        members = sparse.csr_array(
            (1.0 * (own > 0), (own, np.arange(count))),
            shape=(max(own.max(), asked.max()) + 1, count),
        )
        sums, sizes = members @ rest, members.sum(axis=1)[:, None]
        others = np.maximum(sizes[own] - 1, 0)
        rivals = (sums[own] - rest) * (others > 0)
        errors = np.array(
            [np.mean((rest - rivals / (others + half)) ** 2, 0) for half in _HALF_TRUST]
        )
        by_block = np.array([np.bincount(blocks, its) for its in errors])
        by_block[-1] *= 1 - _LEAST_GAIN / np.sqrt(count)
        best = by_block.argmin(axis=0)[blocks]
        half = _HALF_TRUST[best]
        gains[number] = np.maximum(errors[-1] - errors[best, np.arange(len(best))], 0)
        rest = rest - rivals / (others + half)
        new += sums[asked] / (sizes[asked] + half)
        usual = np.maximum(np.mean(others / (others + half), axis=0), 1e-12)
        trust = sizes[asked] / (sizes[asked] + half)
        doubt += gains[number] * np.maximum(1 - trust / usual, 0)
    return Expected(traits - rest, new, doubt, gains)
