"""The tests of a step, against plain NumPy."""

import numpy as np
import pytest
from scipy.signal import detrend

from skfuzzyts.core.cleaning import _step_kernel
from skfuzzyts.core.cleaning._step_search import StepTuning


def slow_holds(joined, times, place, tuning):
    line = np.polyfit(times, joined, 1)
    flat, reach = joined - np.polyval(line, times), tuning.lasting_steps
    near = detrend(flat[max(place - reach, 0) : place + reach])
    wander = np.abs(np.convolve(near, np.ones(6) / 6, "valid")).mean()
    if tuning.over_wander[int(line[0] * np.ptp(times) < -0.5)] * wander > 1:
        return False
    return not any(
        np.median(side[:3]) - np.median(side[edge : 2 * edge]) > 0.5
        for side in (-flat[place - 1 :: -1], flat[place:])
        for edge in 3 * 2 ** np.arange(8)
        if edge + 3 <= len(side)
    )


@pytest.mark.parametrize("over_wander", [(14.0, 28.0), (0.0, 0.0)])
def test_whether_a_step_holds(over_wander):
    rng, tuning = np.random.default_rng(0), StepTuning(over_wander=over_wander)
    verdicts = []
    for _ in range(200):
        times = rng.integers(1, 3, rng.integers(6, 120)).cumsum()
        joined = rng.normal(
            rng.normal(0, 0.01), rng.uniform(0, 0.2), len(times)
        ).cumsum()
        case = joined, times, int(rng.integers(3, len(times) - 2)), tuning
        verdicts.append(slow_holds(*case))
        assert _step_kernel.holds(*case) == verdicts[-1]
    assert 20 < sum(verdicts) < 180


def test_the_place_and_the_sides_of_a_step():
    level = np.array([9.0, 1, 3, 4, 2, 9, 10, 14])
    assert _step_kernel.sharpest(level, 1, 20, 10) == (5, 0.7)
    assert _step_kernel.sharpest(level, 1, 7, -4) == (4, 0.5)
    # Carried to place 4 by a slope of 1, they are 5, 6, 6, 3 and 9, 9, 12.
    assert _step_kernel.sides(level[1:], 4, 1) == (5.5, 9)


def test_the_spread():
    assert _step_kernel.spread(np.array([7, np.nan, 100, 1, 3, 4])) == 103 / 5
    assert _step_kernel.spread(np.array([np.nan])) == 0
    # Of twelve values, 0 counts as 1 and 1e9 as 10; the distances from 6 add up to 34.
    assert _step_kernel.spread(np.r_[np.arange(11.0), 1e9]) == 34 / 12
