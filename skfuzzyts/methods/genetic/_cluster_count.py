"""Phase 1 of the GA method: count clusters by letting points attract each other."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from skfuzzyts.core._batch import Floats
from skfuzzyts.methods.genetic import _cluster_count_kernel

# The paper's r, which it does not give: this value reproduces its Table 3.
RESOLUTION = 16.0
MAX_ROUNDS = 20
# Movement, in bandwidths, under which a minimum counts as a lull.
LULL = 0.25
# With several features: the share of the points under which a group is a stray.
STRAY = 0.03


def prototype_rounds(
    points: Floats, weights: Floats, resolution: float
) -> Iterator[tuple[Floats, float]]:
    """Yield the moved points and the bandwidth, while the distances differ at all."""
    n = len(points)
    balance, distances = np.ones((2, n * (n - 1) // 2))
    totals = np.empty(n)
    while True:
        moved = np.empty_like(points)
        bandwidth = _cluster_count_kernel.attract(
            points, weights, resolution, balance, distances, totals, moved
        )
        if not bandwidth > 0:
            return
        points = moved
        yield points, bandwidth


def _sizes_at_lull(points: Floats, weights: Floats, resolution: float) -> Floats:
    movement, radius = np.inf, 0.0
    for moved, bandwidth in islice(
        prototype_rounds(points, weights, resolution), MAX_ROUNDS
    ):
        step = np.sqrt(np.square(moved - points).sum(axis=1).max()) / bandwidth
        if movement < LULL and step >= movement:
            break
        points, movement, radius = moved, step, bandwidth
    leaders, sizes = np.empty(len(points), dtype=np.intp), np.empty(len(points))
    return sizes[
        : _cluster_count_kernel.gather(points, weights, radius, leaders, sizes)
    ]


def count_clusters(points: Floats, weights: Floats, most: int) -> int:
    """Count the groups at the first lull, widening the attraction to stay in ``most``.

    With several features, the rim of every cluster leaves strays that nothing attracts.
    They are not counted, and the attraction widens until they are few.
    """
    least = STRAY if points.shape[1] > 1 else 0
    for halvings in range(6):
        sizes = (
            _sizes_at_lull(points, weights, RESOLUTION / 2**halvings) / weights.sum()
        )
        counted = sizes[sizes >= least]
        if len(counted) <= most and counted.sum() > 1 - 3 * STRAY:
            return len(counted)
    return min(most, len(sizes))
