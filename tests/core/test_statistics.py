import numpy as np
import pytest

from skfuzzyts.core._statistics import quantile


@pytest.mark.parametrize("count", [1, 2, 7, 50])
@pytest.mark.parametrize("levels", [0.5, (0.0, 0.15, 0.98, 1.0)])
def test_quantiles_are_those_of_numpy(count, levels):
    values = np.random.default_rng(count).normal(size=count)
    np.testing.assert_allclose(quantile(values, levels), np.quantile(values, levels))
