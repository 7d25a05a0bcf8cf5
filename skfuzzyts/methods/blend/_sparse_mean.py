"""Forecast the mean of a series with many zeros."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import expit

from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._method import Origins
from skfuzzyts.core._run import Run, Weighing
from skfuzzyts.core._state import saved
from skfuzzyts.core._statistics import (
    lag_one_autocorrelation,
    relative_log,
    soft_choice,
)
from skfuzzyts.core.cleaning import _zeros_kernel

# Widths of the fuzzy sets of recent times that a sparse series' mean is taken over.
_WIDTHS = (12, 24, 48, 144, 768)
# Once a mean is known to this share of itself, a wider one would only be slower to follow.
_PRECISE_ENOUGH = 0.12
# The weights over a width average the noise as this share of equal weights would.
_EFFECTIVE_SHARE = 5 / 9
# The widths and the method are judged on this many steps from the latest origins.
_SCORED_STEPS, _SCORED_ORIGINS = 6, 768
# Squared errors of sparse series are far from normal, and those of neighbouring origins
# overlap, so each origin counts as this much of one independent error.
_EVIDENCE = 0.25
# Before any evidence, the mean and the method are level at this share of zeros, and the
# log-odds for the mean rise this fast with the share.
_EVEN_SHARE, _ODDS_PER_SHARE = 0.1, 8.0
# An autocorrelation counts as far as it exceeds this many standard errors.
_STANDARD_ERRORS = 2.0


@dataclass(frozen=True)
class SparseMean(Weighing):
    """Moves the forecast of a series with many zeros to a wide mean of its recent values.

    A method that is tuned by absolute errors aims at the median, which is 0 here.
    """

    weight: Floats = saved("_mean_weight")  # Of the mean; 0 unless a series is often 0.
    widths: Ints = saved("_mean_widths")
    width_weights: Floats = saved("_mean_width_weights")
    # How much of a surprise lasts a step, as rain does.
    persistence: Floats = saved("_mean_persistence")

    def weigh(self, batch: Batch, rest: Run) -> Self | None:
        """Weigh the widths, and then their mean against the method, by squared errors."""
        shares = rest.kind.zero_share
        rows = np.flatnonzero(shares)
        if not len(rows):
            return None
        origins = _scored_origins(batch, rows)
        places = (batch.starts[origins.rows] + origins.seen)[:, None]
        places = places + np.arange(_SCORED_STEPS)
        actual = batch.values.take(places, mode="clip")
        actual[places >= batch.stops[origins.rows, None]] = np.nan
        counts = np.bincount(origins.rows, minlength=len(batch))
        evidence = _EVIDENCE * counts.astype(np.float64)

        def loss(paths: Floats) -> Floats:
            squares = np.nansum((actual - paths) ** 2, axis=1)
            return np.asarray(np.bincount(origins.rows, squares, len(batch)), float)

        widths, persistence = _widths_and_persistence(batch)
        means = _recent_means(batch, origins, widths)
        losses = np.stack([loss(mean[:, None]) for mean in means.T], axis=1)
        shared = soft_choice(losses, evidence)
        found = replace(
            self, widths=widths, width_weights=shared, persistence=persistence
        )
        own = found._paths(batch, origins, means, _SCORED_STEPS)
        rivals = [loss(own), loss(rest.replay(origins, _SCORED_STEPS))]
        mine, theirs = relative_log(np.stack(rivals, axis=1)).T
        odds = _ODDS_PER_SHARE * (shares - _EVEN_SHARE) + evidence * (theirs - mine)
        return replace(found, weight=np.where(shares > 0, expit(odds), 0))

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Mix the method's forecasts with the mean."""
        weights = self.weight[origins.rows]
        sparse = weights > 0
        origins = Origins(origins.rows[sparse], origins.seen[sparse])
        means = _recent_means(batch, origins, self.widths)
        own = self._paths(batch, origins, means, paths.shape[1])
        mixed = paths.copy()
        mixed[sparse] += weights[sparse, None] * (own - paths[sparse])
        return mixed

    def memory(self) -> Ints | int:
        """The widest mean."""
        return self.widths.max(axis=1) * (self.weight > 0)

    def _paths(
        self, batch: Batch, origins: Origins, means: Floats, horizon: int
    ) -> Floats:
        """Go from the last value back to the weighted mean, (origins, horizon)."""
        rows = origins.rows
        level = (means * self.width_weights[rows]).sum(axis=1)
        last = batch.values[batch.starts[rows] + origins.seen - 1]
        lasting = self.persistence[:, None] ** np.arange(1, horizon + 1)
        return level[:, None] + (last - level)[:, None] * lasting[rows]


def _scored_origins(batch: Batch, rows: Ints) -> Origins:
    """The latest observed times of some series, short of their first quarter and end."""
    lengths = batch.lengths[rows]
    counts = np.minimum(lengths - 1 - lengths // 4, _SCORED_ORIGINS)
    rows, seen = np.repeat(rows, counts), ranges(lengths - counts, counts)
    observed = ~np.isnan(batch.values[batch.starts[rows] + seen - 1])
    return Origins(rows[observed], seen[observed])


def _recent_means(batch: Batch, origins: Origins, widths: Ints) -> Floats:
    """The one-sided F-transform component of each width, (origins, widths)."""
    means = np.empty((len(origins.rows), widths.shape[1]))
    _zeros_kernel.recent_means(batch.values, batch.starts, *origins, widths, means)
    return means


def _widths_and_persistence(batch: Batch) -> tuple[Ints, Floats]:
    """The widths worth trying, and the autocorrelation as far as it is no chance."""
    observed = ~np.isnan(batch.values)
    counts = batch.sums(observed.astype(np.float64))
    means = batch.sums(np.nan_to_num(batch.values)) / counts
    deviations = np.where(observed, batch.values - means[batch.owners], 0)

    variances = batch.sums(deviations**2) / counts
    widths = np.array(_WIDTHS)
    room = _EFFECTIVE_SHARE * widths[:-1] * (_PRECISE_ENOUGH * means[:, None]) ** 2
    widest = widths[np.sum(variances[:, None] > room, axis=1)]

    found = lag_one_autocorrelation(batch, deviations)
    noise = _STANDARD_ERRORS / np.sqrt(counts)
    kept = 1 - (noise / np.maximum(found, noise)) ** 2
    return np.minimum(widths, widest[:, None]), found * kept
