"""FFkM's kernel against NumPy's percentiles and the paper's formula for the shapes."""

import numpy as np
import pytest
from batches import random_batch
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit
from skfuzzyts.methods.credibility._credibility import (
    QUARTILES,
    Credibility,
    at_lags,
    lag_variables,
)


def one_lag(batch, percentiles, lag):
    return [part[:, 0] for part in at_lags(batch, percentiles, np.array([lag]))]


def oracle(y, lag, percentiles):
    lower, q1, mode, q3, upper = np.nanpercentile(y[lag:] - y[:-lag], percentiles)
    inner, outer = np.array([[mode - q1, q3 - mode], [mode - lower, upper - mode]])
    with np.errstate(divide="ignore", invalid="ignore"):
        shapes = np.abs(np.log(0.5) / np.log(inner / outer))
    return [lower, mode, upper, *np.where(outer > 0, shapes, 1)]


@pytest.mark.parametrize("percentiles", [QUARTILES, (3, 20, 41, 70, 99)])
@pytest.mark.parametrize(
    "shape", [lambda y: y, np.round, np.sign, lambda y: np.arange(len(y)) ** 2.0]
)
def test_variables_equal_the_oracle(percentiles, shape):
    gappy = random_batch([30, 101, 3000, 258], missing=0.1)[1]
    series, lags = [shape(y) for y in gappy + random_batch([8])[1]], np.array([1, 3])
    expected = [[oracle(y, lag, percentiles) for lag in lags] for y in series]
    found = at_lags(Batch.of(*series), percentiles, lags)
    assert_allclose(np.moveaxis(found, 0, -1), expected, atol=1e-12)


def test_every_length_is_sorted_whatever_its_neighbours():
    rng = np.random.default_rng(0)
    series = [rng.normal(size=length) for length in rng.permutation(range(6, 270))]
    expected = [oracle(y, 1, QUARTILES) for y in series]
    assert_allclose(np.transpose(one_lag(Batch.of(*series), QUARTILES, 1)), expected)
    for y, variable in zip(series, expected, strict=True):
        assert_allclose(np.ravel(one_lag(Batch.of(y), QUARTILES, 1)), variable)


def test_a_lag_with_too_few_differences_is_nan():
    assert np.isnan(one_lag(random_batch([7])[0], QUARTILES, 3)).all()


def test_a_kept_result_serves_shorter_and_longer_horizons():
    batch, method = random_batch([9, 40])[0], Credibility(per_step=True)
    fit = Fit(method.fit(batch), batch)
    for horizon in (3, 8, 2):
        fresh = lag_variables(batch, QUARTILES, horizon, horizon)
        assert_array_equal(method.variables(fit, horizon), fresh)
        assert_array_equal(method.expected_changes(fit, horizon), fresh.expected)
