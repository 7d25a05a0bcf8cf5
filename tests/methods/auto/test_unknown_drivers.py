"""Scenarios for drivers whose right continuation is known by construction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skfuzzyts.methods.auto._unknown_drivers import continued

TIMES = np.arange(430.0)
NOISE = np.random.default_rng(0).normal(size=430)


def scenarios(values, is_amount=True, missing=slice(400, None)):
    hidden = values.copy()
    hidden[missing] = np.nan
    return continued(hidden, 30, (7.0, 365.25), 12, is_amount)


@pytest.mark.parametrize("missing", [slice(400, None), [400, 405, 406, 429]])
@pytest.mark.parametrize(
    ("values", "is_amount"),
    [
        (3 + TIMES / 2, True),
        (np.sin(TIMES * 2 * np.pi / 7), True),
        (1.0 * (TIMES % 7 < 5), True),
        (TIMES % 7 // 2, False),
        (TIMES * 0 + 4, True),
    ],
)
def test_a_regular_driver_continues(values, is_amount, missing):
    found = scenarios(values, is_amount, missing)
    assert_allclose(found, np.tile(values[400:], (12, 1)), atol=1e-9)


def test_noise_returns_to_its_mean_and_a_walk_stays():
    jump = 5.0 * (TIMES == 399)
    assert abs(scenarios(NOISE + jump).mean()) < 0.3
    walk = scenarios(NOISE.cumsum())
    assert abs(walk[:, 0].mean() - NOISE[:400].sum()) < 1
    assert walk[:, -1].std() > 2 * walk[:, 0].std()


def test_a_step_does_not_depend_on_the_horizon():
    past = NOISE.cumsum()[:40]
    short, long = (
        continued(np.append(past, [np.nan] * steps), steps, (7.0,), 12, True)
        for steps in (5, 90)
    )
    assert_allclose(short, long[:, :5])
