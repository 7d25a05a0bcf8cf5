"""How the errors of different steps, and of different series, go together.

A draw from this Gaussian copula is a random mixture of the series' past error paths. Steps
with few past errors lean on a random walk with noise instead. Series are drawn together by
mixing their errors from the same past times with the same weights, so no matrix of series
by series is formed. Time and memory are linear in the steps and in the series.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import Origins
from skfuzzyts.core._request import Request
from skfuzzyts.core._run import Run
from skfuzzyts.core._targets import at_targets
from skfuzzyts.core.intervals._errors import measure_errors
from skfuzzyts.core.intervals._tuning import Tuning

# Series that are drawn together are forecast from these many steps before their ends.
JOINT_LAGS = np.append(np.arange(1, 200), np.geomspace(200, 2000, 200)).astype(np.int64)
# The state entry of a saved model whose paths did not yet follow the drivers' scenarios.
ERROR_PATHS_ONLY = "_paths_of_errors"
# Errors count up to this multiple of their step's mean, so that one cannot rule.
_LARGEST_ERROR = 3.0
# Levels stay this far from 0 and 1, whose quantiles are infinite.
_LEAST_LEVEL = 1e-15
# Mixtures of one-step errors that the steps of joint random walks are picked from.
_POOL = 1024


class SharedDraws(NamedTuple):
    """The random numbers that the series of a panel have in common."""

    weights: Floats  # (lags, paths)
    pool: Floats  # (lags, `_POOL`): more weights.
    picks: Ints  # (k, 2, paths): places in the pool, or in its negative after it.
    scenario_seed: np.random.SeedSequence

    @classmethod
    def of(cls, entropy: int, n_lags: int, n_steps: int, n_paths: int) -> SharedDraws:
        """Draw them; more lags or steps leave the earlier ones as they are."""
        *seeds, scenario_seed = np.random.SeedSequence(entropy).spawn(4)
        weights, pool, picks = map(np.random.default_rng, seeds)
        return cls(
            weights.standard_normal((n_lags, n_paths)),
            pool.standard_normal((n_lags, _POOL)),
            picks.integers(2 * _POOL, size=(n_steps, 2, n_paths)),
            scenario_seed,
        )


class Copula(NamedTuple):
    """Standard normal errors at k steps of one series, as sums of independent parts."""

    loadings: Floats  # (origins, k): on each past path.
    ahead: Ints  # (k,), rising: the steps of the random walk.
    walk: Floats  # (k,): the standard deviation that the walk adds.
    noise: Floats  # (k,): and that which each step has to itself.
    one_step: Floats  # (origins,): the errors that tie walk and noise to other series'.
    scenarios: Floats  # (scenarios, k): loadings on each future of guessed drivers.

    def with_scenarios(self, loadings: Floats) -> Copula:
        """Give a part of each step's variance to the futures of guessed drivers."""
        rest = np.sqrt(np.maximum(1 - np.sum(loadings**2, axis=0), 0))
        return self._replace(
            loadings=self.loadings * rest,
            walk=self.walk * rest,
            noise=self.noise * rest,
            scenarios=loadings,
        )

    def correlations(self) -> Floats:
        """Return the matrix (k, k)."""
        per_step = self.walk / np.sqrt(self.ahead)
        walks = np.minimum.outer(self.ahead, self.ahead) * np.outer(per_step, per_step)
        loadings = np.vstack([self.loadings, self.scenarios])
        return loadings.T @ loadings + walks + np.diag(self.noise**2)

    def normals(
        self,
        n_paths: int,
        rng: np.random.Generator,
        shared: SharedDraws | None,
        stepwise: bool,
    ) -> Floats:
        """Draw the errors, (k, paths); only `joint_copulas` can use ``shared`` draws.

        Unless ``stepwise``, the draws are right for each step alone but make no paths. That
        is quicker, and a step's draws do not depend on which other steps are asked for.
        """
        if shared is None:
            weights = rng.standard_normal((len(self.loadings), n_paths))
        else:
            weights = shared.weights[: len(self.loadings)]
        normal = self.loadings.T @ weights
        # Step by step, so that a longer horizon continues the paths of a shorter one.
        shape = (len(self.ahead), 2) if stepwise else (1, 1)
        shocks = rng.standard_normal((*shape, n_paths))
        if shared is not None and (count := np.count_nonzero(self.one_step)) > 1:
            pool = self.one_step @ shared.pool[: len(self.one_step)]
            # One error says nothing of a correlation, so its share stays the series' own.
            pool *= np.sqrt((1 - 1 / count) / np.mean(pool**2))
            picks = shared.picks[: shape[0], : shape[1]]
            shocks = shocks / np.sqrt(count) + np.append(pool, -pool)[picks]
        if stepwise:
            moves, own = shocks.swapaxes(0, 1)
            moves *= np.sqrt(np.diff(self.ahead, prepend=0))[:, None]
            normal += (self.walk / np.sqrt(self.ahead))[:, None] * moves.cumsum(axis=0)
            normal += self.noise[:, None] * own
        else:
            normal += np.hypot(self.walk, self.noise)[:, None] * shocks[0]
        if self.scenarios.any():
            seed = rng.spawn(1)[0] if shared is None else shared.scenario_seed
            size = len(self.scenarios), n_paths
            normal += self.scenarios.T @ np.random.default_rng(seed).normal(size=size)
        return normal


def levels_of(normals: Floats) -> Floats:
    """Turn standard normal draws into probabilities that have finite quantiles."""
    return ndtr(normals).clip(_LEAST_LEVEL, 1 - _LEAST_LEVEL)


def copulas(run: Run, ticks: Ints) -> Iterator[Copula]:
    """Yield each series' copula at ``ticks`` (series, k), which rise along a row.

    Times up to the last value are each forecast from another origin, and are independent.
    """
    tuning, (ahead, horizon) = Tuning.of(run.state), _ahead(run, ticks)
    past = measure_errors(run, horizon, tuning)
    for row, steps in enumerate(ahead):
        origins = slice(*past.edges[row : row + 2])
        errors = past.errors[origins] * past.rescale[origins, None]
        yield _copula(errors, steps, tuning)


def joint_copulas(run: Run, ticks: Ints, lags: Ints) -> Iterator[Copula]:
    """Like `copulas`, with the errors from ``lags`` (series, lags) before each end.

    A column of ``lags`` is the same span of time for all series, or 0 where there is none.
    """
    adjusted, (ahead, horizon) = run.adjusted, _ahead(run, ticks)
    seen = adjusted.lengths[:, None] - lags
    usable = (lags > 0) & (seen > 0)
    usable[usable] = ~np.isnan(
        adjusted.values[(adjusted.starts[:, None] + seen - 1)[usable]]
    )
    # The oldest origin first, as methods expect.
    rows, places = np.divmod(np.flatnonzero(usable[:, ::-1]), lags.shape[1])
    places = lags.shape[1] - 1 - places
    errors = np.full((*lags.shape, horizon), np.nan)
    if len(rows):
        errors[rows, places] = run.past_errors(
            Origins(rows, seen[rows, places]), horizon
        )
    tuning = Tuning.of(run.state)
    for its_errors, steps in zip(errors, ahead, strict=True):
        yield _copula(its_errors, steps, tuning)


def scenario_loadings(run: Run, ticks: Ints, variances: Floats) -> Floats:
    """How guessed drivers move the forecasts at ``ticks``; (series, scenarios, k).

    The squares of a step's loadings sum to the drivers' share of its variance.
    """
    if ERROR_PATHS_ONLY not in run.state:
        request = Request.of(run, ticks, np.zeros(len(ticks), dtype=bool))
        if len(futures := request.futures) > 1:
            paths = [at_targets(request.targets, one.forecast) for one in futures]
            moves = np.stack([request.framed(path - paths[0]) for path in paths], 1)
            moves = np.nan_to_num(moves - moves.mean(axis=1, keepdims=True))
            # A bound can leave a distribution less variance than the drivers give it.
            whole = np.fmax(len(futures) * variances, np.sum(moves**2, axis=1))
            return moves / np.sqrt(np.where(whole > 0, whole, 1))[:, None]
    return np.empty((len(ticks), 0, ticks.shape[1]))


def _ahead(run: Run, ticks: Ints) -> tuple[Ints, int]:
    """Count ticks from each series' last value; also the steps to take errors of."""
    adjusted = run.adjusted
    ahead = ticks - (adjusted.first + adjusted.lengths - 1)[:, None]
    horizon = max(ahead.max(), Tuning.of(run.state).tail_steps)
    return ahead, int(min(horizon, adjusted.lengths.max()))


def _copula(errors: Floats, ahead: Ints, tuning: Tuning) -> Copula:
    known = ~np.isnan(errors)
    counts, errors = known.sum(axis=0), np.where(known, errors, 0)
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
        errors[:, 0],
        np.empty((0, len(ahead))),
    )
