"""How the errors of different steps go together: a Gaussian copula.

A draw is a random mixture of the series' past error paths. Steps with few past errors
lean on a random walk with noise instead. Time and memory are linear in the steps.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._run import Run
from skfuzzyts.core.intervals._errors import measure_errors
from skfuzzyts.core.intervals._tuning import Tuning

# Errors count up to this multiple of their step's mean, so that one cannot rule.
_LARGEST_ERROR = 3.0
# Levels stay this far from 0 and 1, whose quantiles are infinite.
_LEAST_LEVEL = 1e-15


class Copula(NamedTuple):
    """Standard normal errors at k steps of one series, as sums of independent parts."""

    loadings: Floats  # (origins, k): on each past path.
    ahead: Ints  # (k,), rising: the steps of the random walk.
    walk: Floats  # (k,): the standard deviation that the walk adds.
    noise: Floats  # (k,): and that which each step has to itself.

    def correlations(self) -> Floats:
        """Return the matrix (k, k)."""
        per_step = self.walk / np.sqrt(self.ahead)
        walks = np.minimum.outer(self.ahead, self.ahead) * np.outer(per_step, per_step)
        return self.loadings.T @ self.loadings + walks + np.diag(self.noise**2)

    def levels(self, n_paths: int, rng: np.random.Generator) -> Floats:
        """Draw probabilities, (k, paths), that are uniform at each step."""
        normal = self.loadings.T @ rng.standard_normal((len(self.loadings), n_paths))
        # Step by step, so that a longer horizon continues the paths of a shorter one.
        moves, own = rng.standard_normal((len(self.ahead), 2, n_paths)).swapaxes(0, 1)
        moves *= np.sqrt(np.diff(self.ahead, prepend=0))[:, None]
        normal += (self.walk / np.sqrt(self.ahead))[:, None] * moves.cumsum(axis=0)
        normal += self.noise[:, None] * own
        return ndtr(normal).clip(_LEAST_LEVEL, 1 - _LEAST_LEVEL)


def copulas(run: Run, ticks: Ints) -> Iterator[Copula]:
    """Yield each series' copula at ``ticks`` (series, k), which rise along a row.

    Times up to the last value are each forecast from another origin, and are independent.
    """
    tuning, adjusted = Tuning.of(run.state), run.adjusted
    ahead = ticks - (adjusted.first + adjusted.lengths - 1)[:, None]
    horizon = np.clip(ahead.max(), tuning.tail_steps, None)
    past = measure_errors(run, int(min(horizon, adjusted.lengths.max())), tuning)
    for row, steps in enumerate(ahead):
        origins = slice(*past.edges[row : row + 2])
        errors = past.errors[origins] * past.rescale[origins, None]
        yield _copula(errors, steps, tuning)


def _copula(errors: Floats, ahead: Ints, tuning: Tuning) -> Copula:
    counts = np.sum(~np.isnan(errors), axis=0)
    errors = np.nan_to_num(errors)
    sizes = np.abs(errors).sum(axis=0) / np.maximum(counts, 1)
    errors = np.clip(
        errors / np.where(sizes > 0, sizes, 1), -_LARGEST_ERROR, _LARGEST_ERROR
    )
    norms = np.linalg.norm(errors, axis=0)
    errors /= np.where(norms > 0, norms, 1)
    trust = (norms > 0) * counts / (counts + tuning.path_strength)

    # A random walk's errors at the first two steps correlate by the root of a half.
    lasting = tuning.lasting_share
    if errors.shape[1] > 1:
        own = np.clip(np.sqrt(2) * errors[:, 0] @ errors[:, 1], 0, 1)
        lasting += trust[1] * (own - lasting)

    steps = np.clip(ahead, 1, errors.shape[1]) - 1
    share = np.where(ahead == steps + 1, trust[steps], 0)
    walk = np.where(ahead > 0, (1 - share) * lasting, 0)
    return Copula(
        errors[:, steps] * np.sqrt(share),
        np.maximum(ahead, 1),
        np.sqrt(walk),
        np.sqrt(np.maximum(1 - share - walk, 0)),
    )
