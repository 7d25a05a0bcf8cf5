"""Which series without a calendar are worth a fit of their own."""

import numpy as np
from sktime.datasets import load_lynx

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._context import Context
from skfuzzyts.core.seasons._seasons import Seasons, find_periods
from skfuzzyts.methods.rules._screen import worth_fitting


def screened(*series):
    return worth_fitting(Batch.of(*series), Context(), Seasons(search=True)).tolist()


def test_a_swinging_series_passes_and_noise_or_a_walk_does_not():
    noise, lynx = np.random.default_rng(0).normal(size=114), load_lynx().to_numpy()
    assert screened(noise, lynx, noise.cumsum(), lynx[:60]) == [False, True] * 2


def test_a_found_period_must_repeat_often_or_be_whole_days():
    rng, periods = np.random.default_rng(0), [13, 101, 168]
    series = [
        np.resize(rng.normal(size=period), 700) + 0.1 * rng.normal(size=700)
        for period in periods
    ]
    assert find_periods(Batch.of(*series))[:, 0].tolist() == periods
    assert screened(*series) == [True, False, True]
