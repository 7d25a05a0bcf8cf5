"""Wild values. A forecast is held against that of the same series without them."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt, random_batch
from numpy.testing import assert_allclose, assert_array_equal
from sktime.datasets import load_airline

from skfuzzyts import AutoFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core.cleaning import _outliers_kernel
from skfuzzyts.core.cleaning._outlier_search import _TUNING, OutlierSearch
from skfuzzyts.core.cleaning._outliers import Outliers

YEAR = range(1, 13)
LONE = np.array([1])


def monthly():
    mean = (100 + np.arange(84) / 2) * (1 + 0.5 * np.sin(np.arange(84) * np.pi / 6))
    values = mean * np.random.default_rng(0).normal(1, 0.04, 84)
    return pd.Series(values, pd.period_range("2015-01", periods=84, freq="M"))


def listed(forecaster):
    """The positions of the outliers."""
    times = list(forecaster.get_fitted_params()["outliers"])
    return forecaster._series().history.index.get_indexer(times).tolist()


def found_in(rows, cycles=(), zero_share=0.0):
    batch, stage = Batch.of(*rows), Outliers(cycles)
    shares = np.full(len(rows), zero_share)
    kept = learnt(stage, batch, zero_share=shares, is_sparse=shares > 0).take_out(batch)
    return np.isnan(kept.values).reshape(len(rows), -1)


def jumps(y, one, other):
    """How far each value is outside the range of those ``one`` and ``other`` steps on."""
    pair = pd.concat([y.shift(-one), y.shift(-other)], axis=1).dropna()
    return (y - y.clip(pair.min(axis=1), pair.max(axis=1)))[pair.index]


def test_limits_against_pandas():
    batch, (y,) = random_batch([120], missing=0.1)
    y[[30, 77]] = 500, -90
    none, out = np.zeros((1, 1), dtype=np.int64), np.empty((4, 1))
    data = y, batch.starts, batch.stops, none, none, LONE
    scratch = np.empty(5), np.empty(5, dtype=np.int64)
    _outliers_kernel.learn_limits(*data, np.array([-1.0]), _TUNING, *scratch, out)

    y = pd.Series(y).dropna()
    inner = jumps(y, -1, 1).abs()
    sizes = inner.nlargest(5).to_numpy()
    typical = y.diff().abs().clip(upper=2 * sizes[4]).mean()
    margin = np.clip(0.6 * sizes[2] / typical, 2, 10) * (1 + 6 / 120)
    step = jumps(y, -1, -2).drop([30, 77, 119]).abs().max()
    first, level = y[:3].median(), y[-3:].median()
    drift = abs(level - first) / (120 * typical)
    assert_allclose(out[:, 0], [margin * sizes[2], 1.5 * margin * step, drift, level])


@pytest.mark.slow
def test_wild_values_against_pandas():
    y = pd.Series(np.random.default_rng(1).standard_cauchy(300))
    batch, wild = Batch.of(y), np.zeros(300, dtype=bool)
    season = np.array([[10]]), np.array([[1]]), LONE
    settings = np.array([[2, np.inf, np.inf]]), np.array([[0.4, 1.5]])
    data = batch.values, batch.starts, batch.stops
    _outliers_kernel.find_outliers(
        *data, *season, *settings, np.array([[1, 12, 3]]), 6, wild
    )

    every, changes = jumps(y, -1, 1), y.diff()
    for t in range(20, 280):
        near = [u for u in range(t - 6, t + 6) if u not in (t, t + 1)]
        noise = min(
            np.sort(np.abs(some[near]))[7] for some in (changes, changes.diff(10))
        )
        size = every[t]
        expected = (
            abs(size) > max(2, 1.5 * noise, 0.4 * abs(y[t + 1] - y[t - 1]))
            and (every[t + np.array([-11, -10, -9, 9, 10, 11])] / size).max() <= 0.4
            and (every[[t - 1, t + 1]] / size).min() >= -1 / 0.4
            and ((y[t] - y[[t - 2, t + 2]]) / size).max() >= 0.4
        )
        assert wild[t] == expected
    assert wild.sum() > 5


@pytest.mark.parametrize("factor", [10, 0.1, 0, -3])
@pytest.mark.parametrize("at", [0, 30, 82, 83])
@pytest.mark.parametrize("fitted_on", [72, 84])
def test_a_wild_value_barely_moves_anything(factor, at, fitted_on):
    clean, dirty = monthly(), monthly()
    dirty.iloc[at] *= factor
    expected, found = (
        AutoFuzzyForecaster()
        .fit(y[:fitted_on], fh=YEAR)
        .update(y[71:], update_params=False)
        for y in (clean, dirty)
    )
    assert listed(found) == [at]
    assert listed(expected) == []
    assert_allclose(found.predict(), expected.predict(), rtol=0.05)
    assert_allclose(found.predict_interval(), expected.predict_interval(), rtol=0.1)


def test_bursts_against_a_search_of_every_run():
    rng = np.random.default_rng(0)
    y = rng.normal(size=600)
    for start in range(20, 580, 40):
        y[start : start + rng.integers(1, 18)] += rng.choice([-30, 12, 30])
    batch, expected = Batch.of(y), np.zeros(600, dtype=bool)
    for start in range(2, 580):
        for stop in range(start + 2, start + 15):
            run, sides = y[start:stop], y[[start - 2, start - 1, stop, stop + 1]]
            if max(run.min() - sides.max(), sides.min() - run.max()) > 20:
                expected[start:stop] = True
    found = OutlierSearch.of(batch).find_bursts(batch, np.array([20.0]))
    assert found.tolist() == expected.tolist()
    assert 20 < found.sum() < np.sum(np.abs(y) > 20)


@pytest.mark.parametrize("bad", [-999, 0, 1000])
@pytest.mark.parametrize(("steps", "followed_by"), [(2, 1), (5, 1), (5, 40)])
@pytest.mark.parametrize(
    ("freq", "length", "period"), [("MS", 84, 12), ("D", 500, 7), ("h", 400, 24)]
)
def test_a_burst_of_bad_values_is_set_aside(
    freq, length, period, steps, followed_by, bad
):
    mean = 100 + 20 * np.sin(2 * np.pi * np.arange(length + period) / period)
    noise = np.random.default_rng(0).normal(0, 3, length)
    y = pd.Series(
        mean[:length] + noise, pd.date_range("2018", periods=length, freq=freq)
    )
    burst = range(length - followed_by - steps, length - followed_by)
    y.iloc[burst] = bad
    forecaster = AutoFuzzyForecaster().fit(y, fh=period)
    assert listed(forecaster) == list(burst)
    assert_allclose(forecaster.predict(), mean[length:], atol=6)
    # The noise alone needs 7.7.
    assert np.diff(forecaster.predict_interval(coverage=0.8)).mean() < 13


def test_a_burst_counts_until_it_is_over():
    y = pd.Series(np.random.default_rng(0).normal(100, 2, 70))
    y[62:66] = 0.5
    forecaster = AutoFuzzyForecaster().fit(y[:60], fh=1)
    assert listed(forecaster.update(y[60:66], update_params=False)) == []
    assert listed(forecaster.update(y[66:], update_params=False)) == [62, 63, 64, 65]
    assert_allclose(forecaster.predict(), 100, atol=3)


def test_a_week_that_a_driver_explains_is_kept():
    offer = np.zeros(300)
    for start in (20, 95, 210):
        offer[start : start + 9] = 1
    y = pd.Series((100 + 200 * offer) * np.random.default_rng(0).normal(1, 0.03, 300))
    y[95:104] *= 2
    assert listed(AutoFuzzyForecaster().fit(y, pd.DataFrame({"offer": offer}))) == []


def test_the_peak_beside_a_wild_value_is_kept():
    y = load_airline()
    y["1960-08"] /= 10
    assert listed(AutoFuzzyForecaster().fit(y)) == [139]


def test_a_level_shift_is_wild_only_until_it_is_confirmed():
    y = pd.Series(np.random.default_rng(0).normal(100, 2, 70))
    y[60:] += 200
    forecaster = AutoFuzzyForecaster().fit(y[:61])
    assert listed(forecaster) == [60]
    assert listed(forecaster.update(y[61:62], update_params=False)) == []
    assert_allclose(forecaster.update(y[62:]).predict([1]), 300, rtol=0.05)


@pytest.mark.parametrize(
    ("length", "peaks", "cycles"),
    [
        (24, [11, 23], (12.0,)),
        (1000, [110, 467, 852], (7.0, 365.25)),  # The Sundays of a moving feast.
        (370, [89, 180, 272, 364], (7.0, 365.25)),  # The end of each quarter.
        (30, [10, 11, 21, 22], (12.0,)),
        (120, [47, 48, 49, 100, 101, 102], (52.18,)),
        (400, np.random.default_rng(1).choice(400, 25), ()),
    ],
)
def test_peaks_that_recur_are_kept(length, peaks, cycles):
    y = np.random.default_rng(0).normal(100, 3, length)
    y[peaks] *= 5
    assert not found_in([y], cycles).any()


def test_heavy_tails_and_large_lots_are_kept():
    rng = np.random.default_rng(0)
    assert found_in(rng.normal(size=(300, 100)), (12.0,)).any(axis=1).mean() < 0.02
    assert found_in(rng.lognormal(size=(100, 500))).mean() < 1e-4
    lots = np.ceil(rng.lognormal(size=(300, 60))) * (rng.random((300, 60)) < 0.25)
    assert not found_in(lots, (12.0,), zero_share=0.75).any()
    lots[0, 7] = 1e9
    assert np.argwhere(found_in(lots, (12.0,), zero_share=0.75)).tolist() == [[0, 7]]


def test_a_spike_that_a_driver_explains_is_kept():
    days = pd.date_range("2024-01-01", periods=200)
    X = pd.DataFrame({"offer": np.isin(np.arange(200), [20, 71, 103, 164]) * 1.0}, days)
    y = (100 + 400 * X["offer"]) * np.random.default_rng(0).normal(1, 0.03, 200)
    y.iloc[[130, 197]] *= 20
    forecaster = AutoFuzzyForecaster().fit(y[:198], X[:198])
    assert listed(forecaster) == [130, 197]
    future = X[198:].assign(offer=[0.0, 1.0])
    assert_allclose(forecaster.predict([1, 2], future), [100, 500], rtol=0.1)


def test_an_offer_that_did_better_than_the_others_is_kept():
    offer = pd.DataFrame(
        {"offer": np.isin(np.arange(150), [9, 30, 71, 103, 140]) * 1.0}
    )
    y = (100 + 200 * offer["offer"]) * np.random.default_rng(0).normal(1, 0.03, 150)
    y[71], y[103] = 700, 1e6
    assert listed(AutoFuzzyForecaster().fit(y, offer)) == [103]


def test_a_run_of_updates_equals_one():
    y = monthly()
    y.iloc[[50, 66]], y.iloc[72:81] = 5000, 0
    stepwise, at_once = (AutoFuzzyForecaster().fit(y[:48], fh=YEAR) for _ in range(2))
    for t in range(48, 84, 3):
        stepwise.update(y[t : t + 3], update_params=False).predict()
    at_once.update(y[48:], update_params=False)
    assert_allclose(stepwise.predict_interval(), at_once.predict_interval())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("freq", "apart"), [("D", 7), ("D", 14), ("MS", 12), ("h", 24)]
)
def test_two_old_spikes_a_cycle_apart_are_outliers(freq, apart, seed):
    times = pd.date_range("2000-01-03", periods=240, freq=freq)
    y = pd.Series(np.random.default_rng(seed).normal(100, 5, 240), times)
    y.iloc[[150, 150 + apart]] = 100_000
    forecaster = AutoFuzzyForecaster().fit(y)
    assert listed(forecaster) == [150, 150 + apart]
    assert_allclose(forecaster.predict(range(1, 15)), 100, rtol=0.1)


def test_a_peak_on_the_last_two_mondays_may_be_a_new_habit():
    rows = np.random.default_rng(0).normal(100, 5, (5, 240))
    rows[:, [229, 236]] = 400
    assert not found_in(rows, (7.0, 365.25)).any()


def test_a_leap_at_the_end_of_a_steady_rise_is_a_new_level():
    rows = (
        100
        * 1.04 ** np.arange(30)
        * np.random.default_rng(0).lognormal(0, 0.01, (30, 30))
    )
    rows[:, -1] *= 1.8
    assert not found_in(rows).any()


@pytest.mark.parametrize("count", [14, 20, 30])
def test_the_value_between_two_spikes_does_not_save_them(count):
    rows = np.random.default_rng(0).normal(100, 4, (10, count))
    rows[:, [5, 7]] *= 10
    assert_array_equal(found_in(rows), rows > 500)
