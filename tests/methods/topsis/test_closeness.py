import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts import closeness_coefficient, vertex_distance
from skfuzzyts.methods.topsis._closeness import ideal_distances, triangles_by_group

HIGH, MEDIUM, LOW = (4, 5, 5), (2, 3, 4), (1, 1, 2)
WEIGHTS = np.array([HIGH, MEDIUM, MEDIUM, LOW], dtype=float)
RESIDUALS = np.array(
    [
        [(1, 2, 4), (2, 2, 2), (0, 5, 8)],
        [(0, 0, 0), (0, 0, 0), (0, 0, 0)],
        [(3, 6, 9), (1, 4, 12), (5, 5, 6)],
        [(2, 2, 2), (4, 4, 4), (1, 1, 1)],
    ],
    dtype=float,
)


def oracle(residuals, weights):
    worst = residuals.max(axis=(1, 2), keepdims=True)
    weighted = residuals / np.where(worst > 0, worst, 1) * weights[:, None]
    gaps = np.stack([weighted, weighted - weighted.max(axis=1, keepdims=True)], axis=2)
    return np.sqrt((gaps**2).mean(axis=3))


def test_worked_table():
    # Worked out in plain NumPy from Eqs. 19 to 24 of Souza et al. (2021).
    d_plus, d_minus = ideal_distances(RESIDUALS, WEIGHTS).sum(axis=0).T
    assert_allclose(d_plus, [4.304356, 4.969238, 5.201925], atol=1e-6)
    assert_allclose(d_minus, [3.142855, 2.901740, 2.801697], atol=1e-6)
    found = closeness_coefficient(RESIDUALS, WEIGHTS)
    assert_allclose(found, [0.422018, 0.368663, 0.350054], atol=1e-6)


def test_first_and_last_rows_of_the_papers_table_8():
    errors = np.array(
        [[167, 161, 285, 179, 320, 169], [15.3, 0.07, 14, 181, 54.5, 0.82]]
    )
    found = ideal_distances(np.dstack([errors] * 3), np.array([HIGH, LOW], dtype=float))
    assert_allclose(found[0, :, 0], [2.45, 2.36, 4.18, 2.62, 4.69, 2.48], atol=0.006)
    assert_allclose(found[0, :, 1], [2.24, 2.33, 0.51, 2.07, 0.00, 2.21], atol=0.006)
    assert_allclose(found[1, :, 0], [0.12, 0.00, 0.11, 1.41, 0.43, 0.01], atol=0.006)


@pytest.mark.parametrize("observations", [1, 2, 3, 4, 101])
@pytest.mark.parametrize("models", [2, 3, 50])
def test_kernel_matches_numpy(observations, models):
    generator = np.random.default_rng(observations + models)
    residuals = np.sort(generator.exponential(size=(observations, models, 3)))
    residuals[2::7] = 0
    weights = np.sort(generator.random((observations, 3)))
    expected = oracle(residuals, weights)
    assert_allclose(ideal_distances(residuals, weights), expected, atol=1e-14)
    totals = expected.sum(axis=0)
    found = closeness_coefficient(residuals, weights)
    assert_allclose(found, totals[:, 1] / totals.sum(axis=1), atol=1e-14)


def test_default_weights_are_ones():
    ones = closeness_coefficient(RESIDUALS, np.ones((4, 3)))
    assert_array_equal(closeness_coefficient(RESIDUALS), ones)


def test_no_error_at_all_scores_one():
    assert_array_equal(closeness_coefficient(np.zeros((3, 2, 3))), [1, 1])


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e300])
def test_scale_of_the_errors_does_not_matter(scale):
    expected = closeness_coefficient(RESIDUALS, WEIGHTS)
    assert_allclose(closeness_coefficient(RESIDUALS * scale, WEIGHTS), expected)


def test_any_memory_layout_and_dtype():
    frozen = np.asfortranarray(RESIDUALS.astype(np.uint8))
    frozen.flags.writeable = False
    assert_array_equal(closeness_coefficient(frozen), closeness_coefficient(RESIDUALS))


@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("model", range(2))
@pytest.mark.parametrize(
    "bad",
    [(-1, 0, 0), (2, 1, 3), (1, 3, 2), (np.nan, 0, 0), (0, 0, np.nan), (1, 2, np.inf)],
)
def test_bad_triangle_is_named(row, model, bad):
    residuals = np.zeros((3, 2, 3))
    residuals[row, model] = bad
    with pytest.raises(ValueError, match=rf"residuals\[{row}, {model}\]"):
        closeness_coefficient(residuals)


@pytest.mark.parametrize(
    ("residuals", "weights", "message"),
    [
        (RESIDUALS[0], None, "shape"),
        (RESIDUALS[:0], None, "at least one observation"),
        (RESIDUALS[:, :1], None, "at least two"),
        (RESIDUALS, WEIGHTS[:2], r"\(4, 3\)"),
        (RESIDUALS, -WEIGHTS, r"weights\[0\]"),
        (RESIDUALS, 0 * WEIGHTS, "largest of the weights is 0"),
    ],
)
def test_bad_arguments(residuals, weights, message):
    with pytest.raises(ValueError, match=message):
        closeness_coefficient(residuals, weights)


def test_vertex_distance():
    # By hand: the root of (1 + 4 + 4) / 3.
    assert vertex_distance((1, 2, 3), (2, 4, 5)) == pytest.approx(3**0.5)
    a, b = np.random.default_rng(0).normal(size=(2, 5, 3))
    expected = np.sqrt(((a[:, None] - b) ** 2).mean(axis=2))
    assert_allclose(vertex_distance(a[:, None], b), expected)
    with pytest.raises(ValueError, match="three vertices"):
        vertex_distance((1, 2), (1, 2))
    with pytest.raises(ValueError, match="NaN"):
        vertex_distance((1, 2, 3), (1, 2, np.nan))


def test_triangles_by_group():
    groups, values = (
        np.array([1, 0, 1, 1, 2, 1, 2, 2]),
        np.array([9, 5, 1, 4, 8, 2, 0, 7.0]),
    )
    found = triangles_by_group(groups, values[:, None])
    assert_array_equal(found[:, 0], [(5, 5, 5), (1, 3, 9), (0, 7, 8)])
