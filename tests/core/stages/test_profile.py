"""The kernels of gaps, FFkM, seasons, the blend and calibration against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from batches import random_batch
from numpy.testing import assert_allclose

from skfuzzyts.core.stages import _profile_kernel


@pytest.mark.parametrize("period", [2, 5, 12])
def test_moving_average(period):
    batch, series = random_batch([2 * period, 61])
    trend, half = np.empty_like(batch.values), period // 2
    _profile_kernel.moving_average(
        batch.values, batch.starts, batch.stops, period, trend
    )
    window = np.convolve(np.ones(period) / period, [1] if period % 2 else [0.5, 0.5])

    def continued(inner):
        near = min(half, len(inner) - 1)
        slope = np.median(
            [(inner[-1] - inner[-1 - near]) / near, np.diff(inner).mean(), 0]
        )
        return inner[-1] + slope * np.arange(1, half + 1)

    for row, y in enumerate(series):
        inner = np.convolve(y, window, "valid")
        expected = [*continued(inner[::-1])[::-1], *inner, *continued(inner)]
        assert_allclose(batch.with_values(trend).series(row), expected, atol=1e-12)


def test_phase_means():
    batch, (y,) = random_batch([50], missing=0.2)
    phases, surprise, (means, totals, squares) = (
        np.arange(50) % 4,
        np.zeros(1),
        np.zeros((3, 1, 4)),
    )
    _profile_kernel.phase_means(
        y,
        phases,
        batch.starts,
        batch.stops,
        np.array([0.7]),
        means,
        totals,
        squares,
        surprise,
    )
    errors = 0
    for phase in range(4):
        own = pd.Series(y[phase::4]).dropna()
        running, weights = own.ewm(alpha=0.3).mean(), 0.7 ** np.arange(len(own))
        errors += (own - running.shift()).abs().sum()
        found = [one[0, phase] for one in (means, totals, squares)]
        assert_allclose(found, [running.iloc[-1], weights.sum(), (weights**2).sum()])
    assert_allclose(surprise, errors)


@pytest.mark.parametrize("base", [1, 3])
def test_period_evidence(base):
    batch, (y,) = random_batch([90])
    y += np.resize([2, 0, -3, 1, 0, 0], 90)
    time = np.arange(90)
    rest = y - np.polyval(np.polyfit(time, y, 1), time)
    white = pd.Series(rest[1:] - rest[1:] @ rest[:-1] / (rest @ rest) * rest[:-1])

    def left(period):
        return (
            (white - white.groupby(time[:-1] % period).transform("mean")) ** 2
        ).sum()

    scores = {}
    for period in range(2 * base, 31, base):
        ratio = max(
            (88 - (period + base) / 2)
            * np.log(left(base) / left(period))
            / (period - base),
            1,
        )
        scores[period] = (period - base) * (ratio - 1 - np.log(ratio)) / 2
    periods, evidence = np.zeros(1, dtype=np.int64), np.zeros(1)
    _profile_kernel.period_evidence(
        y,
        batch.starts,
        batch.stops,
        np.array([base]),
        40,
        np.empty(90),
        np.empty(40),
        periods,
        evidence,
    )
    assert periods[0] == max(scores, key=scores.get) == 6
    assert_allclose(evidence, scores[6])
