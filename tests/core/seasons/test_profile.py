"""The kernels of the seasons against plain NumPy and pandas."""

import numpy as np
import pandas as pd
import pytest
from batches import random_batch
from numpy.testing import assert_allclose

from skfuzzyts.core.seasons import _profile_kernel, _seasons_kernel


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


@pytest.mark.parametrize("weighted", [False, True])
def test_phase_means_and_noise(weighted):
    batch, (y,) = random_batch([50], missing=0.2)
    weights = np.linspace(0.5, 2, 50) if weighted else np.ones(50)
    phases, decays = np.arange(50) % 4, np.array([[0.7, 1.0]])
    data = y, weights if weighted else None, phases, batch.starts, batch.stops
    surprise, found = np.zeros((1, 2)), np.zeros((3, 1, 4, 2))
    _profile_kernel.phase_means(*data, decays, *found, surprise)
    for k, decay in enumerate(decays[0]):
        losses = 0
        for phase in range(4):
            mine = (phases == phase) & ~np.isnan(y)
            values, own = y[mine], weights[mine]
            fading = decay ** np.arange(len(values))[::-1]
            for t in range(1, len(values)):
                error = values[t] - np.average(values[:t], weights=(own * fading)[:t])
                losses += own[t] * error**2 if weighted else abs(error)
            mean = np.average(values, weights=own * fading)
            assert_allclose(
                found[:, 0, phase, k], [mean, own @ fading, own @ fading**2]
            )
        assert_allclose(surprise[0, k], losses)

    means, sums = np.array([[1.0, -2, 0, 3]]), np.empty((4, 1))
    _profile_kernel.noise_sums(*data, means, sums)
    noise = pd.Series((y - means[0, phases]) * np.sqrt(weights))
    terms = noise.notna(), noise.abs(), noise**2, noise * noise.shift()
    assert_allclose(sums[:, 0], [term.sum() for term in terms])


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
        1e-12,
        np.empty(90),
        np.empty(40),
        periods,
        evidence,
    )
    assert periods[0] == max(scores, key=scores.get) == 6
    assert_allclose(evidence, scores[6])


@pytest.mark.parametrize("cycle", [7.0, 52.1775, 365.25, 10.5])
def test_phases_and_terms(cycle):
    ticks = np.arange(-800, 800)
    expected = (np.mod(ticks, cycle) * round(cycle) / cycle).astype(int)
    phases = np.empty_like(ticks)
    _seasons_kernel.phases(ticks, cycle, phases)
    assert_allclose(phases, expected)

    patterns = np.random.default_rng(0).normal(size=(2, 2, round(cycle)))
    rows, (factors, offsets) = ticks % 2, np.empty((2, len(ticks)))
    cycles, in_logs = np.array([[3, cycle], [0, cycle]]), np.array([True, False])
    _seasons_kernel.terms(rows, ticks, cycles, patterns, in_logs, factors, offsets)
    both = patterns[0, 0, ticks % 3] + patterns[0, 1, expected]
    assert_allclose(factors, np.where(rows, 1, np.exp(both)))
    assert_allclose(offsets, np.where(rows, patterns[1, 1, expected], 0))


def test_apply_terms():
    rng = np.random.default_rng(0)
    (factors, offsets), paths = rng.normal(size=(2, 10)), rng.normal(size=(5, 3))
    # The first series spans 7 times and the last 3; the origin between has no season.
    seen, lows, highs = map(np.array, ([2, 3, 6, 4, 9], [0, 4], [3, 5]))
    expected = paths.copy()
    for origin, place in {0: 0, 1: 1, 2: 4, 4: 7}.items():
        times = slice(place, place + 3)
        expected[origin] = paths[origin] * factors[times] + offsets[times]
    _seasons_kernel.apply_terms(factors, offsets, lows, highs, seen, paths)
    assert_allclose(paths, expected)


def test_adjust_weak_phases():
    batch, (y,) = random_batch([70], missing=0.1)
    y, factors = np.abs(y), np.resize([0, 0, 0, 0, 0, 0.31, 2.1, 3.3, 2.2, 0.43], 70)
    out = np.full(70, -1.0)
    settings = np.array([[0.5], [0.01], [4.0], [3.0]])
    _seasons_kernel.adjust_weak_phases(
        y, factors, batch.starts, batch.stops, *settings, np.empty((3, 71)), out
    )
    mass, run = factors * ~np.isnan(y), 0
    for t in range(70):
        run = run + 1 if factors[t] < 0.5 else 0
        if not run:
            assert out[t] == -1
            continue
        high = max(t, np.argmax(mass.cumsum() >= 2)) + 1
        enough = [j for j in range(high) if mass[j:high].sum() >= max(4, run) - 1 / 8]
        window = np.arange(max(enough, default=0), high)
        level = np.nansum(y[window]) / mass[window].sum()
        moved = level + 0.01 * (t - np.average(window, weights=mass[window]))
        level = np.clip(moved, level / 2, 2 * level)
        surprised = level + (y[t] - factors[t] * level) / 0.5
        assert_allclose(out[t], np.minimum(surprised, max(level, 3)))


def test_median_patterns():
    batch, (y,) = random_batch([60], missing=0.1)
    ticks, patterns = np.arange(60) + 2, np.zeros((1, 5))
    scratch = np.empty((5, 6)), np.empty(5, dtype=np.int64)
    _seasons_kernel.median_patterns(
        y, ticks, batch.starts, batch.stops, np.array([5.0]), *scratch, patterns
    )
    latest = pd.Series(y, ticks % 5).diff().dropna().groupby(level=0).tail(6)
    medians = latest.groupby(level=0).agg(lambda six: min(sorted(six)[2:4], key=abs))
    assert_allclose(patterns[0], (medians - medians.mean()).cumsum(), atol=1e-12)
