"""The papers' local methods forecast from the end of a history as from all of it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfuzzyts import (
    AbbasovMamedovaForecaster,
    ChenForecaster,
    FFkMForecaster,
    FFMForecaster,
    PWFTSForecaster,
    TSSFForecaster,
)
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core.cleaning._gaps import bridged, latest
from skfuzzyts.series._panel import read_panel

FORECASTERS = [
    FFMForecaster(),
    FFkMForecaster(),
    ChenForecaster(),
    ChenForecaster(n_sets=3, order=3),
    ChenForecaster(differences=False, order=2),
    PWFTSForecaster(order=3),
    PWFTSForecaster(differences=False),
    AbbasovMamedovaForecaster(),
    AbbasovMamedovaForecaster(shrinkage=True, aggregation="mean"),
    TSSFForecaster(),
    TSSFForecaster(season=7, degree=1, axis="time", n_sets=5, persistence=0.9),
    TSSFForecaster(season=7, degree=4, n_sets=1, persistence=1),
]
TRAINED, TIME = 300, np.arange(400)
NOISE = np.random.default_rng(0).normal(size=(2, 400))
Y = pd.Series(
    80 + 6 * np.sin(TIME * 2 * np.pi / 7) + NOISE[0].cumsum() + NOISE[1],
    pd.date_range("2023-01-01", periods=400),
).mask(np.isin(TIME, [40, 41, 350, 397]))

pytestmark = pytest.mark.parametrize("forecaster", FORECASTERS, ids=repr)


def test_the_remembered_end_is_enough(forecaster):
    panel = read_panel(Y)
    method = forecaster._method(panel.grids[0])
    whole = panel.batch if method.takes_gaps else bridged(panel.batch)
    train = whole.narrowed(whole.starts, whole.starts + TRAINED).packed()
    state = method.fit(train)
    end = latest(whole, np.full(1, method.memory(state))).packed()
    assert end.lengths[0] < 50
    fit = Fit(state, train)
    expected = method.forecast(fit, whole, Origins.at_end(whole), 9)
    assert_allclose(method.forecast(fit, end, Origins.at_end(end), 9), expected)


def test_a_second_forecast_does_not_read_the_training_values(forecaster):
    method = forecaster._method(read_panel(Y).grids[0])
    live = bridged(Batch.of(Y))
    train = Batch.of(live.values[:TRAINED].copy())
    fit = Fit(method.fit(train), train)
    first = method.forecast(fit, live, Origins.at_end(live), 9)
    train.values[:] = 0
    assert_allclose(method.forecast(fit, live, Origins.at_end(live), 9), first)


def test_a_run_of_updates_equals_one(forecaster):
    stepwise, at_once = (forecaster.clone().fit(Y[:TRAINED]) for _ in range(2))
    for start, stop in [(300, 301), (301, 351), (351, 399), (399, 400)]:
        stepwise.update(Y[start:stop], update_params=False).predict(1)
    at_once.update(Y[TRAINED:], update_params=False)
    assert_allclose(stepwise.predict([1, 9]), at_once.predict([1, 9]))
    assert_allclose(stepwise.predict_interval([1, 9]), at_once.predict_interval([1, 9]))
