"""Takagi-Sugeno rules: fuzzy regions of the features, each with a linear model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from skfuzzyts.core._batch import Floats, Ints

FIRING_RULES = 3
_CLUSTERED_WINDOWS, _CLUSTERING_ROUNDS = 10_000, 12
# The loss is absolute error, rounded off within this distance of 0.
_ROUNDING = 0.3
# Held-out errors stop falling after about this many.
_ITERATIONS = 10


def firing(points: Floats, centres: Floats) -> tuple[Ints, Floats]:
    """Return the rules nearest to each point and their memberships, (points, firing).

    These are the memberships of c-means less that of the first rule left out, so a rule
    fades to 0 before it stops firing and the forecast has no jumps.
    """
    pieces = [
        _firing(piece, centres)
        for piece in np.array_split(points, 1 + len(points) // 4096)
    ]
    return np.concatenate([rules for rules, _ in pieces]), np.concatenate(
        [degrees for _, degrees in pieces]
    )


def _firing(points: Floats, centres: Floats) -> tuple[Ints, Floats]:
    distances = cdist(points, centres, "sqeuclidean") + 1e-6
    count, every = min(FIRING_RULES + 1, len(centres)), np.arange(len(points))
    rules, closeness = (
        np.empty((len(points), count), dtype=np.int64),
        np.empty((len(points), count)),
    )
    for rank in range(count):
        rules[:, rank] = nearest = distances.argmin(axis=1)
        closeness[:, rank] = 1 / distances[every, nearest]
        distances[every, nearest] = np.inf
    if count > FIRING_RULES:
        rules, closeness = rules[:, :-1], closeness[:, :-1] - closeness[:, -1:] + 1e-12
    return rules, closeness / closeness.sum(axis=1, keepdims=True)


def place_centres(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Run fuzzy c-means on a sample of the points."""
    points = points[rng.permutation(len(points))[:_CLUSTERED_WINDOWS]]
    centres = points[:count]
    for _ in range(_CLUSTERING_ROUNDS):
        rules, degrees = firing(points, centres)
        weights = _by_rule(rules, degrees**2, count)
        totals = weights.sum(axis=1)[:, None]
        centres = np.where(
            totals > 0, weights @ points / np.where(totals > 0, totals, 1), centres
        )
    return centres


def _by_rule(rules: Ints, values: Floats, count: int) -> sparse.csr_array:
    """Arrange values given per point and firing rule as a (rules, points) matrix."""
    bounds = np.arange(len(rules) + 1) * rules.shape[1]
    return sparse.csc_array(
        (values.ravel(), rules.ravel(), bounds), shape=(count, len(rules))
    ).tocsr()


def infer(
    features: Floats, rules: Ints, degrees: Floats, coefficients: Floats
) -> Floats:
    """Average the firing rules' outputs; ``coefficients`` is (rules, features, outputs)."""
    # A sparse product adds up each row on its own, so the result does not depend on
    # which other rows are in the batch, as that of a dense product would.
    n_rules, n_features, _ = coefficients.shape
    entries = (degrees[:, :, None] * features[:, None, :]).ravel()
    columns = (rules[:, :, None] * n_features + np.arange(n_features)).ravel()
    bounds = np.arange(len(rules) + 1) * rules.shape[1] * n_features
    design = sparse.csr_array(
        (entries, columns, bounds), shape=(len(rules), n_rules * n_features)
    )
    return design @ coefficients.reshape(n_rules * n_features, -1)


def descend(
    objective: Callable[[Floats], tuple[float, Floats]],
    shape: tuple[int, ...],
    iterations: int,
) -> Floats:
    """Minimise a smooth function of an array by L-BFGS, starting from zeros."""

    def flat(point: Floats) -> tuple[float, Floats]:
        value, gradient = objective(point.reshape(shape))
        return value, gradient.ravel()

    options = {"maxiter": iterations, "ftol": 0, "gtol": 1e-9}
    return minimize(
        flat, np.zeros(shape).ravel(), jac=True, method="L-BFGS-B", options=options
    ).x.reshape(shape)


def fit_consequents(
    features: Floats,
    rules: Ints,
    degrees: Floats,
    targets: Floats,
    weights: Floats,
    prior: Floats,
    ridge: float,
) -> Floats:
    """Fit all rules' models jointly for weighted absolute error, shrunk towards ``prior``.

    ``targets`` and ``weights`` are (windows, outputs); a weight of 0 leaves a target out.
    """
    n_rules, n_features, n_outputs = prior.shape
    membership = _by_rule(rules, degrees, n_rules)
    spans = [
        slice(*ends)
        for ends in zip(membership.indptr[:-1], membership.indptr[1:], strict=True)
    ]
    windows, row_weights = membership.indices, weights.mean(axis=1)
    # The search runs in coordinates that make each rule's features uncorrelated.
    whiteners, designs = np.empty((n_rules, n_features, n_features)), []
    for rule, span in enumerate(spans):
        own = features[windows[span]]
        weighted = own * membership.data[span, None]
        gram = weighted.T @ (own * row_weights[windows[span], None]) + ridge * np.eye(
            n_features
        )
        whiteners[rule] = np.linalg.inv(np.linalg.cholesky(gram)).T
        designs.append(weighted)
    gather = sparse.csc_array(
        (np.ones(len(windows)), windows, np.arange(len(windows) + 1)),
        shape=(len(features), len(windows)),
    )
    outputs = np.empty((len(windows), n_outputs))

    def objective(point: Floats) -> tuple[float, Floats]:
        change = whiteners @ point
        for design, span, coefficients in zip(
            designs, spans, prior + change, strict=True
        ):
            np.matmul(design, coefficients, out=outputs[span])
        errors = gather @ outputs
        errors -= targets
        rounded = np.sqrt(errors * errors + _ROUNDING**2)
        loss = np.vdot(weights, rounded) + ridge * np.vdot(change, change) / 2
        errors *= weights
        errors /= rounded
        gradient = np.stack(
            [
                design.T @ errors.take(windows[span], axis=0)
                for design, span in zip(designs, spans, strict=True)
            ]
        )
        return float(loss), whiteners.transpose(0, 2, 1) @ (gradient + ridge * change)

    return prior + whiteners @ descend(objective, prior.shape, _ITERATIONS)
