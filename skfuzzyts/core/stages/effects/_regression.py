"""Bayesian ridge regression on rules, with each term's smoothness set by the evidence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core.stages.effects._rules import Shape, Term, products, term_starts
from skfuzzyts.core.stages.effects._variables import Kind

# Neighbouring sets are expected to have like effects; this much of the penalty draws
# each effect to 0 as well. The level may be anywhere.
_TO_ZERO, _LEVEL_TO_ZERO = 0.05, 1e-9
# A penalty is kept between these shares of what the data say about a term's rules.
_LEAST_PENALTY, _MOST_PENALTY = 1e-9, 1e6
# The level may not follow each value exactly, or no error would be left to measure.
_LEAST_LEVEL_PENALTY = 0.1
# The least error variance, where the target's is about 1: an exact fit divides by it.
_LEAST_VARIANCE = 1e-14
_VAGUE = 100.0


class Equations(NamedTuple):
    """X'WX, X'Wz and z'Wz, summed over ``count`` rows."""

    gram: Floats
    moments: Floats
    total: float
    count: float


def equations(
    strengths: csr_array, target: Floats, weights: Floats, carry: Floats
) -> Equations:
    """Sum the normal equations of each row less ``carry`` times the row before."""
    joint, own = -weights * carry, weights.copy()
    own[:-1] -= (joint * carry)[1:]
    weighted = own * target
    weighted[1:] += joint[1:] * target[:-1]
    weighted[:-1] += joint[1:] * target[1:]
    return Equations(
        products(strengths, own, joint),
        weighted @ strengths,
        float(weighted @ target),
        np.count_nonzero(weights),
    )


@lru_cache(maxsize=256)
def _roughness(shape: int, count: int, pinned: int, to_zero: float) -> Floats:
    """The quadratic form that penalises the effects of one partition's sets."""
    if shape == Shape.LINEAR:
        return np.ones((1, 1))
    form = np.eye(count - (shape == Shape.CYCLIC))
    if shape != Shape.CRISP:
        steps = (np.roll(form, 1, axis=1) - form)[: count - 1]
        form = steps.T @ steps + to_zero * form
    kept = np.arange(len(form)) != pinned
    return form[kept][:, kept]


def is_level(term: Term) -> bool:
    """Whether a term stands for the wandering level or its drift."""
    return term[0].variable.kind == Kind.TICK


def solve(matrix: Floats, right: Floats) -> Floats:
    """Solve a positive definite system; rounding may have left it barely so."""
    _, solution, failed = lapack.dposv(matrix.T, right, lower=True)
    return np.linalg.lstsq(matrix, right)[0] if failed else solution


def _inverse(matrix: Floats) -> Floats:
    factor, failed = lapack.dpotrf(matrix.T, lower=True)
    if failed:
        return np.linalg.pinv(matrix, hermitian=True)
    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    whole = lower + lower.T
    np.fill_diagonal(whole, lower.diagonal())
    return whole


class Ridge:
    """The posterior of the rules' effects.

    ``penalties`` are each term's starting ones, in units of the error variance.
    ``beliefs`` give some one-rule terms a prior mean and variance that stay fixed.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        penalties: Sequence[float],
        beliefs: Mapping[Term, tuple[float, float]],
    ) -> None:
        self.terms, self.starts = terms, term_starts(terms)
        self.sizes = np.diff(self.starts)
        self.penalties = np.array(penalties, dtype=np.float64)
        size = self.starts[-1]
        self.form, self.prior_mean = np.zeros((size, size)), np.zeros(size)
        self.prior_variance = np.full(len(terms), np.nan)
        self.least = np.zeros(len(terms))
        for number, term in enumerate(terms):
            span = self.span(number)
            to_zero = _LEVEL_TO_ZERO if is_level(term) else _TO_ZERO
            self.form[span, span] = reduce(
                np.kron,
                (_roughness(p.shape, len(p.nodes), p.pinned, to_zero) for p in term),
            )
            if term in beliefs:
                self.prior_mean[span], self.prior_variance[number] = beliefs[term]
            elif is_level(term) and self.sizes[number] > 1:
                self.least[number] = _LEAST_LEVEL_PENALTY
        self.is_free = np.isnan(self.prior_variance)
        self.effects, self.covariance = self.prior_mean, self.form
        self.variance = 1.0

    def span(self, term: int) -> slice:
        """The columns of a term."""
        return slice(self.starts[term], self.starts[term + 1])

    def hold(self, vague: Sequence[bool]) -> None:
        """Give some terms a wide prior for good, so that the data alone speak."""
        self.prior_variance[np.array(vague)] = _VAGUE
        self.is_free = np.isnan(self.prior_variance)

    def system(self, gram: Floats, moments: Floats) -> tuple[Floats, Floats]:
        """Add the prior to normal equations."""
        penalties = np.repeat(self.penalties, self.sizes)
        matrix = self.form * penalties
        matrix += gram
        return matrix, moments + (penalties * self.prior_mean * moments.T**0).T

    def fit(self, sums: Equations, rounds: int, overlap: float = 1.0) -> None:
        """Alternate between the effects and the penalties, as Fellner and Schall do.

        ``overlap`` rows count as one, if their errors are still correlated.
        """
        starts = self.starts[:-1]
        information = np.maximum.reduceat(sums.gram.diagonal(), starts) + 1
        for left in reversed(range(rounds)):
            matrix, right = self.system(sums.gram, sums.moments)
            self.covariance = _inverse(matrix)
            self.effects = effects = self.covariance @ right
            traces = np.einsum("ij,ij->i", self.covariance, self.form)
            freedom = self.sizes - self.penalties * np.add.reduceat(traces, starts)
            squares = sums.total - effects @ (2 * sums.moments - sums.gram @ effects)
            spare = max(sums.count - freedom.sum(), 1)
            self.variance = overlap * max(squares / spare, _LEAST_VARIANCE)
            if left:
                rough = np.add.reduceat(effects * (self.form @ effects), starts)
                wanted = np.where(
                    self.is_free,
                    np.maximum(freedom, 1e-9) / np.maximum(rough, 1e-30),
                    1 / self.prior_variance,
                )
                self.penalties = np.clip(
                    self.variance * wanted,
                    np.maximum(_LEAST_PENALTY * information, self.least),
                    _MOST_PENALTY * information,
                )

    def evidence(self, term: int) -> float:
        """The log Bayes factor of a term against its absence (Savage and Dickey)."""
        span = self.span(term)
        covariance, effects = self.covariance[span, span], self.effects[span]
        narrowing = covariance @ self.form[span, span] * self.penalties[term]
        if len(effects) == 1:
            variance = self.variance * covariance[0, 0]
            if variance <= 0:
                return -np.inf
            return float(effects[0] ** 2 / variance + np.log(narrowing[0, 0])) / 2
        distance = effects @ solve(covariance, effects) / self.variance
        return float(distance + np.linalg.slogdet(narrowing)[1]) / 2

    def prune(self, needed: Floats) -> Bools:
        """Drop terms with less evidence than ``needed``, weakest first; mark the others.

        Of two terms that say the same, the second gains the evidence once the first goes.
        """
        kept = np.ones(len(self.terms), dtype=bool)
        tried = np.flatnonzero(self.is_free & np.isfinite(needed))
        margins = np.array([self.evidence(term) - needed[term] for term in tried])
        for term in tried[np.argsort(margins, kind="stable")]:
            if self.evidence(term) < needed[term]:
                kept[term], span = False, self.span(term)
                across = self.covariance[span]
                gain = solve(across[:, span], across).T
                self.effects = self.effects - gain @ self.effects[span]
                self.covariance -= gain @ across
        return kept

    def cross_fit(self, parts: Sequence[Equations]) -> Floats:
        """The effects without each part in turn, and last with all; (rules, parts + 1)."""
        matrix, right = self.system(
            sum(part.gram for part in parts), sum(part.moments for part in parts)
        )
        found = [solve(matrix - part.gram, right - part.moments) for part in parts]
        return np.stack([*found, solve(matrix, right)], axis=1)


FOLDS = 5


def fold_of(ticks: Ints, span: Ints) -> Ints:
    """The fold that holds each tick out; `FOLDS` outside the ``span`` that was fitted.

    Blocks of time take turns, in an order that shifts so that no season keeps its fold.
    """
    first, stop = span
    blocks = (ticks - first) * FOLDS**2 // (stop - first)
    inside = (ticks >= first) & (ticks < stop)
    return np.where(inside, (blocks + blocks // FOLDS) % FOLDS, FOLDS)
