"""Blank some of a batch's drivers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Drivers


def without_drivers(batch: Batch, columns: Bools, ahead: int = 0) -> Batch:
    """Blank ``columns``, (drivers,) or (series, drivers), throughout.

    With ``ahead``, keep that many steps after each series' end, and blank only those.
    """
    if (drivers := batch.drivers) is None:
        return batch
    ends, lowest = batch.first + batch.lengths, drivers
    while lowest.beneath is not None:
        lowest = lowest.beneath
    first = np.minimum(batch.first, lowest.first)
    lengths = ends + ahead - first
    stops = np.cumsum(lengths)
    values = np.empty((stops[-1], drivers.values.shape[1]))
    # An update may have added columns.
    marked = np.zeros((len(batch), columns.shape[-1]), dtype=bool) | columns
    for row, blank in enumerate(marked[:, : values.shape[1]]):
        its = values[stops[row] - lengths[row] : stops[row]]
        its[:] = drivers.between(row, first[row], ends[row] + ahead)
        its[-ahead:, blank] = np.nan
    return replace(batch, drivers=Drivers(values, stops - lengths, stops, first))
