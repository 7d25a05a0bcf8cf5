"""Stages around a method, with toy ones whose results are worked out by hand."""

import numpy as np
from numpy.testing import assert_array_equal

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Stage

NAN = np.nan


class LastValue(Method):
    def fit(self, batch):
        return {}

    def forecast(self, fit, batch, origins, horizon):
        last = batch.values[batch.starts[origins.rows] + origins.seen - 1]
        return np.tile(last[:, None], horizon)


class Halve(Stage):
    def take_out(self, batch):
        return batch.with_values(batch.values / 2)

    def put_back(self, batch, origins, paths):
        return 2 * paths

    def factors(self, batch, rows, ticks):
        return np.full(ticks.shape, 2.0)


class BlankNines(Stage):
    def take_out(self, batch):
        return batch.with_values(np.where(batch.values == 9, NAN, batch.values))


BATCH = Batch.of([9, 9, 2, 6, 9, 8, 4, 9], [0, 2, NAN, 12])
PIPELINE = Pipeline((BlankNines(), Halve()), LastValue(), "auto")
FIT = Fit(PIPELINE.fit(BATCH), BATCH)


def test_errors_are_in_adjusted_units_and_skip_what_was_set_aside():
    origins = Origins(np.array([0, 0, 1]), np.array([1, 4, 1]))
    assert_array_equal(
        PIPELINE.run(FIT, BATCH).past_errors(origins, 3),
        [[2, NAN, 3], [-2, NAN, NAN], [1, NAN, 6]],
    )


def test_times_without_an_origin_are_their_own_prediction():
    steps = np.tile(np.arange(-8, 2), (2, 1))
    assert_array_equal(
        PIPELINE.predict(FIT, BATCH, steps, False).points,
        [[NAN, 9, 9, 2, 2, 6, 6, 8, 4, 4], [NAN] * 5 + [0, 0, 2, 2, 12]],
    )
