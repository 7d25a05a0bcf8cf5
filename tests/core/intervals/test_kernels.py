"""The kernels of the intervals against plain NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

from skfuzzyts.core._batch import Batch
from skfuzzyts.core.intervals import _count_kernel, _scale_kernel, _shape_kernel
from skfuzzyts.core.intervals._errors import past_origins
from skfuzzyts.core.intervals._tuning import Tuning

TUNING = Tuning(origins=150)
LEVELS = np.array([0.025, 0.05, 0.1, 0.2, 0.8, 0.9, 0.95, 0.975])


def last_value_errors(y, steps):
    """The origins and their edges, and the last value's forecasts and errors."""
    (_, seen), edges = past_origins(Batch.of(y), TUNING.origins)
    paths = np.repeat(y[seen - 1, None], steps, axis=1)
    actual = np.append(y, [np.nan] * steps)[seen[:, None] + np.arange(steps)]
    return seen, edges, paths, actual - paths


def test_origins():
    long = np.arange(500.0)
    origins, edges = past_origins(Batch.of([1], [1, np.nan, 3, 4], long), 100)
    number = np.arange(1, 101)
    thinned = number + np.round(399 * np.sqrt(number / 100))
    assert_array_equal(edges, [0, 0, 2, 102])
    assert_array_equal(origins.seen, [1, 3, *thinned])
    assert_array_equal(origins.rows, [1, 1] + [2] * 100)


def slow_rescale(y, seen, errors, t):
    def level(count, width):
        recent = np.abs(y[:count][::-1][:width])
        return np.average(recent, weights=(width - np.arange(len(recent))) ** 2)

    n = len(y)
    width = max(t.level_width, int(t.level_share * n))
    least = t.least_level * min(np.abs(y).mean(), level(n, int(t.least_share * n)))
    ratio = (level(n, width) + least) / (
        np.array([level(s, width) for s in seen]) + least
    )
    first = np.abs(errors[:, 0])
    gain = len(seen) * np.log(first.sum() / (first @ ratio)) + np.log(ratio).sum()
    return ratio ** expit(t.proportional_odds + t.proportional_evidence * gain)


def slow_scales(y, seen, errors, weights, horizon, t):
    n, changes = len(y), np.abs(np.diff(y))
    recency = ((seen[:, None] + np.arange(1, errors.shape[1] + 1)) / n) ** 3
    weights = weights[:, None] * recency * ~np.isnan(errors)
    sizes, totals = np.nansum(weights * np.abs(errors), axis=0), weights.sum(axis=0)
    scales, power = [sizes[0] / totals[0]], t.growth
    if len(seen) < t.enough_errors:
        scales[0] = max(scales[0], changes.mean())
    else:
        power += t.trend_growth * abs(y[-1] - y[0]) / changes.sum()
    pooled = np.zeros(2)
    for h in range(2, horizon + 1):
        scale = scales[-1] * (h / (h - 1)) ** power
        if h <= len(totals) and totals[h - 1]:
            pooled = pooled * max(1 - t.pooled_from / h, 0) + [
                sizes[h - 1],
                totals[h - 1],
            ]
            separate = (n - h) / h
            scale = np.average(
                [pooled[0] / pooled[1], scale], weights=[separate, t.growth_strength]
            )
        scales.append(scale)
    scales = np.maximum.accumulate(scales)
    unsettled = np.arange(1, horizon + 1) * (1 - t.settled * scales[0] / scales)
    squares = weights[:, 0] * errors[:, 0] ** 2
    return (
        scales * t.base * np.sqrt(1 + (t.per_step * unsettled + t.per_series) / n),
        np.exp(t.skew * np.average(np.sign(errors[:, 0]), weights=squares)),
    )


@pytest.mark.parametrize("has_zero", [False, True])
@pytest.mark.parametrize("length", [2, 4, 30, 400])
def test_mean_errors(length, has_zero):
    y = np.exp(np.random.default_rng(length).normal(-0.01, 0.1, length).cumsum())
    seen, edges, _, errors = last_value_errors(y, 20)
    rescale, weights = np.empty((2, len(seen)))
    scales, tilts, batch = np.empty((1, 25)), np.empty(1), Batch.of(y)
    _scale_kernel.mean_errors(
        *(y, batch.starts, batch.stops, batch.lengths, np.uint8([has_zero])),
        *(edges, seen, errors, TUNING._asdict(), rescale, weights, scales, tilts),
    )
    assert_allclose(rescale, slow_rescale(y, seen, errors, TUNING) if has_zero else 1)
    assert_allclose(weights, length / np.maximum(seen, 150) if length > 151 else 1)
    expected = slow_scales(y, seen, errors * rescale[:, None], weights, 25, TUNING)
    assert_allclose([*scales[0], *tilts], [*expected[0], expected[1]])


@pytest.mark.parametrize(("length", "follows_changes"), [(39, False), (90, True)])
def test_the_errors_of_a_running_total_follow_its_changes(length, follows_changes):
    changes = np.random.default_rng(0).gamma(4, np.linspace(9, 1, length))
    changes[0] = 0
    y = changes.cumsum() + 50
    seen, edges, _, errors = last_value_errors(y, 5)
    rescale, batch = np.empty(len(seen)), Batch.of(y)
    _scale_kernel.mean_errors(
        *(y, batch.starts, batch.stops, batch.lengths, np.uint8([True])),
        *(edges, seen, errors, TUNING._asdict(), rescale, np.empty(len(seen))),
        *(np.empty((1, 5)), np.empty(1)),
    )
    sizes = changes if follows_changes else y
    assert_allclose(rescale, slow_rescale(sizes, seen, errors, TUNING))


class SlowLine:
    """The instrumental-variable slope of errors on a cue, pooled over steps."""

    def __init__(self, prior):
        self.prior, self.sums, self.slope = prior, np.zeros(3), 0

    def fit(self, cues, sizes, memory, separate):
        t, self.mean = TUNING, cues.mean()
        cue = np.minimum(cues / self.mean, t.largest_cue)
        size = np.minimum(sizes, t.largest_error)
        rank = 4 * cue / (1 + cue)
        rank -= rank.mean()
        self.sums = memory * self.sums + [
            rank @ size / size.mean(),
            rank @ cue,
            len(cue),
        ]
        covariance, variance = self.sums[:2] / self.sums[2]
        ridge, self.is_varied = t.cue_strength / separate, variance > t.least_variation
        slope = (covariance + self.prior * ridge) / (variance + ridge)
        self.slope = np.clip(slope, 0, 1 - t.least_side)
        self.slope *= max(1 - t.least_variation / variance, 0)
        return sizes / self(cues)

    def __call__(self, cues):
        return 1 + self.slope * (np.minimum(cues / self.mean, TUNING.largest_cue) - 1)


def slow_profile(sums, cycle):
    """Factors by phase, from the sums of sizes and of ones: (2, 2 halves, phases)."""
    sums = np.array([sums[0] / (sums[0].sum() / sums[1].sum()), sums[1]])
    if cycle >= 12:
        sums = sums + (np.roll(sums, 1, axis=2) + np.roll(sums, -1, axis=2)) / 2
    even, odd = (sums[0] + 1) / (sums[1] + 1)
    noise = np.sum((even - odd) ** 2) / np.sum((even + odd - 2) ** 2)
    both = (sums[0].sum(axis=0) + 2) / (sums[1].sum(axis=0) + 2)
    return 1 + max(1 - TUNING.phase_doubt * noise, 0) * (both - 1)


def slow_volatility(y, span):
    means = [0.0]
    for number, change in enumerate(np.abs(np.diff(y)), 1):
        means.append(means[-1] + (change - means[-1]) / min(number, span))
    return np.array(means)


def slow_shape(y, seen, paths, errors, cycle, point):
    """The sides (2, steps), the factors for ``point`` at each step, and the tail ratio."""
    t, n = TUNING, len(y)
    swings = [
        slow_volatility(y, span) for span in (t.quick_volatility, t.slow_volatility)
    ]
    size, inverse = SlowLine(t.size_prior), SlowLine(0)
    lines = [SlowLine(t.volatility_prior) for _ in swings]
    maturity, edges = 1 - (t.shaped_from / len(seen)) ** 2, np.linspace(-8, 8, 129)
    sums, bins, means = np.zeros((2, 2 * cycle)), np.zeros(128), np.zeros(2)
    sides, local, done = [], [], 0
    for h in range(1, errors.shape[1] + 1):
        if h in (1, 2, 3, 5, 8):
            known = ~np.isnan(errors[:, h - 1])
            error, times = errors[known, h - 1], seen[known] + h - 1
            memory, done = (done / h) ** t.steps_pooled, h
            pool = memory, min(known.sum(), (n - h + 1) / (1 + t.overlap * (h - 1)))
            plain, forecasts = np.abs(error) / np.abs(error).mean(), paths[known, h - 1]
            sizes = size.fit(forecasts, plain, *pool)
            factor, least = size(point), t.least_level * size.mean
            if size.is_varied and not size.slope:
                sizes = inverse.fit(1 / (forecasts + least), sizes, *pool)
                factor = inverse(1 / (point + least))
            terms = (np.minimum(sizes, 2 * t.largest_error), None)
            sums = memory * sums + [np.bincount(times % (2 * cycle), x) for x in terms]
            profile = slow_profile(sums.reshape(2, 2, cycle), cycle)
            sizes, now = sizes / profile[times % cycle], 1
            for line, swing in zip(lines, swings, strict=True):
                sizes = line.fit(swing[seen[known] - 1], sizes, *pool)
                now *= line(swing[-1])
            capped, recency = np.minimum(sizes, t.largest_error), (times + 1.0) ** 3
            means = memory * means + [recency @ capped, recency @ plain]
            standard = np.clip(np.sign(error) * sizes / capped.mean(), -7.99, 7.99)
            bins = memory * bins + np.histogram(standard, edges)[0]
            q = np.interp(LEVELS, np.append(0, bins.cumsum()) / bins.sum(), edges)
            own = t.shaped_base * np.maximum(
                [-q[1:4].mean(), q[4:7].mean()], t.least_side
            )
            trust = maturity * pool[1] / (pool[1] + t.side_strength)
            side = (1 + trust * (own - 1)) * (
                1 + maturity * (now * means[0] / means[1] - 1)
            )
            if h <= t.tail_steps:
                ratio = (q[7] - q[0]) / (q[4] - q[3])
        sides.append(side)
        local.append(factor * profile[(n + h - 1) % cycle])
    return np.array(sides).T, local, ratio


@pytest.mark.parametrize("power", [1, -1])
@pytest.mark.parametrize("cycle", [4, 12])
def test_shape_errors(cycle, power):
    rng, n, steps = np.random.default_rng(cycle), 149, 9
    y = np.exp(rng.normal(0, 0.15, n).cumsum())
    seen, edges, paths, errors = last_value_errors(y, steps)
    phases = (seen[:, None] + np.arange(steps)) % cycle
    noise = rng.normal(size=errors.shape) * (1 + 3 * (phases < cycle / 2))
    errors = 0 * errors + noise * paths**power
    batch, ones, ahead = Batch.of(y), np.ones(len(seen)), np.arange(1, steps + 1)
    sides, local, tails = np.ones((2, 1, steps)), np.ones(steps), np.zeros((1, 2))
    _shape_kernel.shape_errors(
        *(y, batch.starts, batch.stops, batch.first, np.uint8([1])),
        *(np.array([[cycle, 0.0]]), edges, seen, paths, errors, ones, ones),
        *(np.array([0, steps]), ahead, n - 1 + ahead, np.full(steps, y[-1])),
        *(LEVELS, 1.0, TUNING._asdict(), sides, local, tails),
    )
    expected = slow_shape(y, seen, paths, errors, cycle, y[-1])
    for ours, slow in zip((sides[:, 0], local, tails[0, 0]), expected, strict=True):
        assert_allclose(ours, slow)


def test_errors_of_like_forecasts():
    y = np.random.default_rng(0).poisson(1.5, 40).astype(float)
    seen, edges, paths, errors = last_value_errors(y, 3)
    batch, found = Batch.of(y), np.empty((5, 1))
    _count_kernel.errors_of_like_forecasts(
        *(y, batch.starts, batch.lengths, edges, seen, paths, errors),
        *(np.array([0]), np.array([2]), np.array([2.0]), found),
    )
    past, actual = y[:-3], y[3:]
    weights = (8 * past / (past + 2) ** 2) ** 2 * np.arange(4, 41) / 40
    terms = [1, (actual - past) ** 2, (actual + past) / 2, actual == 0, actual < past]
    assert_allclose(found[:, 0], [np.sum(weights * term) for term in terms])
