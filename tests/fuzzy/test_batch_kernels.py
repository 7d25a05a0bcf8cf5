"""The kernels of gaps, FFkM, seasons, the blend and calibration against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts.fuzzy import _blend_kernel, _calibration_kernel, _profile_kernel
from skfuzzyts.fuzzy._batch import Batch
from skfuzzyts.fuzzy._credibility import one_lag
from skfuzzyts.fuzzy._gaps import bridged, survey
from skfuzzyts.fuzzy._one_sided import component, running_line
from skfuzzyts.fuzzy._rules import firing, infer


def random_batch(lengths, missing=0.0, seed=0):
    rng = np.random.default_rng(seed)
    series = [rng.normal(size=length).cumsum() for length in lengths]
    for y in series:
        y[1:-1][rng.random(max(len(y) - 2, 0)) < missing] = np.nan
    return Batch.of(*series), series


def test_survey():
    found = survey(Batch.of([np.nan, 3, np.nan, -1, np.nan], [np.nan], [2]))
    assert found.counts.tolist() == [2, 0, 1]
    assert found.trimmed.lengths.tolist() == [3, 0, 1]
    assert [found.trimmed.first[0], found.lowest[0], found.highest[0]] == [1, -1, 3]


def test_bridge():
    batch, series = random_batch([1, 2, 3, 50], missing=0.5)
    assert_allclose(
        bridged(batch).values,
        np.concatenate([pd.Series(y).interpolate() for y in series]),
    )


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


@pytest.mark.parametrize("width", [2, 6, 48])
def test_one_sided_components(width):
    batch, series = random_batch([1, width - 1, width, 1100])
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


def test_running_line():
    batch, series = random_batch([1, 2, 30])
    pasts = [y[:n] for y in series for n in range(1, len(y) + 1)]
    means, slopes = running_line(batch)
    assert_allclose(means, [past.mean() for past in pasts])
    assert_allclose(
        slopes,
        [
            np.polyfit(np.arange(len(past)), past, 1)[0] if len(past) > 1 else 0
            for past in pasts
        ],
    )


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


def test_error_sums():
    batch, series = random_batch([4, 30], missing=0.2)
    rng = np.random.default_rng(1)
    rows, seen = np.array([0, 0, 1, 1, 1]), np.array([1, 3, 2, 11, 28])
    paths, (weights, rescale) = rng.normal(size=(5, 6)), rng.random((2, 5))
    paths[2] = np.nan
    found, expected = np.zeros((2, 2, 2, 6))
    _calibration_kernel.error_sums(
        batch.values,
        batch.starts,
        batch.stops,
        rows,
        seen,
        paths,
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


def test_rule_inference():
    rng = np.random.default_rng(0)
    points, centres, coefficients = (
        rng.normal(size=(20, 2)),
        rng.normal(size=(6, 2)),
        rng.normal(size=(6, 2, 3)),
    )
    closeness = 1 / ((points[:, None] - centres) ** 2).sum(axis=2)
    degrees = np.maximum(closeness - np.sort(closeness)[:, [-4]], 0)
    degrees /= degrees.sum(axis=1, keepdims=True)
    rules, found = firing(points, centres)
    assert_array_equal(rules[:, 0], closeness.argmax(axis=1))
    expected = np.einsum("nk,nf,kfh->nh", degrees, points, coefficients)
    assert_allclose(infer(points, rules, found, coefficients), expected, atol=1e-4)
