"""Bayesian ridge regression on rules, with each term's smoothness set by the evidence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import csr_array

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.methods.rules.design import _terms_kernel
from skfuzzyts.methods.rules.design._terms import Shape, Term, term_starts
from skfuzzyts.methods.rules.design._variables import VariableKind

# Neighbouring sets are expected to have like effects; this much of the penalty draws
# each effect to 0 as well. The level may be anywhere.
_TO_ZERO, _LEVEL_TO_ZERO = 0.05, 1e-9
# A penalty is kept between these shares of what the data say about a term's rules.
_LEAST_PENALTY, _MOST_PENALTY = 1e-9, 1e6
# The level may not follow each value exactly, or no error would be left to measure.
_LEAST_LEVEL_PENALTY = 0.1
# The least error variance, where the target's is about 1: an exact fit divides by it.
_LEAST_VARIANCE = 1e-14
# A prior variance, on the same scale, that leaves an effect to the data.
_VAGUE = 100.0
# LAPACK inverts a triangle of more rows than this at half the speed of its products.
_SMALL_TRIANGLE = 96


class Equations(NamedTuple):
    """X'WX, X'Wz and z'Wz, summed over ``rows`` rows."""

    gram: Floats
    moments: Floats
    total: float
    rows: float


def equations(
    design: csr_array, target: Floats, weights: Floats, gram: Floats | None = None
) -> Equations:
    """Sum the normal equations of weighted least squares; a given ``gram`` starts as 0."""
    size = design.shape[1]
    gram, moments = np.zeros((size, size)) if gram is None else gram, np.zeros(size)
    _terms_kernel.normal_equations(
        design.indptr,
        design.indices,
        design.data,
        weights,
        target,
        gram,
        moments,
    )
    return Equations(
        gram, moments, float(weights @ target**2), int(np.count_nonzero(weights))
    )


def equations_by_fold(
    design: csr_array, target: Floats, weights: Floats, folds: Ints
) -> tuple[Equations, list[Equations]]:
    """The normal equations of all rows, and of each fold's."""
    # One large block is much cheaper to get from the system than its pieces.
    grams = np.zeros((FOLDS + 1, design.shape[1], design.shape[1]))
    parts = [
        equations(design, target, weights * (folds == fold), grams[fold])
        for fold in range(FOLDS)
    ]
    _, *others = zip(*parts, strict=True)
    gram = grams[:-1].sum(axis=0, out=grams[-1])
    return Equations._make([gram, *map(sum, others)]), parts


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


def _product_form(shapes: tuple[tuple[int, int, int], ...], to_zero: float) -> Floats:
    forms = [_roughness(*shape, to_zero) for shape in shapes]
    return forms[0] if len(forms) == 1 else np.asarray(np.kron(*forms), np.float64)


def is_level(term: Term) -> bool:
    """Whether a term stands for the wandering level or its drift."""
    return term[0].variable.kind == VariableKind.TICK


def _factor(matrix: Floats) -> Floats:
    """Overwrite a positive definite matrix with its Cholesky factor, as LAPACK lays it out.

    Where rounding has left it barely definite, its diagonal is raised until it is.
    """
    diagonal, lift = matrix.diagonal().copy(), _LEAST_PENALTY
    while True:
        factor, failed = lapack.dpotrf(
            matrix.T, lower=True, clean=False, overwrite_a=True
        )
        if not failed:
            return factor
        if lift > 1:
            raise np.linalg.LinAlgError("The rules' normal equations are not finite.")
        lower = np.tril(matrix, -1)
        matrix, lift = lower + lower.T + np.diag(diagonal * (1 + lift)), 100 * lift


def _invert(factor: Floats) -> Floats:
    """Overwrite a lower triangle with its inverse, by halves."""
    if len(factor) <= _SMALL_TRIANGLE:
        factor[:] = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        return factor
    half = len(factor) // 2
    first, second = _invert(factor[:half, :half]), _invert(factor[half:, half:])
    corner = blas.dtrmm(1, first, factor[half:, :half], side=1, lower=True)
    factor[half:, :half] = blas.dtrmm(-1, second, corner, lower=True, overwrite_b=True)
    return factor


def solve(matrix: Floats, right: Floats) -> Floats:
    """Solve a positive definite system, overwriting ``matrix``."""
    return lapack.dpotrs(_factor(matrix), right, lower=True)[0]


@lru_cache(maxsize=256)
def _form(
    shapes: tuple[tuple[int, int, int], ...], to_zero: float
) -> tuple[Ints, Ints, Floats]:
    """The rows, columns and values of the entries of a term's penalty."""
    form = _product_form(shapes, to_zero)
    rows, columns = np.nonzero(form)
    return rows, columns, form[rows, columns]


@lru_cache(maxsize=256)
def _log_determinant(shapes: tuple[tuple[int, int, int], ...]) -> float:
    return float(np.linalg.slogdet(_product_form(shapes, _TO_ZERO))[1])


class Ridge:
    """The posterior of the rules' effects.

    ``penalties`` are each term's starting ones, in units of the error variance.
    ``priors`` give some one-rule terms a prior mean and variance that stay fixed.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        penalties: Sequence[float],
        priors: Mapping[Term, tuple[float, float]],
    ) -> None:
        self.terms, self.starts = terms, term_starts(terms)
        self.sizes = np.diff(self.starts)
        self.penalties = np.array(penalties, dtype=np.float64)
        self.prior_mean = np.zeros(self.starts[-1])
        self.prior_variance = np.full(len(terms), np.nan)
        self.least = np.zeros(len(terms))
        self.forms = []
        for number, term in enumerate(terms):
            shapes = tuple((part.shape, len(part.nodes), part.pinned) for part in term)
            self.forms.append(
                _form(shapes, _LEVEL_TO_ZERO if is_level(term) else _TO_ZERO)
            )
            if term in priors:
                self.prior_mean[self.starts[number]], self.prior_variance[number] = (
                    priors[term]
                )
            elif is_level(term) and self.sizes[number] > 1:
                self.least[number] = _LEAST_LEVEL_PENALTY
        # The entries of the whole penalty, and the term that each belongs to.
        rows, columns, self.entries = map(np.concatenate, zip(*self.forms, strict=True))
        self.owners = np.repeat(
            np.arange(len(terms)), [len(form[0]) for form in self.forms]
        )
        self.rows, self.columns = (
            rows + self.starts[self.owners],
            columns + self.starts[self.owners],
        )
        self.is_free = np.isnan(self.prior_variance)
        self.effects, self.variance = self.prior_mean, 1.0
        # The effective number of parameters of each term.
        self.freedom = np.zeros(len(terms))
        # The inverse of the last fit's Cholesky factor, as LAPACK lays it out.
        self._root = np.empty((0, 0))

    def covariance(self) -> Floats:
        """The effects' covariance, in units of the error variance."""
        half = lapack.dlauum(self._root, lower=True)[0].T
        np.copyto(half, half.T, where=np.tri(len(half), k=-1, dtype=bool))
        return half

    def span(self, term: int) -> slice:
        """The columns of a term."""
        return slice(self.starts[term], self.starts[term + 1])

    def hold(self, vague: Sequence[bool]) -> None:
        """Give some terms a wide prior for good, so that the data alone speak."""
        self.prior_variance[np.array(vague)] = _VAGUE
        self.is_free = np.isnan(self.prior_variance)

    def system(
        self, gram: Floats, moments: Floats, out: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """Add the prior to normal equations; the matrix goes to ``out``, if given."""
        matrix = np.positive(gram, out=out)
        matrix[self.rows, self.columns] += self.entries * self.penalties[self.owners]
        pull = np.repeat(self.penalties, self.sizes) * self.prior_mean
        return matrix, (moments.T + pull).T

    def fit(
        self, sums: Equations, rounds: int, overlap: float = 1.0, settle: bool = True
    ) -> None:
        """Alternate between the effects and the penalties, as Fellner and Schall do.

        ``overlap`` rows count as one, since their errors are correlated. With ``settle`` the
        last round leaves the penalties alone, so that the posterior is theirs.
        """
        information = np.maximum.reduceat(sums.gram.diagonal(), self.starts[:-1]) + 1
        least = np.maximum(_LEAST_PENALTY * information, self.least)
        scratch, inverse = np.empty_like(sums.gram), np.empty(len(self.entries))
        for left in reversed(range(rounds)):
            matrix, right = self.system(sums.gram, sums.moments, scratch)
            factor = _factor(matrix)
            self.effects = effects = lapack.dpotrs(factor, right, lower=True)[0]
            self._root = _invert(factor)
            # Only the covariances that the penalty touches are needed.
            _terms_kernel.inverse_entries(
                self._root.T, self.rows, self.columns, inverse
            )
            traces = np.bincount(self.owners, inverse * self.entries)
            self.freedom = freedom = self.sizes - self.penalties * traces
            squares = sums.total - effects @ (2 * sums.moments - sums.gram @ effects)
            spare = max(sums.rows - freedom.sum(), 1)
            self.variance = overlap * max(squares / spare, _LEAST_VARIANCE)
            if left or not settle:
                rough = np.bincount(
                    self.owners,
                    effects[self.rows] * effects[self.columns] * self.entries,
                )
                wanted = np.where(
                    self.is_free,
                    np.maximum(freedom, 1e-9) / np.maximum(rough, 1e-30),
                    1 / self.prior_variance,
                )
                self.penalties = np.clip(
                    self.variance * wanted, least, _MOST_PENALTY * information
                )

    def _evidence(self, term: int, effects: Floats, covariance: Floats) -> float:
        """The log Bayes factor of a term against its absence (Savage and Dickey)."""
        factor, failed = lapack.dpotrf(covariance, lower=True)
        if failed:
            return -np.inf
        distances = lapack.dtrtrs(factor, effects, lower=True)[0]
        shapes = tuple((p.shape, len(p.nodes), p.pinned) for p in self.terms[term])
        narrowing = 2 * np.log(factor.diagonal()).sum() + _log_determinant(shapes)
        narrowing += len(effects) * np.log(self.penalties[term])
        return float(distances @ distances / self.variance + narrowing) / 2

    def prune(self, needed: Floats) -> Bools:
        """Drop terms with less evidence than ``needed``, weakest first; mark the others.

        Of two terms that say the same, the second gains the evidence once the first goes.
        """
        covariance = self.covariance()
        # Knowing that the dropped effects are 0 takes L'L off the covariance.
        lost, used = np.empty_like(covariance), 0

        def margin(term: int) -> float:
            span = self.span(term)
            left = covariance[span, span] - lost[:used, span].T @ lost[:used, span]
            return self._evidence(term, self.effects[span], left) - needed[term]

        kept = np.ones(len(self.terms), dtype=bool)
        for term in sorted(
            np.flatnonzero(self.is_free & np.isfinite(needed)).tolist(), key=margin
        ):
            if margin(term) >= 0:
                continue
            kept[term], span = False, self.span(term)
            across = covariance[span] - lost[:used, span].T @ lost[:used]
            factor, failed = lapack.dpotrf(across[:, span], lower=True)
            if not failed:
                root = lapack.dtrtri(factor, lower=True)[0]
                lost[used : used + len(root)] = new = root @ across
                self.effects = self.effects - root @ self.effects[span] @ new
                used += len(root)
        return kept

    def cross_fit(self, whole: Equations, parts: Sequence[Equations]) -> Floats:
        """The effects without each part in turn, and last with all; (rules, parts + 1)."""
        matrix, right = self.system(whole.gram, whole.moments)
        scratch = np.empty_like(matrix)
        found = [
            solve(np.subtract(matrix, part.gram, out=scratch), right - part.moments)
            for part in parts
        ]
        return np.stack([*found, solve(matrix, right)], axis=1)


FOLDS = 5
# Its multiples, less their whole part, spread evenly and in step with no cycle.
GOLDEN = (5**0.5 - 1) / 2


def fold_of(ticks: Ints, span: Ints) -> Ints:
    """The fold that holds each tick out; `FOLDS` outside the ``span`` that was fitted.

    Blocks of time take turns, in an order that shifts so that no season keeps its fold.
    """
    first, stop = span
    blocks = (ticks - first) * FOLDS**2 // (stop - first)
    inside = (ticks >= first) & (ticks < stop)
    return np.where(inside, (blocks + blocks // FOLDS) % FOLDS, FOLDS)
