"""The kernels of gaps, FFkM, seasons, the blend and calibration against plain NumPy."""

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts.core.fuzzy._takagi_sugeno import firing, infer


def test_rule_inference():
    rng = np.random.default_rng(0)
    points, centres, coefficients = (
        rng.normal(size=(20, 2)),
        rng.normal(size=(6, 2)),
        rng.normal(size=(6, 2, 3)),
    )
    closeness = 1 / ((points[:, None] - centres) ** 2).sum(axis=2)
    degrees = np.maximum(closeness - np.sort(closeness)[:, [-4]], 0)
    degrees /= degrees.sum(axis=1, keepdims=True)
    rules, found = firing(points, centres)
    assert_array_equal(rules[:, 0], closeness.argmax(axis=1))
    expected = np.einsum("nk,nf,kfh->nh", degrees, points, coefficients)
    assert_allclose(infer(points, rules, found, coefficients), expected, atol=1e-4)
