"""Each mechanism that guards the rules, on an input that goes wrong without it."""

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from dateutil.easter import easter
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from sktime.datasets import load_lynx

from skfuzzyts import AutoFuzzyForecaster
from skfuzzyts.core._batch import Batch, Drivers
from skfuzzyts.core._context import Context, Driver
from skfuzzyts.core._method import Origins
from skfuzzyts.methods.auto._combination import Combination, Mixture
from skfuzzyts.methods.auto._stages import CANDIDATES
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules._method import RuleMethod
from skfuzzyts.methods.rules.residuals._cycles import Cycle


def days(count):
    return pd.date_range("2015-01-01", periods=count)


def series(values, freq="D"):
    return pd.Series(
        values, pd.date_range("2020-01-06", periods=len(values), freq=freq)
    )


def forecast(y, horizon, **drivers):
    X = pd.DataFrame(drivers, y.index)
    fitted = AutoFuzzyForecaster().fit(y[:-horizon], X[:-horizon])
    return fitted.predict(range(1, horizon + 1), X).to_numpy()


def seeds(count):
    return map(np.random.default_rng, range(count))


def uses(y, X):
    return AutoFuzzyForecaster().fit(y, X).summary()["drivers"].item() != ""


def with_deals(y, flag):
    """One series with its flag, and the stage for it."""
    ends = np.array([[0], [len(y)], [0]])
    batch = Batch(y, *ends, Drivers(1.0 * flag[:, None], *ends))
    return batch, Effects(Context(drivers=(Driver("deal"),), directions={0: 1}))


def test_a_past_value_is_replayed_with_effects_that_have_not_seen_it():
    """Two promotions added 20 and 40: each can only be foreseen from the other."""
    flag = np.isin(np.arange(200), [50, 150])
    y = np.random.default_rng(0).normal(0, 0.3, 200) + flag * np.repeat([20, 40], 100)
    batch, stage = with_deals(y, flag)
    effects = learnt(stage, batch, False)
    own = RuleMethod(effects.models[0], stage.context, batch, batch, 0).learn(
        CANDIDATES
    )
    only = Mixture(own, np.array([1, 2]), np.ones((2, 1)))
    candidate = Combination(effects, CANDIDATES, mixtures=np.array([only]))
    origins = Origins(np.zeros(2, dtype=np.int64), np.array([50, 150]))
    for one in effects, candidate:
        replayed = one.replay(batch, origins, np.zeros((2, 1)))
        # A fit that had seen both would give both the same.
        assert replayed[0, 0] > replayed[1, 0] + 5


def test_recent_rows_count_more_than_old_ones():
    rng = np.random.default_rng(0)
    flag = np.append(rng.random(2999) < 0.2, True)
    batch, stage = with_deals(
        flag * np.linspace(10, 30, 3000) + rng.normal(0, 8, 3000), flag
    )
    plain = learnt(stage, batch, False).take_out(batch)
    # Equal weights would give 20, and reversed ones about 17.
    assert 21.5 < (batch.values - plain.values)[-1] < 30


def test_a_wandering_level_is_no_yearly_shape():
    from_rules = []
    for seed in range(10):
        y = pd.Series(np.random.default_rng(seed).normal(size=600).cumsum(), days(600))
        parts = AutoFuzzyForecaster().fit(y).predict_components(range(1, 30))
        from_rules.append(any("365" in name for name in parts))
    # Without the extra evidence that it needs, all ten get one.
    assert sum(from_rules) <= 4


def test_lynx_needs_its_cycle(monkeypatch):
    y = load_lynx().reset_index(drop=True)

    def error():
        fits = (AutoFuzzyForecaster().fit(y[:cut], fh=6) for cut in range(70, 108, 6))
        return np.mean([(fitted.predict() - y).abs().mean() for fitted in fits])

    with_cycle = error()
    monkeypatch.setattr(Cycle, "suits", staticmethod(lambda model: False))
    assert with_cycle < error()


def test_a_few_huge_promotions_are_not_taken_for_outliers():
    misses, usual = [], 100 + 30 * (np.arange(400) % 7 > 4)
    for rng in seeds(30):
        deal = np.zeros(400)
        deal[[*rng.choice(380, 2, replace=False), -1]] = 1
        truth = usual * (1 + 20 * deal)
        y = series(truth * rng.lognormal(0, 0.05, 400))
        misses.append(forecast(y, 1, deal=deal)[0] / truth[-1] - 1)
    assert np.mean(np.abs(misses)) < 0.075


def test_a_gross_error_on_a_promotion_day_leaves_its_effect():
    misses, usual = [], -50 + 30 * (np.arange(200) % 7 > 4)
    for rng in seeds(15):
        deal = 1.0 * (rng.random(200) < 0.08)
        deal[-1] = 1
        y = series(usual + 40 * deal + rng.normal(0, 5, 200))
        y.iloc[[deal.argmax(), *rng.choice(180, 4, replace=False)]] += 100_000
        misses.append(forecast(y, 1, deal=deal)[0] - usual[-1] - 40)
    assert np.quantile(np.abs(misses), 0.8) < 10


def test_spikes_do_not_hide_a_driver():
    misses = []
    for rng in seeds(21):
        heat = rng.normal(size=100) + 0.3 * rng.normal(size=100).cumsum()
        y = series(8 * heat + rng.normal(-50, 4, 100), "W")
        y.iloc[rng.choice(40, 3, replace=False) + 20] += 3000
        misses.append(np.abs(forecast(y, 7, heat=heat) - (8 * heat[-7:] - 50)).mean())
    assert np.median(misses) < 4


def test_a_driver_that_only_shares_a_jagged_year_is_left_out():
    found, week = [], np.arange(160) % 52
    for rng in seeds(30):
        y = series(rng.lognormal(5, 0.25, 52)[week] * rng.lognormal(0, 0.02, 160), "W")
        junk = rng.normal(size=52)[week] + rng.normal(0, 0.3, 160)
        found.append(uses(y, pd.DataFrame({"junk": junk}, y.index)))
    assert np.mean(found) <= 0.05


@pytest.mark.slow
def test_junk_that_is_recorded_only_lately_is_left_out():
    found = []
    for rng in seeds(150):
        y = series(
            100 * np.exp(rng.normal(0, 0.02, 200).cumsum() + rng.normal(0, 0.05, 200))
        )
        X = pd.DataFrame(rng.normal(size=(200, 3)).cumsum(axis=0), y.index)
        X.iloc[: -rng.integers(10, 60)] = np.nan
        found.append(uses(y, X))
    assert np.mean(found) <= 0.015


def test_a_rare_event_in_years_of_hours_is_learnt_from_all_its_times():
    for rng in seeds(4):
        match = np.zeros(20_000)
        match[[*rng.choice(19_000, 4, replace=False), -1]] = 1
        level = 100 * np.exp(lfilter([1], [1, -0.97], rng.normal(0, 0.01, 20_000)))
        y = series(level * (1 + 0.6 * match), "h")
        assert_allclose(forecast(y, 1, match=match), y[-1:], rtol=0.05)


def test_blank_discounts_do_not_pass_for_the_usual_one():
    for rng in seeds(3):
        discount = rng.choice([10.0, 20, 30], 300)
        discount[:-14][rng.random(286) < 0.75] = np.nan
        truth = 100 * (1 + np.nan_to_num(0.4 + discount / 50))
        y = series(truth * rng.lognormal(0, 0.05, 300))
        assert_allclose(forecast(y, 14, discount=discount), truth[-14:], rtol=0.07)


def test_a_driver_s_effect_may_build_up_over_a_day():
    for rng in seeds(3):
        heat = rng.normal(size=3000)
        truth = 100 + lfilter(np.r_[0, np.full(24, 2.0)], [1], heat)
        y = series(truth + rng.normal(0, 1, 3000), "h")
        assert np.abs(forecast(y, 48, heat=heat) - truth[-48:]).mean() < 1


@pytest.mark.parametrize("days", [10, 21, 35])
def test_the_weeks_before_easter_may_start_suddenly(days):
    times = pd.date_range("2019-01-01", "2023-04-30")
    easters = pd.to_datetime([easter(year) for year in range(2019, 2025)])
    left = (easters[easters.searchsorted(times)] - times).days
    truth = np.where((left > 0) & (left <= days), 150.0, 100.0)
    y = pd.Series(
        truth * np.random.default_rng(0).lognormal(0, 0.05, len(times)), times
    )
    fitted = AutoFuzzyForecaster(holidays={"Easter": easters}).fit(y[:-75])
    assert_allclose(fitted.predict(range(1, 76)), truth[-75:], rtol=0.07)


def test_of_the_dates_that_fit_some_weeks_the_middle_one_is_named():
    weeks = pd.date_range("2019-01-06", "2021-12-26", freq="W")
    # These weeks all hold 17, 18, 19 and 20 June, and no other date.
    is_peak = weeks.isin(pd.to_datetime(["2019-06-23", "2020-06-21", "2021-06-20"]))
    noise = np.random.default_rng(0).lognormal(0, 0.03, len(weeks))
    fitted = AutoFuzzyForecaster().fit(pd.Series(100 * (1 + is_peak) * noise, weeks))
    assert fitted.explain_effects()["condition"][0] == "if the week holds 18 June"


def test_days_with_next_to_no_demand_do_not_make_junk_look_real():
    misses = []
    for rng in seeds(30):
        deal = rng.random(400) < 0.1
        truth = np.where(deal, 3, 0.02)
        junk = {name: rng.normal(size=400) for name in "abc"}
        found = forecast(series(rng.poisson(truth)), 60, deal=1.0 * deal, **junk)
        misses.append(np.abs(found - truth[-60:]).mean() / truth.mean())
    assert np.mean(misses) < 0.3
