import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts import fuzzy_topsis, topsis

CRITERIA = ["benefit", "cost", "cost", "benefit"]
SIGNS = np.array([1, -1, -1, 1])


@pytest.mark.filterwarnings("ignore:Alternatives with indices")
@pytest.mark.parametrize("seed", range(5))
def test_topsis_matches_pymcdm(seed):
    pymcdm = pytest.importorskip("pymcdm")
    generator = np.random.default_rng(seed)
    matrix, weights = generator.uniform(1, 9, (6, 4)), generator.random(4)
    peer = pymcdm.methods.TOPSIS(pymcdm.normalizations.vector_normalization)
    expected = peer(matrix, weights / weights.sum(), SIGNS)
    assert_allclose(topsis(matrix, weights, CRITERIA), expected)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("crisp", [False, True])
def test_fuzzy_topsis_matches_pyfdm(seed, crisp):
    methods = pytest.importorskip("pyfdm.methods")
    generator = np.random.default_rng(seed)
    matrix = np.sort(generator.uniform(1, 9, (6, 4, 3)))
    weights = (
        generator.dirichlet(np.ones(4)) if crisp else np.sort(generator.random((4, 3)))
    )
    expected = methods.fTOPSIS()(matrix, weights, SIGNS)
    assert_allclose(fuzzy_topsis(matrix, weights, CRITERIA), expected)


def test_chens_example():
    # The data of Chen (2000). The scores are pyfdm's; the paper prints 0.62 for the first.
    matrix = [
        [(5.7, 7.7, 9.3), (5, 7, 9), (5.7, 7.7, 9), (8.33, 9.67, 10), (3, 5, 7)],
        [(6.3, 8.3, 9.7), (9, 10, 10), (8.3, 9.7, 10), (9, 10, 10), (7, 9, 10)],
        [(6.3, 8, 9), (7, 9, 10), (7, 9, 10), (7, 9, 10), (6.3, 8.3, 9.7)],
    ]
    weights = [
        (0.7, 0.9, 1),
        (0.9, 1, 1),
        (0.77, 0.93, 1),
        (0.9, 1, 1),
        (0.43, 0.63, 0.83),
    ]
    assert_allclose(fuzzy_topsis(matrix, weights), [0.6398, 0.7657, 0.7071], atol=1e-4)


def test_ideals_from_the_alternatives_by_hand():
    # Section 2.1 of Souza et al. (2021). Weighted, the ratings are (1, 2.5, 5) and
    # (2, 2.5, 2.5) on the first criterion, and (1, 1, 2) and (0.5, 0.5, 1) on the second.
    matrix = [[(1, 2, 4), (2, 2, 2)], [(2, 2, 2), (1, 1, 1)]]
    ahead, behind = (6.25 / 3) ** 0.5 + (1.5 / 3) ** 0.5, (1 / 3) ** 0.5
    for weights in ([(4, 5, 5), (1, 1, 2)], ["high", "low"], ["High", (1, 1, 2)]):
        found = fuzzy_topsis(matrix, weights, ideals="alternatives")
        assert_allclose(found, np.array([ahead, behind]) / (ahead + behind))


def test_degenerate_criteria_give_no_nan():
    assert_array_equal(topsis([[0, 2], [0, 2]]), [1, 1])
    assert_array_equal(topsis([[0, 1e300], [0, 2e300]], criteria="cost"), [1, 0])
    assert_array_equal(fuzzy_topsis(np.zeros((2, 1, 3))), [0, 0])


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (topsis, ([1, 2],), "shape"),
        (topsis, ([[1, np.nan]],), "NaN"),
        (topsis, ([[1, 2]], [1]), r"\(2,\)"),
        (topsis, ([[1, 2]], [1, -1]), "non-negative"),
        (topsis, ([[1, 2]], None, "costs"), "'benefit' or 'cost'"),
        (topsis, ([[1, 2]], None, ["cost"]), "one for each"),
        (fuzzy_topsis, ([[1, 2, 3]],), "shape"),
        (fuzzy_topsis, ([[(3, 2, 1)]],), r"matrix\[0, 0\]"),
        (fuzzy_topsis, ([[(1, 2, 3)]], [1, 1]), "shape"),
        (fuzzy_topsis, ([[(1, 2, 3)]], [(4, 5, 5)]), "at most 1"),
        (fuzzy_topsis, ([[(1, 2, 3)]], ["high"]), 'ideals="alternatives"'),
        (fuzzy_topsis, ([[(1, 2, 3)]], None, "cost", "best"), "'unit' or"),
        (fuzzy_topsis, ([[(0, 2, 3)]], None, "cost"), "Cost criterion 0"),
    ],
)
def test_bad_arguments(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
