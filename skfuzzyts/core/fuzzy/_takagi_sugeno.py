"""Takagi-Sugeno rules: fuzzy regions of the features, each with a linear model."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._cmeans import cmeans, strongest_clusters

# Added to squared distances, in standardised features, so that none is 0. It is part of
# what a saved rule means, and not for tuning.
_SOFTENING = 1e-6
# The centres only have to spread over the data, so a rough clustering will do.
_CLUSTERED_WINDOWS, _CLUSTERING_ROUNDS, _CLUSTERS_PER_POINT = 10_000, 12, 3
# The loss is absolute error, rounded off within this distance of 0.
_ROUNDING = 1.0
# Held-out errors stop falling after about this many.
_ITERATIONS = 10


def firing(points: Floats, centres: Floats, count: int) -> tuple[Ints, Floats]:
    """Return the rules nearest to each point and their memberships, (points, count).

    These are the memberships of c-means less that of the first rule left out, so a rule
    fades to 0 before it stops firing and the forecast has no jumps.
    """
    return strongest_clusters(points, centres, count, _SOFTENING)


def place_centres(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Run fuzzy c-means, with the memberships of `firing`, on a sample of the points."""
    points = points[rng.permutation(len(points))[:_CLUSTERED_WINDOWS]]
    return cmeans(
        points,
        np.ones(len(points)),
        points[:count],
        tol=0,
        iterations=_CLUSTERING_ROUNDS,
        softening=_SOFTENING,
        strongest=_CLUSTERS_PER_POINT,
    )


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
