"""Phase 3 of the GA method: fuzzy c-means with m = 2, and the interpolation."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy import _cmeans_kernel

MAX_ITERATIONS = 300
# On the move of a centre, as a share of the data's range.
TOLERANCE = 1e-6
# Numbers that one kernel call works through: bounds memory, and lets Ctrl-C in.
_BLOCK = 1_000_000


def _blocks(count: int, centres: Floats) -> list[slice]:
    size = max(1, _BLOCK // centres.size)
    return [slice(start, start + size) for start in range(0, count, size)]


def cmeans(
    points: Floats, weights: Floats, start: Floats, iterations: int = MAX_ITERATIONS
) -> Floats:
    """Refine the centres ``start`` (clusters, features) on points of unit range."""
    centres = np.array(start.T, order="C")
    sums, scratch = np.zeros((len(centres) + 1, len(start))), np.empty(len(start))
    pieces = [(points[rows], weights[rows]) for rows in _blocks(len(points), start)]
    for _ in range(iterations):
        for piece in pieces:
            _cmeans_kernel.accumulate(*piece, centres, scratch, sums)
        if _cmeans_kernel.move_centres(sums, centres) < TOLERANCE:
            break
    return centres.T.copy()


def memberships(points: Floats, centres: Floats) -> Floats:
    """Return each point's degree in each cluster, shape (points, clusters)."""
    # In units of the centres' extent, squares neither overflow nor vanish.
    low = centres.min(axis=0)
    extent = (centres - low).max() or 1.0
    scaled = np.array((centres - low).T / extent, order="C")
    degrees = np.empty((len(points), len(centres)))
    for rows in _blocks(len(points), centres):
        block = np.clip(points[rows] - low, -1e50 * extent, 1e50 * extent) / extent
        _cmeans_kernel.fill_memberships(
            np.ascontiguousarray(block), scaled, degrees[rows]
        )
    return degrees


def nearest(points: Floats, centres: Floats) -> Ints:
    """Label each point with the cluster in which its membership is highest."""
    return np.concatenate(
        [
            memberships(points[rows], centres).argmax(axis=1)
            for rows in _blocks(len(points), centres)
        ]
    )


def objective(points: Floats, centres: Floats) -> float:
    """Return what c-means minimises: squared distances times squared memberships."""
    return sum(
        float(
            np.square(
                memberships(points[rows], centres) * cdist(points[rows], centres)
            ).sum()
        )
        for rows in _blocks(len(points), centres)
    )


def weighted_centres(values: Floats, centres: Floats) -> Floats:
    """Replace single-feature values by their membership-weighted centres."""
    result, offsets = np.empty(len(values)), centres - centres[0]
    for rows in _blocks(len(values), centres):
        degrees = memberships(values[rows, None], centres[:, None])
        # Not a matrix product, whose rounding would depend on the number of rows.
        result[rows] = centres[0] + (degrees * offsets).sum(axis=1)
    return result
