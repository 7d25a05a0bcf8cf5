"""The closed forms against SciPy and against numerical integration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from skpro.utils import check_estimator

from skfuzzyts import LRPower, SplitStudentT
from skfuzzyts.core.intervals._distributions import (
    LRPowerCredibility,
    MixedKinds,
    SplitT,
)
from skfuzzyts.distributions._capped import CappedStudentT


@pytest.mark.slow
@pytest.mark.parametrize("family", [LRPower, SplitStudentT, CappedStudentT])
def test_conformance(family):
    check_estimator(family, raise_exceptions=True, verbose=False)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (SplitStudentT(1, 2, 2), stats.t(4, 1, 2)),
        (SplitStudentT(1, 2, 2, df=9.5), stats.t(9.5, 1, 2)),
        (LRPower(-3, 1, 5, 1, 1), stats.uniform(-3, 8)),
    ],
)
def test_against_scipy(ours, theirs):
    for x in (-9, -2, 1, 4.5):
        assert_allclose([ours.cdf(x), ours.pdf(x)], [theirs.cdf(x), theirs.pdf(x)])
    for p in (0, 0.001, 0.3, 0.5, 0.975, 1):
        assert_allclose(ours.ppf(p), theirs.ppf(p))
    assert_allclose([ours.mean(), ours.var()], [theirs.mean(), theirs.var()])


@pytest.mark.parametrize(
    ("floor", "ceiling"),
    [(-np.inf, np.inf), (0, np.inf), (2.5, np.inf), (-np.inf, 0), (0, 3), (2.5, 7)],
)
@pytest.mark.parametrize(
    "shapes", [(0.4, 2.5), (0, 1), (np.inf, 0), (1, np.inf), 4, 11]
)
def test_moments_match_the_quantiles(shapes, floor, ceiling):
    p = (np.arange(400_000) + 0.5) / 400_000
    if shapes in (4, 11):
        distribution, z = (
            CappedStudentT(1, 0.5, 2, floor, shapes, ceiling),
            stats.t.ppf(p, shapes),
        )
        values = 1 + np.where(z < 0, 0.5, 2) * z
    else:
        distribution, ceiling = LRPower(-3, 1, 7, *shapes, floor), np.inf
        with np.errstate(divide="ignore"):
            left, right = (
                np.abs(2 * p - 1) ** (1 / np.float64(shape)) for shape in shapes
            )
        values = np.where(p < 0.5, 1 - 4 * left, 1 + 6 * right)
    values = np.clip(values, floor, ceiling)
    assert_allclose(distribution.mean(), values.mean(), atol=1e-3)
    assert_allclose(distribution.var(), values.var(), rtol=1e-2, atol=1e-9)
    assert_allclose(distribution.energy(), 2 * np.mean((2 * p - 1) * values), atol=1e-3)
    for x in (-5, -3, 0, 1, 2.5, 3, 7, 9):
        assert_allclose(distribution.energy(x), np.abs(values - x).mean(), atol=1e-3)
        assert_allclose(distribution.cdf(x), np.mean(values <= x), atol=1e-3)
        assert_allclose(distribution.pmf(x), np.mean(values == x), atol=1e-3)


def test_point_mass():
    distribution = LRPower(2, 2, 2, 1, 1)
    assert [
        distribution.cdf(1.9),
        distribution.cdf(2),
        distribution.ppf(0.9),
        distribution.var(),
        distribution.energy(5),
    ] == [
        0,
        1,
        2,
        0,
        3,
    ]


@pytest.mark.parametrize("arguments", [(1, 0, 2, 1, 1), (0, 1, 2, -1, 1)])
def test_bad_parameters(arguments):
    with pytest.raises(ValueError, match="LRPower"):
        LRPower(*arguments)


def test_too_few_degrees_of_freedom():
    with pytest.raises(ValueError, match="df over 2"):
        SplitStudentT(0, 1, 1, df=2)


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        (SplitT, [1, 2, 2, -np.inf, 7, np.inf]),
        (LRPowerCredibility, [-1, 1, 3, 0.5, 0.5, -np.inf]),
        (LRPowerCredibility, [1, 1, 1, 0, 0, -np.inf]),
        (MixedKinds, [2, 1, 1, 0, 4, np.inf, 1, 5, 0]),
        (MixedKinds, [2, 1, 1, 0, 4, np.inf, 2, 5, 0.3]),
    ],
)
def test_an_independent_error_adds_its_variance(family, parameters):
    distribution = family(*np.array([parameters, parameters], dtype=float).T)
    wider = distribution.widened(np.array([0, 3.0]))
    assert_allclose(
        wider.margins().variance(), distribution.margins().variance() + np.array([0, 9])
    )
