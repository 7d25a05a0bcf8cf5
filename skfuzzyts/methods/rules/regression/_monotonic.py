"""Keep a driver's whole effect in the direction that the user has stated.

Each of its terms is kept in that direction on its own, so their sum is too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import nnls

from skfuzzyts.core._batch import Floats
from skfuzzyts.methods.rules.design._terms import Partition, Shape, Term
from skfuzzyts.methods.rules.design._variables import Timeline, VariableKind
from skfuzzyts.methods.rules.regression._ridge import Equations, Ridge, solve


def _direction(part: Partition, line: Timeline) -> int:
    if part.variable.kind not in (VariableKind.DRIVER, VariableKind.LOG_DRIVER):
        return 0
    return line.context.directions.get(int(part.variable.which), 0)


def _changes_sign(part: Partition) -> bool:
    return part.shape == Shape.LINEAR and part.nodes[0] < part.nodes[1]


def allowed(terms: Sequence[Term], line: Timeline) -> list[Term]:
    """Leave out the products whose other factor could turn a stated direction round."""
    if not line.context.directions:
        return list(terms)
    return [
        term
        for term in terms
        if len(term) == 1
        or not any(
            _direction(part, line) and (_changes_sign(other) or _direction(other, line))
            for part, other in (term, term[::-1])
        )
    ]


def _rises(term: Term, line: Timeline) -> Iterator[Floats]:
    """Yield matrices that turn a term's amounts into changes which must not be negative."""
    for side, part in enumerate(term):
        if sign := _direction(part, line):
            steps = np.ones((1, 1))
            if part.shape != Shape.LINEAR:
                steps = np.delete(
                    np.diff(np.eye(len(part.nodes)), axis=0), part.pinned, 1
                )
            other = np.eye(term[1 - side].size if len(term) > 1 else 1)
            yield sign * (np.kron(other, steps) if side else np.kron(steps, other))


def constrained(
    amounts: Floats, ridge: Ridge, sums: Equations, line: Timeline
) -> Floats:
    """Move each column of ``amounts`` to the most probable that keeps the directions."""
    blocks = [
        np.pad(rises, ((0, 0), (ridge.starts[n], len(amounts) - ridge.starts[n + 1])))
        for n, term in enumerate(ridge.terms)
        for rises in _rises(term, line)
    ]
    if not blocks:
        return amounts
    rises = np.vstack(blocks)
    moves = solve(ridge.system(sums.gram, sums.moments)[0], rises.T)
    # The dual of this quadratic programme is a non-negative least squares problem.
    root = np.linalg.cholesky(rises @ moves * (1 + 1e-12 * np.eye(len(rises))))
    targets = solve_triangular(root, -rises @ amounts, lower=True)
    pushes = [nnls(root.T, target, maxiter=50 * len(rises))[0] for target in targets.T]
    return np.asarray(amounts + moves @ np.transpose(pushes))
