"""Takagi-Sugeno rules against dense NumPy versions of their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts.core.fuzzy._takagi_sugeno import firing, infer, place_centres


def oracle_degrees(points, centres, count):
    closeness = 1 / (((points[:, None] - centres) ** 2).sum(axis=2) + 1e-6)
    if count < len(centres):
        closeness = np.maximum(closeness - np.sort(closeness)[:, [-count - 1]], 0)
    return closeness / closeness.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(("n_rules", "count"), [(1, 3), (3, 3), (6, 3), (6, 2)])
def test_rule_inference(n_rules, count):
    rng = np.random.default_rng(0)
    points, centres = rng.normal(size=(70, 2)), rng.normal(size=(n_rules, 2))
    coefficients = rng.normal(size=(n_rules, 2, 3))
    degrees = oracle_degrees(points, centres, count)
    rules, found = firing(points, centres, count)
    assert_array_equal(rules, np.argsort(-degrees)[:, :count])
    expected = np.einsum("nk,nf,kfh->nh", degrees, points, coefficients)
    assert_allclose(infer(points, rules, found, coefficients), expected, atol=1e-8)


def test_centres_are_twelve_rounds_of_cmeans_on_the_firing_rules():
    points = np.random.default_rng(0).normal(size=(200, 3))
    centres = points[np.random.default_rng(1).permutation(200)[:7]]
    for _ in range(12):
        squares = oracle_degrees(points, centres, 3) ** 2
        centres = squares.T @ points / squares.sum(axis=0)[:, None]
    assert_allclose(
        place_centres(points, 7, np.random.default_rng(1)), centres, atol=1e-8
    )
