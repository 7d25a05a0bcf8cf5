"""Bayesian ridge regression on rules, with each term's smoothness set by the evidence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.methods.rules.design import _terms_kernel
from skfuzzyts.methods.rules.design._terms import Shape, Term, term_starts
from skfuzzyts.methods.rules.design._variables import VariableKind
from skfuzzyts.methods.rules.regression import _ridge_kernel

# Neighbouring sets are expected to have like effects; this much of the penalty draws
# each effect to 0 as well. The level may be anywhere.
_TO_ZERO, _LEVEL_TO_ZERO = 0.05, 1e-9
_BOUNDS = {
    # A penalty is kept between these shares of what the data say about a term's rules.
    "least_penalty": 1e-9,
    "most_penalty": 1e6,
    # Of the errors, where the target's is about 1: an exact fit divides by it.
    "least_variance": 1e-14,
}
# The level may not follow each value exactly, or no error would be left to measure.
_LEAST_LEVEL_PENALTY = 0.1
# A prior variance, on the same scale, that leaves an effect to the data.
_VAGUE = 100.0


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


def solve(matrix: Floats, right: Floats) -> Floats:
    """Solve a positive definite system, overwriting ``matrix``."""
    found = np.array(right.T, order="C")
    _ridge_kernel.solve(matrix, found.reshape(-1, len(matrix)))
    return found.T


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
        self.shapes = [
            tuple((part.shape, len(part.nodes), part.pinned) for part in term)
            for term in terms
        ]
        forms = []
        for number, (term, shapes) in enumerate(zip(terms, self.shapes, strict=True)):
            forms.append(_form(shapes, _LEVEL_TO_ZERO if is_level(term) else _TO_ZERO))
            if priors and term in priors:
                self.prior_mean[self.starts[number]], self.prior_variance[number] = (
                    priors[term]
                )
            elif is_level(term) and self.sizes[number] > 1:
                self.least[number] = _LEAST_LEVEL_PENALTY
        # The entries of the whole penalty, and the term that each belongs to.
        rows, columns, self.entries = map(np.concatenate, zip(*forms, strict=True))
        self.owners = np.repeat(np.arange(len(terms)), [len(form[0]) for form in forms])
        self.rows = rows + self.starts[self.owners]
        self.columns = columns + self.starts[self.owners]
        self.is_free = np.isnan(self.prior_variance)
        self.effects, self.variance = self.prior_mean, 1.0
        # The effective number of parameters of each term.
        self.freedom = np.zeros(len(terms))
        # The inverse of the last fit's Cholesky factor, in the upper triangle.
        self.root = np.empty((0, 0))

    def covariance(self) -> Floats:
        """The effects' covariance, in units of the error variance."""
        half = lapack.dlauum(self.root.T, lower=True)[0].T
        np.copyto(half, half.T, where=np.tri(len(half), k=-1, dtype=bool))
        return half

    def span(self, term: int) -> slice:
        """The columns of a term."""
        return slice(self.starts[term], self.starts[term + 1])

    def hold(self, vague: Sequence[bool]) -> None:
        """Give some terms a wide prior for good, so that the data alone speak."""
        self.prior_variance[np.array(vague)] = _VAGUE
        self.is_free = np.isnan(self.prior_variance)

    def system(self, gram: Floats, moments: Floats) -> tuple[Floats, Floats]:
        """Add the prior to normal equations."""
        matrix = gram.copy()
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
        self.effects, self.root = np.empty(len(sums.gram)), np.empty_like(sums.gram)
        self.variance = _ridge_kernel.tune(self, sums, _BOUNDS, rounds, overlap, settle)

    def prune(self, needed: Floats) -> Bools:
        """Drop terms with less evidence than ``needed``, weakest first; mark the others.

        Of two terms that say the same, the second gains the evidence once the first goes.
        """
        log_priors = self.sizes * np.log(self.penalties)
        log_priors += [_log_determinant(shapes) for shapes in self.shapes]
        pruner = _ridge_kernel.Pruner(
            self.covariance(), self.effects, self.starts, log_priors, self.variance
        )
        terms = np.flatnonzero(self.is_free & np.isfinite(needed))
        margins = pruner.evidence(terms) - needed[terms]
        return pruner.prune(terms[np.argsort(margins, kind="stable")], needed)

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
_FOLD_OF_BLOCK = np.add.outer(range(FOLDS), range(FOLDS)).ravel() % FOLDS
# Its multiples, less their whole part, spread evenly and in step with no cycle.
GOLDEN = (5**0.5 - 1) / 2


def fold_of(ticks: Ints, span: Ints) -> Ints:
    """The fold that holds each tick out; `FOLDS` outside the ``span`` that was fitted.

    Blocks of time take turns, in an order that shifts so that no season keeps its fold.
    """
    first, stop = span
    blocks = (ticks - first) * FOLDS**2 // (stop - first)
    inside = (ticks >= first) & (ticks < stop)
    return np.where(inside, _FOLD_OF_BLOCK.take(blocks, mode="clip"), FOLDS)
