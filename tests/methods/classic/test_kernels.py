import numpy as np
import pytest

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.methods.classic._abbasov import AbbasovMamedova
from skfuzzyts.methods.classic._chen import WEIGHTINGS, Chen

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


@pytest.mark.parametrize("differences", [True, False])
@pytest.mark.parametrize("weighting", WEIGHTINGS)
@pytest.mark.parametrize(
    ("n_sets", "order", "partition"),
    [(1, 2, "grid"), (7, 1, "ga"), (4, 3, "quantile"), (2, 10, "grid")],
)
def test_chen_equals_the_oracle(n_sets, order, partition, weighting, differences):
    chen = Chen(n_sets, order, None, partition, weighting, differences)
    fit = Fit(chen.fit(BATCH), BATCH)
    forecasts, replays = chen.forecast(fit, BATCH, EVERY, 3), chen.replay(fit, EVERY, 3)
    for row, seen, forecast, replay in zip(*EVERY, forecasts, replays, strict=True):
        y, edges = BATCH.series(row), fit.state["edges"][row]
        if np.all(np.diff(edges) > 0):  # The oracle knows no sets of one point.
            np.testing.assert_allclose(
                forecast, oracle_chen(chen, edges, y, y[:seen], 3)
            )
            np.testing.assert_allclose(
                replay, oracle_chen(chen, edges, y[:seen], y[:seen], 3)
            )
        else:
            assert (row, partition) == (1, "ga")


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
