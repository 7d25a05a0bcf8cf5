"""The columns of a ranking's tables, and its resamples."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.methods.topsis._closeness import closeness_of, ideal_distances
from skfuzzyts.methods.topsis._topsis import topsis
from skfuzzyts.selection._importance import Triangle
from skfuzzyts.selection.scoring._scored import Scored

# The last is there only if intervals were scored.
SCORES = [
    *("closeness", "d_plus", "d_minus", "mae", "wmae", "topsis"),
    *("rmse", "bias", "coverage_80"),
]
# These mean nothing without a rival.
_RELATIVE = np.isin(SCORES, ["closeness", "d_plus", "d_minus", "topsis"])
# A category holds its part of these, and its own mean of the others.
_PARTS = np.isin(SCORES, ["d_plus", "d_minus", "wmae"])


class Weighed(NamedTuple):
    """A series with each observation's weight triangle, and the scale of its errors."""

    scored: Scored
    weights: Floats
    scale: str

    def distances(self, models: Ints | slice = slice(None)) -> Floats:
        """Return ``d_plus`` and ``d_minus`` in the shape (observations, models, 2)."""
        residuals = self.scored.residuals[:, models]
        return ideal_distances(residuals, self.weights, self.scale)

    def scores(self, inside: Bools | slice = slice(None)) -> Floats:
        """Return `SCORES` for each model, on all observations or on some."""
        one, crisp = self.scored, self.weights[:, 1]
        distances, misses = self.distances()[inside].sum(axis=0), one.misses[inside]
        columns = [
            closeness_of(distances),
            *distances.T,
            misses.mean(axis=0),
            (crisp[inside, None] * misses).sum(axis=0) / crisp.sum(),
            topsis(misses.T, crisp[inside], "cost") if crisp[inside].any() else 1.0,
            root_mean_square(misses),
            one.excesses[inside].mean(axis=0),
            *([] if one.covered is None else [one.covered[inside].mean(axis=0)]),
        ]
        table = np.column_stack(np.broadcast_arrays(*columns))
        if len(table) == 1:
            table[:, _RELATIVE[: len(columns)]] = np.nan
        return table


def weigh(labels: np.ndarray, triangles: Mapping[Hashable, Triangle]) -> Floats:
    """Look up the triangle of each label."""
    codes, distinct = pd.factorize(labels)
    return np.array([triangles[label] for label in distinct], dtype=np.float64)[codes]


def root_mean_square(values: Floats, weights: Floats | None = None) -> Floats:
    """Return that of each column; no square is taken, so none overflows."""
    shares = np.ones(len(values)) if weights is None else weights
    return np.hypot.reduce(np.abs(values) * np.sqrt(shares / shares.sum())[:, None])


def closeness_among(series: Sequence[Weighed], models: Ints) -> Floats:
    """Score some of the models without the others."""
    distances = [one.distances(models).sum(axis=0) for one in series]
    return closeness_of(np.array(distances)).mean(axis=0)


def scores_by_category(
    series: Sequence[Weighed], categories: Sequence[Hashable]
) -> Floats:
    """Return the shape (categories, models, scores)."""
    found: dict[Hashable, list[Floats]] = {label: [] for label in categories}
    for one in series:
        codes, labels = pd.factorize(one.scored.labels)
        for code, label in enumerate(labels):
            found[label].append(one.scores(codes == code))
    totals = np.array([np.sum(scores, axis=0) for scores in found.values()])
    counts = np.array([len(scores) for scores in found.values()])
    return totals / np.where(
        _PARTS[: totals.shape[2]], len(series), counts[:, None, None]
    )


def resample_closeness(
    series: Sequence[Weighed], block_length: int | None, n_resamples: int, seed: int
) -> Floats:
    """Return the closeness in circular block resamples, shape (resamples, models).

    An observation's distances depend on the others by a common factor at most, so they
    can be resampled as they are. Series with the same scored times draw the same blocks.
    """
    draws = np.zeros((n_resamples, series[0].scored.misses.shape[1]))
    for one in series:
        distances = one.distances()
        count = len(distances)
        if block_length is None:
            length = min(max(one.scored.horizon, round(count ** (1 / 3))), count // 4)
        else:
            length = min(block_length, count // 2)
        length = max(length, 1)
        running = np.cumsum(
            np.concatenate([0 * distances[:1], distances, distances]), axis=0
        )
        generator = np.random.default_rng(seed)
        totals = np.zeros((n_resamples, *distances.shape[1:]))
        for done in range(0, count, length):
            firsts = (generator.random(n_resamples) * count).astype(np.int64)
            totals += running[firsts + min(length, count - done)] - running[firsts]
        draws += closeness_of(totals)
    return draws / len(series)
