"""Phase 1 of the GA method: count clusters by letting points attract each other."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.methods.genetic import _cluster_count_kernel

# The paper's r, which it does not give: this value reproduces its Table 3.
RESOLUTION = 16.0
# The lull comes after 7 or 8 rounds on most data.
MAX_ROUNDS = 20
# Movement, in bandwidths, under which a minimum counts as a lull.
LULL = 0.25
# With several features: the share of the points under which a group is a stray.
STRAY = 0.03
# How often r may be halved: by then the default bandwidth spans most of the data.
_HALVINGS = 5


def prototype_rounds(
    points: Floats, weights: Floats, resolution: float
) -> Iterator[tuple[Floats, float, float]]:
    """Yield the moved points, the bandwidth and the longest move, while distances differ."""
    columns = np.array(points.T, order="C")
    attraction = _cluster_count_kernel.Attraction(columns, weights, resolution)
    while True:
        bandwidth, longest = attraction.step()
        if not bandwidth > 0:
            return
        yield columns.T.copy(), bandwidth, longest


def _sizes_at_lull(
    points: Floats, weights: Floats, resolution: float, tol: float
) -> Floats:
    movement, radius = np.inf, 0.0
    for moved, bandwidth, longest in islice(
        prototype_rounds(points, weights, resolution), MAX_ROUNDS
    ):
        step = longest / bandwidth
        if movement < LULL and step >= movement:
            break
        points, movement, radius = moved, step, bandwidth
        if longest < tol:
            break
    leaders, sizes = np.empty(len(points), dtype=np.intp), np.empty(len(points))
    return sizes[
        : _cluster_count_kernel.gather(points, weights, radius, leaders, sizes)
    ]


def count_clusters(
    points: Floats, weights: Floats, most: int, resolution: float, tol: float
) -> int:
    """Count the groups at the first lull, widening the attraction to stay in ``most``.

    The rounds also end once no point moves by ``tol``.

    With several features, the rim of every cluster leaves strays that nothing attracts.
    They are not counted, and the attraction widens until they are few.
    """
    least = STRAY if points.shape[1] > 1 else 0
    for halvings in range(_HALVINGS + 1):
        sizes = (
            _sizes_at_lull(points, weights, resolution / 2**halvings, tol)
            / weights.sum()
        )
        counted = sizes[sizes >= least]
        if len(counted) <= most and counted.sum() > 1 - 3 * STRAY:
            return len(counted)
    return min(most, len(sizes))
