"""The classic kernels against slow NumPy written from the manual's formulas."""

import numpy as np
import pytest

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.methods.classic._abbasov import AbbasovMamedova
from skfuzzyts.methods.classic._chen import WEIGHTINGS, Chen
from skfuzzyts.methods.classic._drift import steady_drift

RNG = np.random.default_rng(0)
BATCH = Batch.of(*(RNG.normal(size=n).cumsum() for n in (60, 6, 25)))
EVERY = Origins(
    np.repeat(np.arange(3), BATCH.lengths),
    np.concatenate([np.arange(1, n + 1) for n in BATCH.lengths]),
)


def oracle_chen(chen, edges, train, past, horizon):
    def label(x):
        return int(np.searchsorted(edges[1:-1], x + 1e-12, "right"))

    midpoints, path = (edges[:-1] + edges[1:]) / 2, []
    taught, recent = (
        [label(x) for x in np.diff(y, int(chen.differences))] for y in (train, past)
    )
    if not recent:
        return np.full(horizon, past[-1])
    for _ in range(horizon):
        value = midpoints[recent[-1]]
        for order in range(1, min(chen.order, len(recent)) + 1):
            after = [
                taught[t]
                for t in range(order, len(taught))
                if taught[t - order : t] == recent[-order:]
            ]
            if chen.weighting == "none":
                after = list(set(after))
            if after:
                weights = (
                    np.arange(1, len(after) + 1)
                    if chen.weighting == "recency"
                    else None
                )
                value = np.average(midpoints[after], weights=weights)
        path.append(value)
        recent.append(label(value))
    return past[-1] + np.cumsum(path) if chen.differences else path


def oracle_drift(y):
    means, certainties = [], []
    for part in (y, y[-max(len(y) // 3, 16) :]):
        changes = np.diff(part)
        n, lag, mean = len(changes), max(len(changes) // 4, 1), changes.mean()
        sums = [(np.roll(changes, -t)[:lag] - mean).sum() for t in range(n)]
        squared_error = np.mean(np.square(sums)) / lag / (n - lag)
        certainties.append(max(1 - 2 * squared_error / mean**2, 0))
        means.append(mean * certainties[-1])
    return np.average(means, weights=certainties) if any(certainties) else 0


def oracle_shrunk_chen(chen, edges, y, taught, seen, horizon):
    def label(x):
        return np.searchsorted(edges[1:-1], x + 1e-12, "right")

    changes = np.diff(y)
    labels, drift = label(changes), oracle_drift(y)
    recent, path, trust = list(labels[: seen - 1]), np.full(horizon, drift), 1
    if not recent:
        return np.full(horizon, y[0])
    for step in range(horizon):
        rules = [
            [
                changes[t]
                for t in range(order, taught - 1)
                if list(labels[t - order : t]) == recent[-order:]
            ]
            for order in range(chen.order, 0, -1)
        ]
        if (after := next(filter(None, rules), None)) is None:
            break
        variance = np.var(after) + changes.var() / len(after)
        gap = np.mean(after) - drift
        gap *= max(1 - 2 * variance / len(after) / gap**2, 0)
        path[step] += trust * gap
        recent.append(label(drift + gap))
        share = np.mean(label(np.array(after)) == recent[-1])
        trust *= np.clip(1 - variance / changes.var(), 0, share)
    return y[seen - 1] + path.cumsum()


def oracle_abbasov(model, midpoints, sharpness, past, horizon):
    changes = list(np.diff(past))
    if not changes:
        return np.full(horizon, past[-1])
    for _ in range(horizon):
        mu = 1 / (
            1
            + (sharpness * (np.array(changes[-model.window :])[:, None] - midpoints))
            ** 2
        )
        shared = np.minimum(mu[:-1], mu[-1]) if len(mu) > 1 else mu
        degrees = shared.mean(axis=0) if model.by_mean else shared.max(axis=0)
        changes.append(np.average(midpoints, weights=degrees))
    return past[-1] + np.cumsum(changes[-horizon:])


@pytest.mark.slow
@pytest.mark.parametrize("differences", [True, False])
@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize(
    ("n_sets", "order", "partition"),
    [(1, 2, "grid"), (7, 1, "ga"), (4, 3, "quantile"), (2, 10, "grid")],
)
def test_chen_equals_the_oracle(n_sets, order, partition, weighting, differences):
    chen = Chen(n_sets, order, None, partition, differences, weighting)
    fit = Fit(chen.fit(BATCH), BATCH)
    forecasts, replays = chen.forecast(fit, BATCH, EVERY, 3), chen.replay(fit, EVERY, 3)
    for row, seen, forecast, replay in zip(*EVERY, forecasts, replays, strict=True):
        y, edges = BATCH.series(row), fit.state["edges"][row]
        np.testing.assert_allclose(forecast, oracle_chen(chen, edges, y, y[:seen], 3))
        np.testing.assert_allclose(
            replay, oracle_chen(chen, edges, y[:seen], y[:seen], 3)
        )


def test_the_drift_equals_the_oracle():
    rng = np.random.default_rng(1)
    series = [rng.normal(0.4, 1, n).cumsum() for n in (6, 7, 17, 30, 50, 51, 90, 400)]
    expected = [oracle_drift(y) for y in series]
    assert 0 < np.count_nonzero(expected) < len(series)
    np.testing.assert_allclose(steady_drift(Batch.of(*series)), expected)


@pytest.mark.parametrize(("n_sets", "order"), [(7, 1), (4, 3)])
def test_shrunk_chen_equals_the_oracle(n_sets, order):
    rng = np.random.default_rng(2)
    y = (np.resize([4, -1, 1, -3], 70) + rng.normal(0, 0.7, 70)).cumsum()
    chen = Chen(n_sets, order, None, "grid", True, "frequency", shrinkage=True)
    batch, origins = Batch.of(y), Origins(np.zeros(70, np.int64), np.arange(1, 71))
    fit = Fit(chen.fit(batch), batch)
    edges = fit.state["edges"][0]
    np.testing.assert_allclose(
        chen.forecast(fit, batch, origins, 4),
        [oracle_shrunk_chen(chen, edges, y, 70, seen, 4) for seen in origins.seen],
    )
    np.testing.assert_allclose(
        chen.replay(fit, origins, 4),
        [oracle_shrunk_chen(chen, edges, y, seen, seen, 4) for seen in origins.seen],
    )


def test_shrunk_abbasov_equals_the_oracle():
    y = np.cumsum(
        1 + np.sin(np.arange(60) / 3) + np.random.default_rng(3).normal(0, 1, 60)
    )
    model, batch = AbbasovMamedova(7, 4, None, (0, 0), False, True), Batch.of(y)
    changes, drift = np.diff(y), oracle_drift(y)
    width = 2 * np.abs(changes - drift).max() / 7
    sets = drift + width * np.arange(-3, 4), 1 / width
    said = [oracle_abbasov(model, *sets, y[:t], 1)[0] - y[t - 1] for t in range(2, 60)]
    said, came = np.array(said) - drift, changes[1:] - drift
    trust = said @ came / (said @ said + np.mean(came**2))
    assert 0.1 < trust < 1
    plain = np.diff(oracle_abbasov(model, *sets, y, 5), prepend=y[-1])
    np.testing.assert_allclose(
        model.forecast(Fit(model.fit(batch), batch), batch, Origins.at_end(batch), 5)[
            0
        ],
        y[-1] + np.cumsum(drift + trust ** np.arange(1, 6) * (plain - drift)),
    )


@pytest.mark.parametrize("by_mean", [True, False])
@pytest.mark.parametrize(
    ("n_sets", "window", "sharpness"), [(1, 2, None), (7, 7, None), (4, 30, 3.0)]
)
def test_abbasov_equals_the_oracle(n_sets, window, sharpness, by_mean):
    model = AbbasovMamedova(n_sets, window, sharpness, (0.5, 0.1), by_mean)
    state = model.fit(BATCH)
    for row, seen, path in zip(
        *EVERY, model.forecast(Fit(state, BATCH), BATCH, EVERY, 9), strict=True
    ):
        sets = state["midpoints"][row], state["sharpness"][row]
        np.testing.assert_allclose(
            path, oracle_abbasov(model, *sets, BATCH.series(row)[:seen], 9)
        )
