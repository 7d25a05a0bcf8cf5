"""Calibrated intervals hold on simulated series that no constant was tuned on."""

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS
from numpy.testing import assert_allclose
from scipy import stats

from skfuzzyts import AutoFuzzyForecaster, FFMForecaster

N_SERIES, LENGTH, HORIZON = 300, 72, 8
LIMITS = [(0.8, 0.73, 0.87), (0.95, 0.92, 0.99)]
NAMES = ["FFM", "FFkM", "TSSF", "GAFTS", "Chen", "AbbasovMamedova", "Auto", "Global"]


def simulate(kind):
    rng = np.random.default_rng(2026)
    shape = (LENGTH + HORIZON, N_SERIES)
    if kind == "drifting walk":
        return 300 + (rng.normal(size=shape) + rng.normal(0, 0.3, N_SERIES)).cumsum(
            axis=0
        )
    if kind == "heavy-tailed growth":
        return 100 * np.exp((0.01 + 0.02 * rng.standard_t(4, shape)).cumsum(axis=0))
    season = np.tile(rng.normal(0, 3, (4, N_SERIES)), (shape[0] // 4, 1))
    return (
        300 + season + rng.normal(0, 0.5, shape).cumsum(axis=0) + rng.normal(size=shape)
    )


def covered(forecaster, actual, share):
    """Which of the next values, (steps, series), the interval holds."""
    bounds = forecaster.predict_interval(len(actual), coverage=share).to_numpy()
    return (bounds[:, ::2] <= actual) & (actual <= bounds[:, 1::2])


def widths(forecaster, horizon, share=0.8):
    bounds = forecaster.predict_interval(horizon, coverage=share).to_numpy()
    return bounds[:, 1::2] - bounds[:, ::2]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["drifting walk", "heavy-tailed growth", "seasonal"])
@pytest.mark.parametrize("name", NAMES)
def test_coverage(name, kind):
    values, forecaster = simulate(kind), FORECASTERS[name].clone()
    if kind == "seasonal" and forecaster.sp == 1 and name != "TSSF":
        forecaster.set_params(sp=4)
    forecaster.fit(pd.DataFrame(values[:LENGTH]))
    for share, least, most in LIMITS:
        assert least <= covered(forecaster, values[LENGTH:], share).mean() <= most


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_coverage_after_updates(name):
    """The moves triple after the fit; the intervals of the fit would cover a third."""
    moves = np.random.default_rng(7).normal(size=(154, N_SERIES // 2))
    moves[40:] *= 3
    y = pd.DataFrame(500 + moves.cumsum(axis=0))
    forecaster = FORECASTERS[name].clone().fit(y[:40])
    hits = []
    for start, stop in [(40, 110), (110, 130), (130, 150)]:
        forecaster.update(y[start:stop], update_params=False)
        actual = y[stop : stop + 4].to_numpy()
        hits.append([covered(forecaster, actual, share) for share, *_ in LIMITS])
    found = np.mean(hits, axis=(0, 2, 3))
    for rate, (_, least, most) in zip(found, LIMITS, strict=True):
        assert least <= rate <= most


@pytest.mark.slow
def test_width_follows_the_phase():
    deviations = np.tile([1, 1, 1, 1, 1, 4, 4], 101)
    noise = np.random.default_rng(1).normal(size=(700, 10)) * deviations[:700, None]
    y = pd.DataFrame(noise, pd.date_range("2020-01-06", periods=700))
    found = widths(AutoFuzzyForecaster().fit(y), 7).mean(axis=1)
    # The normal distribution's 80% interval is 2.563 standard deviations wide.
    assert_allclose(found, 2.563 * deviations[:7], rtol=0.25)


def test_width_follows_recent_volatility():
    calm = np.random.default_rng(2).normal(size=(1060, 10))
    noise = calm * np.where(np.arange(1060) // 100 % 2, 4, 1)[:, None]
    for stop, deviation in [(990, 4), (1060, 1)]:
        y = pd.DataFrame(noise[:stop].cumsum(axis=0))
        forecaster = FFMForecaster(nonnegative=False).fit(y)
        assert_allclose(widths(forecaster, 1).mean(), 2.563 * deviation, rtol=0.3)


def test_width_follows_a_decaying_level():
    noise = np.exp(0.08 * np.random.default_rng(3).normal(size=(97, 100)))
    y = pd.DataFrame(1000 * 0.95 ** np.arange(97)[:, None] * noise)
    found = widths(AutoFuzzyForecaster(sp=1).fit(y[:96]), 1) / y[96:].to_numpy()
    # The ratio of two neighbours has a standard deviation of 0.08 * 2 ** 0.5.
    assert np.median(found) < 2 * 2.563 * 0.08 * 2**0.5


@pytest.mark.parametrize("df", [3, 200])
@pytest.mark.slow
def test_tails_follow_the_errors(df):
    moves = np.random.default_rng(4).standard_t(df, (1500, 20))
    # The mean of so many values is known well, so the errors are nearly the noise itself.
    forecaster = AutoFuzzyForecaster(sp=1).fit(pd.DataFrame(moves))
    ratio = widths(forecaster, 1, 0.98).mean() / widths(forecaster, 1, 0.6).mean()
    assert_allclose(ratio, stats.t.ppf(0.99, df) / stats.t.ppf(0.8, df), rtol=0.15)


def test_a_step_does_not_depend_on_the_horizon_or_on_other_series():
    rng = np.random.default_rng(5)
    y = pd.DataFrame(50 + rng.normal(size=(300, 2)).cumsum(axis=0))
    y.iloc[:270, 1] = np.nan
    both = FFMForecaster(sp=7).fit(y).predict_interval(400)
    for column in y:
        alone = FFMForecaster(sp=7).fit(y[column]).predict_interval([2])
        assert_allclose(alone, both[column].iloc[[1]])


def test_old_errors_are_forgotten():
    y = pd.Series(np.random.default_rng(6).normal(size=5000).cumsum())
    found = []
    for early in (1, 50):
        forecaster = FFMForecaster(nonnegative=False).fit(y[:100])
        forecaster.update(early * y[100:2500], update_params=False)
        forecaster.update(y[2500:], update_params=False)
        found.append(forecaster.predict_interval(3))
    assert_allclose(*found)


@pytest.mark.parametrize("coverage", [95, 95.0, [80, 95], np.array([0.8, 95])])
def test_a_percentage_is_refused(coverage):
    forecaster = FFMForecaster().fit(pd.Series(simulate("seasonal")[:, 0]))
    with pytest.raises(ValueError, match=r"coverage must lie .* Pass 0\.\d+ for \d+%"):
        forecaster.predict_interval(1, coverage=coverage)


def test_intervals_lean_towards_the_longer_tail():
    spikes = np.random.default_rng(0).exponential(size=400) ** 2
    for sign in (1, -1):
        forecaster = AutoFuzzyForecaster(nonnegative=False).fit(
            pd.Series(sign * spikes)
        )
        below, above = np.abs(
            forecaster.predict_interval(1).iloc[0] - forecaster.predict(1).item()
        )
        assert (above / below) ** sign > 1.2


def test_intervals_never_narrow_with_the_step():
    forecaster = AutoFuzzyForecaster(sp=1).fit(
        pd.DataFrame(simulate("seasonal")[:, :20])
    )
    bounds = forecaster.predict_interval(150).to_numpy()
    rounding = 4 * np.spacing(bounds.max())
    assert np.all(np.diff(bounds[:, 1::2] - bounds[:, ::2], axis=0) >= -rounding)


def test_intervals_grow_with_an_effect_that_multiplies():
    """A promotion makes sales, and so their noise, eight times as large."""
    rng = np.random.default_rng(0)
    # Too few values for the errors to show their own dependence on the forecast's size.
    X = pd.DataFrame({"promotion": np.append(rng.random(54) < 0.3, [False, True])})
    y = (1000 + 7000 * X["promotion"][:54]) * rng.lognormal(0, 0.15, 54)
    forecaster = AutoFuzzyForecaster().fit(y, X[:54])
    widths = np.diff(forecaster.predict_interval([1, 2], X[54:]), axis=1).ravel()
    assert 6 < widths[1] / widths[0] < 11
