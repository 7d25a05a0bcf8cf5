"""One series' fuzzy residuals, and the scores and resamples that follow from them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.methods.topsis._closeness import (
    absolute_errors,
    closeness_of,
    ideal_distances,
    triangles_by_group,
)
from skfuzzyts.methods.topsis._topsis import topsis
from skfuzzyts.selection._importance import Triangle
from skfuzzyts.series._plain import index_from_plain, index_to_plain

SCORES = ["closeness", "d_plus", "d_minus", "mae", "wmae", "topsis"]


class Scored(NamedTuple):
    """What a ranking keeps of one series.

    ``residuals`` and ``bands`` have the shape (positions, models, 3): the smallest,
    median and largest absolute error, and forecast, of each scored observation.
    """

    key: Hashable
    y: pd.Series
    positions: Ints
    labels: np.ndarray
    residuals: Floats
    bands: Floats
    horizon: int

    def of_models(self, models: Sequence[int]) -> Scored:
        """Keep some models, in the given order."""
        return self._replace(
            residuals=self.residuals[:, models], bands=self.bands[:, models]
        )

    def to_plain(self) -> dict[str, Any]:
        """Describe the series by NumPy arrays and strings."""
        y = self.y.to_numpy(), index_to_plain(self.y.index), self.y.name
        return self._asdict() | {"y": y}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Scored:
        """Invert `to_plain`."""
        values, index, name = plain["y"]
        return cls(
            **plain | {"y": pd.Series(values, index_from_plain(index), name=name)}
        )


def weigh(labels: np.ndarray, triangles: Mapping[Hashable, Triangle]) -> Floats:
    """Look up the triangle of each label."""
    codes, distinct = pd.factorize(labels)
    return np.array([triangles[label] for label in distinct], dtype=np.float64)[codes]


def scored_positions(y: pd.Series, targets: Ints) -> Ints:
    """Return the distinct targets that have an actual."""
    return np.unique(targets[~np.isnan(y.to_numpy()[targets])])


def summarise(
    key: Hashable,
    y: pd.Series,
    labels: Any,
    targets: Ints,
    steps: Ints,
    forecasts: Floats,
) -> Scored:
    """Reduce forecasts, a row for each target and a column a model, to triangles."""
    values = y.to_numpy()
    observed = ~np.isnan(values[targets])
    targets, forecasts = targets[observed], forecasts[observed]
    positions, groups = np.unique(targets, return_inverse=True)
    residuals = triangles_by_group(
        groups, absolute_errors(values[targets], forecasts, values)
    )
    bands = triangles_by_group(groups, forecasts)
    return Scored(key, y, positions, labels, residuals, bands, int(steps.max()))


def score(
    residuals: Floats, weights: Floats, total_weight: float | None = None
) -> Floats:
    """Return `SCORES` for each model; ``total_weight`` is what WMAE is divided by."""
    medians, crisp = residuals[:, :, 1], weights[:, 1]
    distances = ideal_distances(residuals, weights).sum(axis=0)
    crisp_scores = topsis(medians.T, crisp, "cost") if crisp.any() else 1.0
    columns = [
        closeness_of(distances),
        *distances.T,
        medians.mean(axis=0),
        (crisp[:, None] * medians).sum(axis=0) / (total_weight or crisp.sum()),
        crisp_scores,
    ]
    table = np.column_stack(np.broadcast_arrays(*columns))
    if len(table) == 1:
        # Only the errors mean something without a rival.
        table[:, [name not in ("mae", "wmae") for name in SCORES]] = np.nan
    return table


def resample_closeness(
    distances: Floats, block_length: int, n_resamples: int, seed: int
) -> Floats:
    """Return the closeness in circular block resamples, shape (resamples, models).

    Each observation is normalised on its own, so its distances can be resampled as they
    are. Series that share a seed and their scored times draw the same blocks.
    """
    count = len(distances)
    running = np.cumsum(
        np.concatenate([0 * distances[:1], distances, distances]), axis=0
    )
    generator = np.random.default_rng(seed)
    totals = np.zeros((n_resamples, *distances.shape[1:]))
    for done in range(0, count, block_length):
        firsts = (generator.random(n_resamples) * count).astype(np.int64)
        totals += running[firsts + min(block_length, count - done)] - running[firsts]
    return closeness_of(totals)
