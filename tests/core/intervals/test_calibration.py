"""The kernels of gaps, FFkM, seasons, the blend and calibration against plain NumPy."""

import numpy as np
from batches import random_batch
from numpy.testing import assert_allclose

from skfuzzyts.core.intervals import _calibration_kernel


def test_error_sums():
    batch, series = random_batch([4, 30], missing=0.2)
    rng = np.random.default_rng(1)
    rows, seen = np.array([0, 0, 1, 1, 1]), np.array([1, 3, 2, 11, 28])
    paths, (weights, rescale) = rng.normal(size=(5, 6)), rng.random((2, 5))
    paths[2] = np.nan
    found, expected = np.zeros((2, 2, 2, 6))
    actuals = [
        np.append(series[row], [np.nan] * 6)[start : start + 6]
        for row, start in zip(rows, seen, strict=True)
    ]
    _calibration_kernel.error_sums(
        batch.lengths,
        rows,
        seen,
        actuals - paths,
        weights,
        rescale,
        *found,
    )
    for row, start, path, weight, factor in zip(
        rows, seen, paths, weights, rescale, strict=True
    ):
        for step, actual in enumerate(series[row][start : start + 6]):
            if not np.isnan(actual - path[step]):
                share = weight * ((start + step + 1) / len(series[row])) ** 3
                expected[:, row, step] += (
                    share,
                    share * factor * abs(actual - path[step]),
                )
    assert_allclose(found, expected)


def test_smooth_scales_by_hand():
    # Step 2 has four independent errors of size 5 against a prior of 2, so 3.5. Step 3 has
    # none and doubles. Step 4 pools to (2.5 + 0.5) / (0.5 + 1) = 2, but may not shrink.
    totals, sizes = np.array([[1.0, 1, 0, 1]]), np.array([[1.0, 5, 0, 0.5]])
    scales = np.ones((1, 5))
    growth, memory = np.array([1.0, 2, 2, 1, 2]), np.array([0, 0, 0, 0.5, 0.5])
    _calibration_kernel.smooth_scales(
        totals, sizes, np.array([10]), growth, memory, 4.0, scales
    )
    assert_allclose(scales[0], [1, 3.5, 7, 7, 2 * (7 - 5 * 1.5 / 5.5)])
