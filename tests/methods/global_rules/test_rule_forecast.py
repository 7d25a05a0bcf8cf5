"""The features and the mixed forecast against plain NumPy, from docs/methods/global.md."""

import numpy as np
import pytest
from batches import random_batch
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.methods.blend._blend import Blend
from skfuzzyts.methods.global_rules._features import window_features
from skfuzzyts.methods.global_rules._recipe import Recipe
from skfuzzyts.methods.global_rules._rule_forecast import Mixed, RuleBase


def recent(values, width, degree=0):
    ages = np.arange(min(width, len(values)))
    return np.polyfit(-ages, values[::-1][:width], degree, w=1 - ages / width)[0]


def described(y, has_zero, window=1461):
    """The typical change and the features at the end of ``y``."""
    changes, now = np.diff(y, prepend=y[0]), y[-1]
    before, long_run = np.append(0, changes[:-1]), changes[1:][-window:]
    unit = 0.75 * recent(abs(changes), 24) + 0.25 * abs(long_run).mean()
    drift, trend = long_run.mean() / unit, recent(changes, 12) / unit
    lags = np.append(changes[:0:-1] / unit, np.full(8, drift))[:8]
    volatility = unit / (recent(abs(y), 3) + unit) if has_zero else 0
    same_way = abs(changes + before) / np.maximum(abs(changes) + abs(before), 1e-300)
    slope, line = np.polyfit(-np.arange(len(y[-window:])), y[::-1][:window], 1)
    anchors = np.array([recent(y, 6), recent(y, 24), y[-window:].mean(), line])
    soft = 3 * np.tanh(
        np.r_[lags, recent(y, 24, 1) / unit, recent(y, 96, 1) / unit] / 3
    )
    return unit, np.r_[
        drift,
        trend,
        soft[0],
        np.log(min(len(y), 200) / 30),
        (np.log(volatility + 0.003) + 3) * has_zero,
        recent(same_way, 48),
        np.log(recent(abs(changes), 6) / unit + 0.2),
        soft[1:8],
        np.log(abs(long_run).mean() / unit + 0.1),
        slope / unit,
        soft[8:],
        np.arcsinh((anchors - now) / unit),
        recent(np.sign(changes), 24),
        min(trend, 0),
        min(soft[0], 0),
        trend * np.sqrt(volatility),
        1,
    ]


@pytest.mark.parametrize("window", [10, 1461])
def test_features(window):
    batch, series = random_batch([6, 12, 230])
    origins = Origins(np.array([0, 0, 1, 1, 1, 2, 2]), np.r_[2, 6, 10, 11, 12, 50, 230])
    has_zero = np.array([True, False, True])
    windows = window_features(batch, origins, has_zero, Recipe(window=window))
    for number, (row, seen) in enumerate(zip(*origins, strict=True)):
        unit, features = described(series[row][:seen], has_zero[row], window)
        assert_allclose(windows.unit[number], unit)
        assert_allclose(windows.features[number], features, atol=1e-10)


RNG = np.random.default_rng(0)
RULES = RuleBase(
    feature_means=RNG.normal(size=27),
    feature_scales=RNG.uniform(1, 2, 27),
    centres=RNG.normal(size=(6, 7)),
    coefficients=RNG.normal(size=(6, 27, 4)),
    spread_coefficients=RNG.normal(size=(33, 2, 4)) / 4,
    mix=0.4,
    window_counts=np.ones(6),
    typical_changes=np.ones(6),
    recipe=Recipe()._asdict(),
)


def fit_of(lengths, **entries):
    batch, series = random_batch(lengths)
    state = Blend().fit(batch) | {"_has_zero": np.zeros(len(batch), bool), **entries}
    return Fit(state, batch), batch, series


def test_mixed_forecast_and_scales():
    fit, batch, series = fit_of([9, 40])
    ends, held = Origins.at_end(batch), [0, 1, 2, 3, 3, 3]
    local = Blend().forecast(fit, batch, ends, 6)
    mixed = Mixed(RULES).forecast(fit, batch, ends, 6)
    scales = Mixed(RULES).refine_scales(fit, batch, np.ones((2, 2, 6)))
    for row, y in enumerate(series):
        unit, features = described(y, False)
        x = (features - RULES.feature_means) / RULES.feature_scales
        closeness = 1 / ((x[:7] - RULES.centres) ** 2).sum(axis=1)
        degrees = np.maximum(closeness - np.sort(closeness)[-6], 0)
        degrees /= degrees.sum()
        changes = np.einsum("k,f,kfh->h", degrees, x, RULES.coefficients)
        correction = y[-1] + unit * np.arange(1, 5) ** 0.75 * changes - local[row, :4]
        assert_allclose(mixed[row], local[row] + 0.4 * correction[held], rtol=1e-5)
        logs = np.einsum("f,fsh->sh", np.r_[x, degrees], RULES.spread_coefficients)
        assert_allclose(scales[:, row], np.exp(2 * np.tanh(logs / 2))[:, held], 1e-5)


def test_the_latest_values_are_enough():
    fit, batch, _ = fit_of([4000, 1500])
    method = Mixed(RULES)
    memory = method.memory(fit.state)
    assert memory.max() <= 1500
    latest = batch.narrowed(batch.stops - memory, batch.stops).packed()
    whole, part = (
        method.forecast(fit, one, Origins.at_end(one), 6) for one in (batch, latest)
    )
    assert_allclose(part, whole, rtol=1e-9)


def test_series_with_many_zeros_keep_their_local_forecast():
    fit, batch, _ = fit_of([30, 30], _is_sparse=np.array([True, False]))
    mixed, local = (
        method.forecast(fit, batch, Origins.at_end(batch), 3)
        for method in (Mixed(RULES), Blend())
    )
    assert_array_equal((mixed == local).all(axis=1), [True, False])
