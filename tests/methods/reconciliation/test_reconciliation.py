"""The sparse least squares and the moved distributions, against dense formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

from skfuzzyts.methods.reconciliation._least_squares import reconciled
from skfuzzyts.methods.reconciliation._moved import MovedMargins, within_reach

CROSSED = np.array(
    [[1, 1, 1, 1], [1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1.0]]
)
NO_BOUNDS = -np.inf, np.inf


def test_a_gap_is_shared_by_the_variances():
    # The gap of 8 goes to the variances 1, 3 and the total's 4.
    found = reconciled(
        sparse.csr_array([[1.0, 1.0]]),
        np.array([[10.0], [20.0]]),
        np.array([[1.0], [3.0]]),
        np.array([[38.0]]),
        np.array([[4.0]]),
    )
    assert_allclose(found, [[11], [23]])


def test_crossed_levels_equal_dense_least_squares():
    points, variances = np.random.default_rng(0).gamma(2, size=(2, 9, 3))
    points[1, 2] = np.nan
    found = reconciled(
        sparse.csr_array(CROSSED), points[5:], variances[5:], points[:5], variances[:5]
    )
    for step in range(3):
        weights = np.isfinite(points[:, step]) / np.sqrt(variances[:, step])
        design = np.vstack([CROSSED, np.eye(4)]) * weights[:, None]
        targets = np.nan_to_num(points[:, step]) * weights
        assert_allclose(found[:, step], np.linalg.lstsq(design, targets, rcond=None)[0])


class Frozen:
    """One of SciPy's distributions, as the margins of one series and step."""

    def __init__(self, distribution):
        self.quantile = lambda level: np.full((1, 1), distribution.ppf(level))


@pytest.mark.parametrize(
    ("distribution", "deviation"),
    [(stats.norm(1, 2), 2), (stats.gamma(4), 2 * 5 / 4), (stats.poisson(4), 2 * 5 / 4)],
)
def test_draws_have_the_new_mean(distribution, deviation):
    moved = MovedMargins.of(Frozen(distribution), np.array([[5.0]]), NO_BOUNDS)
    draws = moved.at(np.random.default_rng(0).normal(size=(1, 1, 100_000)))
    assert_allclose([draws.mean(), draws.std()], [5, deviation], rtol=0.03)
    assert np.all(draws == draws.round()) == (distribution.dist.name == "poisson")


def test_the_kernel_interpolates():
    rng = np.random.default_rng(0)
    table, normals = np.sort(rng.random((2, 1, 41))), 3 * rng.normal(size=(2, 1, 50))
    found = MovedMargins(table, np.zeros((2, 1), dtype=bool)).at(normals)
    for row in range(2):
        expected = np.interp(normals[row, 0], np.linspace(-4, 4, 41), table[row, 0])
        assert_allclose(found[row, 0], expected)


def test_a_forecast_stays_inside_its_distribution():
    point = np.array([[1.0]])
    found = within_reach(Frozen(stats.norm(1, 2)), point, np.array([[-50.0, 3, 50]]))
    assert_allclose(found, [[-7, 3, 9]])
