"""What the estimators that cluster a series' values share."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core.fuzzy._cmeans import nearest
from skfuzzyts.series._table import Labels


class ClusteredSeries(NamedTuple):
    """The values that were clustered, and their entries of `SeriesClustering.fit`."""

    values: pd.Series
    clusters: dict[str, Any]


def check_lengths(labels: Labels, batch: Batch, limit: int) -> None:
    """Refuse series of more than ``limit`` steps."""
    long = np.flatnonzero(batch.lengths > limit)
    if len(long):
        raise ValueError(
            f"The length of {labels.name(long)} passes the limit of {limit:,} steps. "
            "Pass the recent part, or resample to a coarser frequency."
        )


def too_short(labels: Labels, row: int) -> ValueError:
    """Word the refusal to show clusters that were never made."""
    return ValueError(
        f"There are no clusters: {labels.name([row])} is too short. Fit a longer series."
    )


def cluster_table(values: Floats, centres: Floats) -> pd.DataFrame:
    """Describe each cluster by the values whose membership is highest in it."""
    values = values[~np.isnan(values)]
    members = pd.Series(values).groupby(nearest(values[:, None], centres[:, None]))
    numbers = pd.RangeIndex(len(centres))
    return pd.DataFrame(
        {
            "cluster": numbers,
            "center": centres,
            "size": members.size().reindex(numbers, fill_value=0),
            "lowest": members.min().reindex(numbers),
            "highest": members.max().reindex(numbers),
        }
    )
