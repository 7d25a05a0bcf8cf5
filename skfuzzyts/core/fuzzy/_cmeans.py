"""Fuzzy c-means: its centres, its memberships, and the interpolation by them."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core.fuzzy._cmeans_kernel import Grader

# The exponent m of the memberships: 1 is crisp, and 2 the usual choice.
FUZZINESS = 2.0
MAX_ITERATIONS = 300
# On the move of a centre, as a share of the data's range.
TOLERANCE = 1e-6
# Added to squared distances, so that a point on a centre gets membership 1, not NaN.
# Its fourth power must not vanish.
_TINY = 1e-75
# Distances are capped here, so that the product of four squares stays finite.
_FAR = 1e30
# Numbers that one kernel call works through: bounds memory, and lets Ctrl-C in.
_BLOCK = 1_000_000


def _blocks(count: int, centres: Floats) -> list[slice]:
    size = max(1, _BLOCK // centres.size)
    return [slice(start, start + size) for start in range(0, count, size)]


def cmeans(
    points: Floats,
    weights: Floats,
    start: Floats,
    fuzziness: float = FUZZINESS,
    tol: float = TOLERANCE,
    iterations: int = MAX_ITERATIONS,
    softening: float = _TINY,
    strongest: int = 0,
) -> Floats:
    """Refine the centres ``start`` (clusters, features) on points of about unit range.

    With ``strongest``, the memberships are those of `strongest_clusters`.
    """
    centres = np.array(start, order="C")
    Grader(centres, fuzziness, softening, strongest).refine(
        np.ascontiguousarray(points), np.ascontiguousarray(weights), iterations, tol
    )
    return centres


def cluster_degrees(
    points: Floats, centres: Floats, fuzziness: float = FUZZINESS
) -> Floats:
    """Return each point's membership in each cluster, shape (points, clusters)."""
    # In units of the centres' extent, squares neither overflow nor vanish.
    low = centres.min(axis=0)
    extent = (centres - low).max() or 1.0
    grader = Grader(np.ascontiguousarray((centres - low) / extent), fuzziness, _TINY, 0)
    degrees = np.empty((len(points), len(centres)))
    for rows in _blocks(len(points), centres):
        block = np.clip(points[rows] - low, -_FAR * extent, _FAR * extent) / extent
        grader.fill_all(np.ascontiguousarray(block), degrees[rows])
    return degrees


def strongest_clusters(
    points: Floats, centres: Floats, count: int, softening: float
) -> tuple[Ints, Floats]:
    """Return each point's nearest clusters and its memberships, both (points, count).

    These are the memberships for m = 2 less that of the first cluster left out, scaled
    to sum to 1. ``softening`` is added to the squared distances.
    """
    degrees = np.empty((len(points), min(count, len(centres))))
    clusters = np.empty(degrees.shape, dtype=np.int64)
    Grader(np.array(centres, order="C"), FUZZINESS, softening, count).fill_strongest(
        np.ascontiguousarray(points), clusters, degrees
    )
    return clusters, degrees


def nearest(points: Floats, centres: Floats) -> Ints:
    """Label each point with the cluster in which its membership is highest."""
    return np.concatenate(
        [
            cluster_degrees(points[rows], centres).argmax(axis=1)
            for rows in _blocks(len(points), centres)
        ]
    )


def objective(
    points: Floats, weights: Floats, centres: Floats, fuzziness: float
) -> float:
    """Return what c-means minimises: squared distances times ``membership ** m``."""
    total = 0.0
    for rows in _blocks(len(points), centres):
        degrees = cluster_degrees(points[rows], centres, fuzziness)
        squares = cdist(points[rows], centres, "sqeuclidean")
        total += weights[rows] @ (degrees**fuzziness * squares).sum(axis=1)
    return float(total)


def weighted_centres(
    values: Floats, centres: Floats, fuzziness: float = FUZZINESS
) -> Floats:
    """Replace single-feature values by their membership-weighted centres."""
    result, offsets = np.empty(len(values)), centres - centres[0]
    for rows in _blocks(len(values), centres):
        degrees = cluster_degrees(values[rows, None], centres[:, None], fuzziness)
        # Not a matrix product, whose rounding would depend on the number of rows.
        result[rows] = centres[0] + (degrees * offsets).sum(axis=1)
    return result
