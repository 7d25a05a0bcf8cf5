"""Calibrated intervals hold on simulated series that no constant was tuned on."""

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS

from skfuzzyts import AutoFuzzyForecaster

N_SERIES, LENGTH, HORIZON = 300, 72, 8
LIMITS = [(0.8, 0.73, 0.87), (0.95, 0.92, 0.99)]
# The classic models' errors are mostly a steady bias, so their intervals run wide.
CLASSIC_LIMITS = [(0.8, 0.73, 0.90), (0.95, 0.92, 0.995)]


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


@pytest.mark.parametrize("kind", ["drifting walk", "heavy-tailed growth", "seasonal"])
@pytest.mark.parametrize(
    "name",
    ["FFM", "FFkM", "TSSF", "GAFTS", "Chen", "AbbasovMamedova", "Auto", "Global"],
)
def test_coverage(name, kind):
    values, forecaster = simulate(kind), FORECASTERS[name].clone()
    if kind == "seasonal" and forecaster.sp == 1 and name != "TSSF":
        forecaster.set_params(sp=4)
    forecaster.fit(pd.DataFrame(values[:LENGTH]), fh=HORIZON)
    limits = CLASSIC_LIMITS if name in ("Chen", "AbbasovMamedova") else LIMITS
    for share, least, most in limits:
        bounds = forecaster.predict_interval(coverage=share).to_numpy()
        actual = values[LENGTH:]
        assert (
            least
            <= np.mean((bounds[:, ::2] <= actual) & (actual <= bounds[:, 1::2]))
            <= most
        )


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
    assert np.all(np.diff(bounds[:, 1::2] - bounds[:, ::2], axis=0) >= 0)
