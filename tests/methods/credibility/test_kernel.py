"""The kernels of gaps, FFkM, seasons, the blend and calibration against plain NumPy."""

import numpy as np
import pytest
from batches import random_batch
from numpy.testing import assert_allclose

from skfuzzyts.core._batch import Batch
from skfuzzyts.methods.credibility._credibility import one_lag


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize(
    "shape", [lambda y: y, np.round, np.sign, lambda y: np.arange(len(y)) ** 2.0]
)
def test_lag_percentiles(lag, shape):
    series = [
        shape(y)
        for y in random_batch([30, 101, 3000], missing=0.1)[1] + random_batch([8])[1]
    ]
    for percentiles in [(0, 25, 50, 75, 100), (3, 20, 41, 70, 99)]:
        expected = [
            np.nanpercentile(y[lag:] - y[:-lag], percentiles)[::2] for y in series
        ]
        assert_allclose(
            np.transpose(one_lag(Batch.of(*series), percentiles, lag)[:3]),
            expected,
            atol=1e-12,
        )
    assert np.isnan(one_lag(random_batch([7])[0], percentiles, 3).mode[0])
