"""Tell a season from trend and noise in under two cycles, by Bayesian model averaging.

Each model is a Gaussian process: a line, a wandering level, noise and perhaps a periodic
part. Their covariances depend on the period alone, so they are factorised once.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular, toeplitz
from scipy.special import logsumexp

from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.core._statistics import normalised

# Variances, where that of a step's noise and wandering together is 1: the share of it
# that lasts, and that of the slope and of its change over a cycle, both per cycle.
_LEVELS = (
    (0.0, 0.5, 0.0),
    (0.0, 50.0, 0.0),
    (0.05, 5.0, 0.0),
    (0.3, 20.0, 0.0),
    (0.9, 50.0, 0.0),
    (0.0, 10_000.0, 100.0),
    (0.9, 20_000.0, 20_000.0),
)
# The season's variance, and the power with which that of its harmonics falls.
_SIZES, _SMOOTHNESS = (1.0, 4.0, 15.0, 60.0, 300.0), (0.0, 1.3, 3.0)
# The variance of the first level, which is as good as unknown.
_UNKNOWN = 1e6
# Surprises are judged by Student's t, so that one step or spike cannot decide.
_DEGREES = 4.0
# The probability of a season before any value is seen. A cycle of at least so many steps
# can have a higher one, since it has enough values to refute it.
_PRIOR, _PRIOR_IF_LONG, _LONG = 0.3, 0.65, 40
# Models with less than this share of the best one's weight are not worth their time.
_NEGLIGIBLE = 0.01


class _Models(NamedTuple):
    """The first axis is the model. Leading blocks serve series of any length."""

    log_prior: Floats
    is_seasonal: Bools
    factor: Floats  # Cholesky's, of the covariance of three cycles.
    whitening: Floats  # Its inverse, for two cycles.
    gains: Floats  # (models, phases, times): what a surprise says about the season.


@lru_cache(maxsize=4)
def _models(period: int) -> _Models:
    steps, harmonics = np.arange(3 * period), np.arange(1, period // 2 + 1)
    times, seen = steps / period, 2 * period
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    waves = np.cos(2 * np.pi * np.outer(times, harmonics))
    seasons = [np.zeros_like(early)]
    for size, smoothness in product(_SIZES, _SMOOTHNESS):
        power = harmonics**-smoothness
        seasons.append(toeplitz(size * waves @ power / power.sum()))
    found = []
    for lasting, slope, bend in _LEVELS:
        level = _UNKNOWN + (1 - lasting) * np.eye(len(steps)) + lasting * period * early
        level += slope * early * late + bend * early**2 * (late / 2 - early / 6)
        for season in seasons:
            factor = cholesky(level + season, lower=True)
            inverse = solve_triangular(factor[:seen, :seen], np.eye(seen), lower=True)
            found.append((factor, inverse, season[:period, :seen] @ inverse.T))
    is_seasonal = np.tile(np.arange(len(seasons)) > 0, len(_LEVELS))
    chance = _PRIOR if period < _LONG else _PRIOR_IF_LONG
    prior = np.where(is_seasonal, chance / (len(seasons) - 1), 1 - chance)
    return _Models(np.log(prior), is_seasonal, *map(np.array, zip(*found, strict=True)))


class Posterior(NamedTuple):
    """What series of one length say about the models of one period."""

    period: int
    surprises: Floats  # (series, models, times)
    variances: Floats  # (series, models): the unit of that model's variances.
    log_weights: Floats  # (series, models)

    @classmethod
    def of(
        cls, values: Floats, counted: Bools, noise: Floats, period: int
    ) -> Posterior:
        """Weigh the models on the ``counted`` of the ``values``, both (series, times).

        ``noise`` is the least standard deviation that each series' noise can have.
        """
        models, count = _models(period), values.shape[1]
        whitening = models.whitening[:, :count, :count]
        # A product for each series, whose rounding cannot depend on the others.
        surprises = (whitening @ (values - values[:, :1])[:, None, :, None])[..., 0]
        # The first value only says where the level starts.
        counted = counted[:, None, 1:]
        squares, total = surprises[..., 1:] ** 2 * counted, counted.sum(axis=2)
        least = noise[:, None] ** 2
        variances = (np.sqrt(squares).sum(axis=2) / total) ** 2 + least
        for _ in range(2):
            damped = squares / (_DEGREES + squares / variances[..., None])
            variances = (_DEGREES + 1) * damped.sum(axis=2) / total + least
        misfit = np.log1p(squares / (_DEGREES * variances[..., None])).sum(axis=2)
        widths = np.log(whitening.diagonal(axis1=1, axis2=2)[:, 1:])
        log_weights = models.log_prior + (widths * counted).sum(axis=2)
        log_weights -= (total * np.log(variances) + (_DEGREES + 1) * misfit) / 2
        return cls(period, surprises, variances, log_weights)

    def log_evidence(self) -> Floats:
        """The log-likelihood of each series under all models, up to a constant."""
        return logsumexp(self.log_weights, axis=1)

    def chance_of_season(self) -> Floats:
        """The posterior probability of the seasonal models."""
        weights = normalised(self.log_weights)
        return (weights * _models(self.period).is_seasonal).sum(axis=1)

    def noise(self) -> Floats:
        """The scale of each series' noise."""
        return np.sqrt((normalised(self.log_weights) * self.variances).sum(axis=1))

    def season(self, row: int) -> tuple[Floats, Floats]:
        """One series' expected pattern, and the scale of the next cycle's errors.

        Both are by phase, counted from the series' first value.
        """
        models, weights = _models(self.period), normalised(self.log_weights[row])
        kept = np.flatnonzero(weights > _NEGLIGIBLE * weights.max())
        weights = weights[kept] / weights[kept].sum()
        surprises = self.surprises[row, kept]
        count = surprises.shape[1]
        patterns = np.einsum("mpt,mt->mp", models.gains[kept, :, :count], surprises)
        ahead = models.factor[kept, count : count + self.period]
        means = np.einsum("mpt,mt->mp", ahead[..., :count], surprises)
        variances = (ahead[..., count:] ** 2).sum(axis=2) * self.variances[
            row, kept, None
        ]
        scales = np.sqrt(weights @ (variances + (means - weights @ means) ** 2))
        return weights @ patterns, np.roll(scales, count)
