"""The one-sided filters against NumPy's weighted mean and polynomial fit."""

import numpy as np
import pytest
from batches import random_batch
from numpy.testing import assert_allclose

from skfuzzyts.core.fuzzy._one_sided import component, running_line


@pytest.mark.parametrize("width", [2, 6, 48])
def test_one_sided_components(width):
    batch, series = random_batch([1, width - 1, width, width + 7, 131])
    levels, slopes = [], []
    for y in series:
        for time in range(len(y)):
            ago = np.arange(min(width, time + 1))
            membership = (1 - ago / width) ** 2
            levels.append(np.average(y[time - ago], weights=membership))
            slopes.append(
                np.polyfit(-ago, y[time - ago], 1, w=np.sqrt(membership))[0]
                if time
                else 0
            )
    assert_allclose(component(batch, width, 0), levels, atol=1e-10)
    assert_allclose(component(batch, width, 1), slopes, atol=1e-10)


@pytest.mark.parametrize("window", [2, 7, 30, 2**53])
def test_running_line(window):
    batch, series = random_batch([1, 2, 30])
    pasts = [y[:n][-window:] for y in series for n in range(1, len(y) + 1)]
    means, slopes = running_line(batch, window)
    assert_allclose(means, [past.mean() for past in pasts])
    assert_allclose(
        slopes,
        [
            np.polyfit(np.arange(len(past)), past, 1)[0] if len(past) > 1 else 0
            for past in pasts
        ],
    )


def test_a_wild_value_leaves_no_trace_in_the_running_line():
    batch, (y,) = random_batch([100])
    batch.values[5] = 1e15
    assert_allclose(running_line(batch, 10)[0][-1], y[-10:].mean(), rtol=1e-12)
