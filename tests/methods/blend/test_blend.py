"""The blend against a slow NumPy version of docs/methods/auto.md, with its own constants."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax

from skfuzzyts import AutoFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.methods.blend._blend import Blend

WIDTHS = (1, 2, 3, 4, 6, 9, 14, 24, 48)
PRIORS = np.array([0.30, 0.20, 0.08, 0.14, 0.14, 0.2, 0.02, 0.3])
LEANINGS = np.array([-1.5, 0, 1.5, 1.5, 0, -3, 0, -3])
LONG_RUN = 1461


def recent(past, width):
    """The ages of the recent values, the values, and their shares of the membership."""
    ages = np.arange(min(width, len(past)))
    degrees = (1 - ages / width) ** 2
    return ages, past[::-1][:width], degrees / degrees.sum()


def slope(past, width=None):
    ages, values, shares = recent(past, width or LONG_RUN)
    return np.polyfit(-ages, values, 1, w=np.sqrt(shares) if width else None)[0]


def carried(past, width, drift=0.0, factor=1.0):
    """The recent mean, with each value carried to the present by a drift or a factor."""
    ages, values, shares = recent(past, width)
    return shares @ (values * factor**ages + drift * ages)


def width_weights(y, drift):
    errors = [
        [y[n] - carried(y[:n], width, drift) - drift for n in range(1, len(y))]
        for width in WIDTHS
    ]
    weights = softmax(-(len(y) - 1) / 2 * np.log(np.square(errors).sum(axis=1)))
    weights = np.maximum(weights - 0.001, 0)
    return weights / weights.sum()


def autocorrelation(deviations):
    return max(deviations[1:] @ deviations[:-1] / (deviations @ deviations), 0)


def expected_change(y, lag):
    """The credibility expected value of FFkM, as in docs/methods/credibility.md."""
    longest = min(lag, len(y) - 5)
    low, q1, mode, q3, high = np.percentile(
        y[longest:] - y[:-longest], [0, 25, 50, 75, 100]
    )
    alpha = np.log(0.5) / np.log((mode - q1) / (mode - low))
    beta = np.log(0.5) / np.log((q3 - mode) / (high - mode))
    sides = (high - mode) * beta / (beta + 1) - (mode - low) * alpha / (alpha + 1)
    return (mode + sides / 2) * lag / longest


def percentage_curve(y):
    """The rate, the evidence for it, and the misses of the curve."""
    n, time = len(y), np.arange(len(y))
    if np.mean(y > 0) < 0.9:
        return 0, 0, y
    rate = np.polyfit(time[y > 0], np.log(y[y > 0]), 1)[0]
    curve = np.exp(rate * time) * np.mean(y / np.exp(rate * time))
    line = np.polyval(np.polyfit(time, y, 1, w=1 / curve), time)
    misses = y / curve - 1
    gain = np.log(np.linalg.norm((y - line) / curve) / np.linalg.norm(misses))
    rho = autocorrelation(misses)
    evidence = n / 3 * (1 - rho) / (1 + rho) * max(gain - (16 / n) ** 2, 0)
    return rate * (evidence > 0), evidence, misses


class Oracle:
    def __init__(self, y):
        self.y, long_run = y, y[-LONG_RUN:]
        self.long_run = long_run
        self.slope, self.rho = slope(y), autocorrelation(long_run - long_run.mean())
        self.widths = self.growth_widths = width_weights(y, self.slope / 2)
        stretches = [len(long_run) // 2**k for k in range(7)]
        self.rate, self.evidence, misses = max(
            (percentage_curve(y[-n:]) for n in stretches if n >= min(30, stretches[0])),
            key=lambda curve: curve[1],
        )
        self.reach = len(misses)
        if self.rate:
            self.growth_widths = width_weights(misses, 0)
            self.reach = min(self.reach, np.log(1e6) / abs(self.rate))
            slopes = [0] + [slope(misses[:n], 9) for n in range(2, len(misses) + 1)]
            shortfall = min(-np.sign(self.rate) * np.array(slopes[-2:]))
            much = (shortfall / abs(self.rate) - 0.25) / 0.35
            unusual = (shortfall / np.abs(slopes).mean() - 3) / 2
            self.stopped = np.clip(min(much, unusual), 0, 1)

    def members(self, past, steps):
        """Each member's forecasts after ``past``, (members, steps)."""
        h, mean = np.asarray(steps), past[-LONG_RUN:].mean()
        level, full = (
            self.widths @ [carried(past, width, drift) for width in WIDTHS]
            for drift in (self.slope / 2, self.slope)
        )
        grown = self.growth_widths @ [
            carried(past, width, factor=np.exp(self.rate)) for width in WIDTHS
        ]
        changes = np.diff(self.long_run)
        lasts = 4 * changes.sum() ** 2 / (changes @ changes) if changes.any() else 0
        lasts *= np.clip(len(self.long_run) / 50 - 1, 0, 1)
        lasts *= abs(changes.sum()) / (np.abs(changes).sum() or 1)
        damping = 1 - 1 / max(lasts, 20)
        damped = np.cumsum(damping ** np.arange(1, h.max() + 1))[h - 1]
        return np.array(
            [
                level + 0 * h,
                level + h * slope(past) / 2,
                full + np.array([expected_change(self.long_run, lag) for lag in h]),
                level + slope(past, 5) * damped,
                level + slope(past, 96) * damped,
                mean + self.rho**h * (level - mean),
                grown * np.exp(self.rate * h / (1 + (h / self.reach) ** 8) ** 0.125),
                carried(past, 30) + 0.8**h * (level - carried(past, 30)),
            ]
        )

    def weights(self):
        y, n = self.y, len(self.y)
        steps = np.array([h for h in 2 ** np.arange(9) if h <= max(8, n / 8)])
        steps = steps[steps < n - 3]
        losses = np.zeros((8, len(steps)))
        for seen in range(4, n):
            inside = steps[seen + steps <= n]
            errors = y[seen - 1 + inside] - self.members(y[:seen], inside)
            losses[:, : len(inside)] += seen**2 * np.abs(errors)
        logs = np.log(PRIORS) - np.log(losses) @ (0.5 * np.sqrt((n - 3) / steps - 1))
        changes = np.diff(self.long_run)
        logs += LEANINGS * (abs(changes.sum()) / np.abs(changes).sum() - 0.2)
        others = softmax(np.delete(logs, 6))
        if not self.rate:
            return np.insert(others, 6, 0)
        logs[6] += np.log(np.expm1(self.evidence))
        grows = softmax(logs)[6] * (1 - 2 / 3 * np.exp(-self.evidence / 4))
        grows *= 1 - self.stopped
        return np.insert(others * (1 - grows), 6, grows)


def noise(count, seed):
    return np.random.default_rng(seed).normal(size=count)


SERIES = {
    "shortest": 10 + noise(6, 0),
    "short walk": noise(14, 1).cumsum(),
    "rising walk": 200 + (1 + 2 * noise(40, 2)).cumsum(),
    "noise": 500 + noise(60, 3),
    "long walk": (noise(135, 4) - 0.1).cumsum() + noise(135, 5),
    "doubtful growth": 150 * np.exp(0.05 * np.arange(30) + 0.04 * noise(30, 6)),
    "late growth": np.exp(0.06 * np.maximum(np.arange(-30, 34), 0) + noise(64, 8) / 50),
    "slowing growth": np.exp(0.05 * np.minimum(np.arange(45), 41) + noise(45, 9) / 80),
    "decay with a zero": np.exp(6 - 0.06 * np.arange(70) + 0.1 * noise(70, 7))
    * (np.arange(70) != 9),
}
BATCH = Batch.of(*SERIES.values())
STEPS = np.arange(1, 41)


@pytest.fixture(scope="module")
def fit():
    return Fit(Blend().fit(BATCH), BATCH)


@pytest.mark.slow
@pytest.mark.parametrize(("row", "name"), [*enumerate(SERIES)])
def test_weights_members_and_forecasts(fit, row, name):
    y, oracle = SERIES[name], Oracle(SERIES[name])
    weights = oracle.weights()
    assert (weights[6] > 0) == ("growth" in name or "decay" in name)
    assert_allclose(fit.state["weights"][row], weights, rtol=1e-7)
    assert_allclose(
        Blend().member_forecasts(fit, BATCH, 40)[:, row], oracle.members(y, STEPS)
    )
    for first in (2, len(y) - 3):
        seen = np.arange(first, len(y) + 1, 3)
        assert_allclose(
            Blend().forecast(fit, BATCH, Origins(0 * seen + row, seen), 4),
            [weights @ oracle.members(y[:n], STEPS[:4]) for n in seen],
        )


@pytest.mark.parametrize("name", ["short walk", "rising walk", "doubtful growth"])
def test_the_forecaster_is_the_blend_where_no_stage_acts(name):
    y, oracle = SERIES[name], Oracle(SERIES[name])
    assert_allclose(
        AutoFuzzyForecaster(sp=1).fit(pd.Series(y)).predict(40),
        oracle.weights() @ oracle.members(y, STEPS),
    )


@pytest.mark.slow
def test_the_long_run_is_bounded():
    y = np.exp(0.002 * np.arange(1600) + 0.05 * noise(1600, 8))
    batch = Batch.of(y)
    members = Blend().member_forecasts(Fit(Blend().fit(batch), batch), batch, 40)
    assert_allclose(members[:, 0], Oracle(y).members(y, STEPS))


def test_the_latest_values_are_enough():
    batch = Batch.of(noise(5000, 9).cumsum(), 1.001 ** np.arange(4000.0))
    fit = Fit(Blend().fit(batch), batch)
    memory = Blend().memory(fit.state)
    assert memory.max() == LONG_RUN
    latest = batch.narrowed(batch.stops - memory, batch.stops).packed()
    whole, part = (
        Blend().forecast(fit, one, Origins.at_end(one), 30) for one in (batch, latest)
    )
    assert_allclose(part, whole, rtol=1e-11)


def test_a_series_does_not_depend_on_its_batch(fit):
    together = Blend().forecast(fit, BATCH, Origins.at_end(BATCH), 9)
    for y, expected in zip(SERIES.values(), together, strict=True):
        batch = Batch.of(y)
        alone = Fit(Blend().fit(batch), batch)
        paths = Blend().forecast(alone, batch, Origins.at_end(batch), 5)
        assert_array_equal(paths[0], expected[:5])


def test_a_fit_keeps_its_own_constants(fit, monkeypatch):
    before = Blend().forecast(fit, BATCH, Origins.at_end(BATCH), 9)
    for name in (
        "LEVEL_WIDTHS",
        "SLOPE_WIDTHS",
        "DAMPING",
        "TREND_SHARE",
        "LINE_WINDOW",
        "MEAN_WIDTH",
        "FADING",
    ):
        monkeypatch.delattr(f"skfuzzyts.methods.blend._blend.{name}")
    assert_array_equal(Blend().forecast(fit, BATCH, Origins.at_end(BATCH), 9), before)
