"""Read -999 and its like as what they are: marks of a missing value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._state import Objects, saved
from skfuzzyts.core.cleaning._gaps import survey, without

# Runs of nines, and the ends of 16-bit integers.
_NINES = np.array([99.9, 99.99, 999.9, 9999.9, *(10 ** np.arange(2, 10) - 1)])
_CODES = np.array([*_NINES, *-_NINES, -32768, 32767, 65535])
# A code lies this many times the range of the other values outside that range, and a
# positive one at twice their largest. Where they are never negative, any negative one does.
_DISTANCE = 2.0


@dataclass(frozen=True)
class MissingCodes(Stage):
    """Sets the usual codes aside, however many, where they are far from all other values."""

    finds_gaps: ClassVar[bool] = True

    bounds: Floats = saved("_code_bounds")  # (series, 2)
    codes: Objects = saved("_codes")

    def learn(self, kind: SeriesKind, batch: Batch) -> Self:
        """Find the values under and over which a code is one."""
        _, _, lowest, highest = survey(batch)
        is_known = np.ones(len(batch), dtype=bool)
        rows = np.flatnonzero(np.isin(lowest, _CODES) | np.isin(highest, _CODES))
        if len(rows):
            part = batch.take(rows).packed()
            others = survey(without(part, np.isin(part.values, _CODES)))
            is_known[rows] = others.counts >= MIN_OBSERVATIONS
            rows, kept = rows[is_known[rows]], is_known[rows]
            lowest[rows], highest[rows] = others.lowest[kept], others.highest[kept]
        margin = _DISTANCE * (highest - lowest)
        # In a series of zeros and one amount, that amount may well be 99 or 999.
        is_varied = is_known & (margin > 0)
        low = np.where(is_known & (lowest >= 0) & (highest > 0), 0, -np.inf)
        low = np.where(is_varied, np.maximum(lowest - margin, low), low)
        high = np.where(is_varied, np.maximum(highest + margin, 2 * highest), np.inf)
        bounds = np.column_stack([np.minimum(low, 0), high])
        return replace(
            self, bounds=bounds, codes=np.full(len(batch), {"values": _CODES})
        )

    def take_out(self, batch: Batch) -> Batch:
        """Turn the codes into gaps."""
        counts, _, lowest, highest = survey(batch)
        low, high = self.bounds.T
        if np.all((lowest >= low) & (highest <= high)):
            return batch
        values, owners = batch.values, batch.owners
        is_code = (values < low[owners]) | (values > high[owners])
        is_code[is_code] = np.isin(values[is_code], self.codes[0]["values"])
        left = counts - batch.sums(is_code.astype(np.float64))
        return without(batch, is_code & (left >= MIN_OBSERVATIONS)[owners])
