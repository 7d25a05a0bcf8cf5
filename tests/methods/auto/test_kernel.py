"""The kernels of gaps, FFkM, seasons, the blend and calibration against plain NumPy."""

import numpy as np
import pytest
from batches import random_batch
from numpy.testing import assert_allclose

from skfuzzyts.methods.auto import _blend_kernel


@pytest.mark.parametrize("power", [1, 2])
def test_forecast_loss(power):
    batch, _ = random_batch([2, 3, 20])
    base, direction = np.random.default_rng(1).normal(size=(2, 25))
    losses, gains = np.empty(3), np.array([1, 2, 0.5])
    _blend_kernel.forecast_loss(
        batch.values,
        batch.starts,
        batch.stops,
        base,
        direction,
        gains,
        2,
        power == 2,
        losses,
    )
    errors = (
        np.abs(batch.values[2:] - (base + direction * gains[batch.owners])[:-2])
        ** power
    )
    assert_allclose(losses, [0, errors[2], errors[5:].sum()])
