"""Fuzzy c-means against Bezdek's formulas in plain NumPy, and against hand sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from skfuzzyts.core.fuzzy._cmeans import cluster_degrees, cmeans, weighted_centres


def oracle_degrees(points, centres, m):
    d = cdist(points, centres)
    return 1 / ((d[:, :, None] / d[:, None, :]) ** (2 / (m - 1))).sum(axis=2)


# The kernel takes 64 points and 4 clusters at a time.
@pytest.mark.parametrize(
    ("n", "p", "k"), [(5, 1, 1), (64, 1, 4), (65, 2, 3), (150, 3, 9)]
)
@pytest.mark.parametrize("m", [1.3, 2, 4])
def test_cmeans_equals_the_oracle_on_repeated_points(n, p, k, m):
    rng = np.random.default_rng(n)
    points, centres, counts = (
        rng.random((n, p)),
        rng.random((k, p)),
        rng.integers(1, 4, n),
    )
    found = cmeans(points, counts.astype(float), centres, m, tol=0, iterations=4)
    assert_allclose(
        cluster_degrees(points, centres, m), oracle_degrees(points, centres, m)
    )
    repeated = np.repeat(points, counts, axis=0)
    for _ in range(4):
        powers = oracle_degrees(repeated, centres, m) ** m
        centres = powers.T @ repeated / powers.sum(axis=0)[:, None]
    assert_allclose(found, centres)


def test_a_fuzziness_of_1_is_k_means():
    points = np.array([[0.0], [0.1], [0.5], [0.9], [1.0]])
    assert_allclose(cmeans(points, np.ones(5), points[[1, 4]], 1), [[0.2], [0.95]])


@pytest.mark.parametrize("m", [1, 1.01, 2, 100])
def test_points_on_centres_and_far_from_them(m):
    centres = np.array([[0.0], [0], [0], [0], [1]])
    degrees = cluster_degrees(np.array([[0.0], [1], [1e150]]), centres, m)
    assert_allclose(degrees, [[0.25] * 4 + [0], [0] * 4 + [1], [0.2] * 5])
    assert_array_equal(degrees[1, :4], 0)


def test_interpolation_by_hand():
    # At 1 the memberships are 1 : 1/9, or 1 : 1/3 for m = 3. A value on a centre stays.
    values, centres = np.array([0.0, 1, 2, 4, np.nan]), np.array([0.0, 4])
    assert_allclose(
        weighted_centres(values, centres), [0, 0.4, 2, 4, np.nan], rtol=1e-15
    )
    assert_allclose(weighted_centres(values, centres, 3), [0, 1, 2, 4, np.nan])
