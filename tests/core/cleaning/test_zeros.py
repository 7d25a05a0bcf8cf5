"""Counts, launches and stops. Expected values are those generated, or plain NumPy's."""

from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from batches import learnt
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster
from skfuzzyts.core._batch import Batch
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core.cleaning import _zeros_kernel
from skfuzzyts.core.cleaning._idle import Idle
from skfuzzyts.core.cleaning._value_kind import Tally, ValueKind, never_falls

YEAR = range(1, 13)
MEAN = 100 * (1 + 0.5 * np.sin(np.arange(96) * np.pi / 6))
NAN = np.nan


def monthly(values):
    return pd.Series(values, pd.period_range("2015-01", periods=len(values), freq="M"))


def steady(length):
    return monthly(MEAN[:length] * np.random.default_rng(0).normal(1, 0.05, length))


def panel(rows):
    return pd.concat(map(monthly, rows), keys=range(len(rows))).to_frame("y")


@pytest.fixture
def sparse():
    rng = np.random.default_rng(0)
    rows = rng.choice([0, 0, 0, 0, 1, 2.5, 300, NAN], (20, 40))
    rows[:, 20] = 1
    return Batch.of(*rows), rows


def test_tally_and_recent_means(sparse):
    batch, rows = sparse
    signed = np.where(rows == 1, -1, rows)
    changes = pd.DataFrame(signed).ffill(axis=1).diff(axis=1).to_numpy()
    tests = ~np.isnan(rows), rows == 0, signed < 0, rows % 1 == 0, rows < 100
    expected = np.sum([*tests, changes > 0, changes < 0], axis=2)
    assert_array_equal(Tally.of(Batch.of(*signed)), expected)

    means, widths = np.empty((20, 2)), np.tile([5, 50], (20, 1))
    origins = np.arange(20), np.full(20, 21)
    _zeros_kernel.recent_means(batch.values, batch.starts, *origins, widths, means)
    for found, width in zip(means.T, (5, 50), strict=True):
        weights = np.maximum(1 - np.arange(21) / width, 0) ** 2
        past = np.ma.masked_invalid(rows[:, 20::-1])
        assert_allclose(found, np.ma.average(past, axis=1, weights=weights))


def test_runs_of_zeros(sparse):
    batch, rows = sparse
    found, so_far = np.empty((7, 20), dtype=np.int64), np.empty(800, dtype=np.int64)
    _zeros_kernel.zero_runs(batch.values, batch.starts, batch.stops, found)
    _zeros_kernel.zeros_so_far(batch.values, batch.starts, batch.stops, so_far)
    for row, y in enumerate(rows):
        text = "".join("0" if value == 0 else "x" for value in y[~np.isnan(y)])
        leading, *between, trailing = map(len, text.split("x"))
        spells = sum(letter == "x" for letter, _ in groupby(text))
        longest = sorted([0, 0, *between], reverse=True)[:2]
        expected = [leading, trailing, *longest, text.count("x"), spells]
        assert found[:, row].tolist() == [*expected, np.argmax(y > 0)]
        runs = pd.Series(y == 0).groupby(np.cumsum(y > 0)).cumsum()
        assert_array_equal(so_far[40 * row : 40 * row + 40], runs)


@pytest.mark.parametrize(
    ("fewest", "expected"),
    [
        (5, [NAN, NAN, 4, 0, 0, 5, NAN, NAN, NAN, NAN, 6]),
        (7, [NAN, NAN, 4, 0, 0, 5, NAN, NAN, 3, 3, 6]),
    ],
)
def test_blank_idle_by_hand(fewest, expected):
    batch = Batch.of([0, 0, 4, 0, 0, 5, 0, NAN, 0, 0, 6])
    _zeros_kernel.blank_idle(
        batch.values, batch.starts, batch.stops, np.array([2]), np.array([3]), fewest
    )
    assert_array_equal(batch.values, expected)


@pytest.mark.parametrize(
    ("values", "nonnegative", "kind"),
    [
        ([3, 1, 4, 1, 5, 9, 2, 6], "auto", "counts"),
        ([0, 500, 0, 0, 200, 0, 900, 0], "auto", "counts"),
        ([0, 0.4, 0, 0, 12.5, 0, 3.1, 0], "auto", "intermittent"),
        ([310, 415, 926, 535, 897, 932, 384, 626], "auto", "continuous"),
        ([3, -1, 4, 0, 0, 0, 2, 6], "auto", "continuous"),
        ([3, 1, 4, 1, 5, 9, 2, 6], False, "continuous"),
    ],
)
def test_kinds_of_values(values, nonnegative, kind):
    forecaster = AutoFuzzyForecaster(nonnegative=nonnegative).fit(pd.Series(values))
    assert forecaster.get_fitted_params()["value_kind"] == kind


@pytest.mark.parametrize("kind", [AutoFuzzyForecaster, GlobalFuzzyForecaster])
@pytest.mark.parametrize("chance", [0.1, 0.4])
def test_sparse_forecasts_add_up_to_the_mean(kind, chance):
    rng = np.random.default_rng(0)
    rows = rng.geometric(0.25, (200, 60)) * (rng.random((200, 60)) < chance)
    forecasts = kind().fit(panel(rows)).predict(YEAR).to_numpy()
    assert forecasts.mean() == pytest.approx(4 * chance, rel=0.1)
    assert np.mean(forecasts == 0) < 0.02


def test_sparse_demand_keeps_its_season():
    rates = np.resize([0.1, 0.1, 0.2, 0.2, 0.4, 1.5, 1.0], 350)
    days = pd.date_range("2024-01-01", periods=350)
    y = pd.Series(np.random.default_rng(0).poisson(rates), days)
    forecast = AutoFuzzyForecaster().fit(y).predict(range(1, 8))
    assert_allclose(forecast, rates[:7], rtol=0.35, atol=0.1)


def test_zeros_before_a_launch_are_not_history():
    y = steady(60)
    y[:34] = 0
    with_zeros, without = (AutoFuzzyForecaster().fit(part) for part in (y, y[34:]))
    assert_allclose(with_zeros.predict(YEAR), without.predict(YEAR))
    assert_allclose(with_zeros.predict_interval(YEAR), without.predict_interval(YEAR))


def test_a_launch_with_few_sales_so_far():
    y = monthly([0] * 40 + [98.5, 103, 101, 97])
    assert_allclose(AutoFuzzyForecaster().fit(y).predict(YEAR), 100, rtol=0.1)


@pytest.mark.parametrize("fitted_on", [42, 60])
def test_a_stopped_seller_stays_at_zero_until_sales_resume(fitted_on):
    y = steady(63)
    y[42:60] = 0
    forecaster = AutoFuzzyForecaster().fit(y[:fitted_on], fh=YEAR)
    forecaster.update(y[41:60], update_params=False)
    assert not forecaster.predict().any()
    assert not forecaster.predict_interval().to_numpy().any()
    assert not forecaster.predict_components().to_numpy().any()
    forecaster.update(y[60:], update_params=False)
    assert_allclose(forecaster.predict(), MEAN[63:75], rtol=0.15)


def test_a_stop_longer_than_the_window_that_is_read():
    y = pd.Series(np.random.default_rng(0).normal(100, 5, 20_003))
    y[100:20_000] = 0
    forecaster = AutoFuzzyForecaster().fit(y[:100], fh=3)
    assert not forecaster.update(y[100:20_000], update_params=False).predict().any()
    forecaster.update(y[20_000:], update_params=False)
    assert_allclose(forecaster.predict(), 100, rtol=0.1)


@pytest.mark.parametrize(("seconds", "zeros"), [(86_400, 10), (3_600, 48)])
def test_a_holiday_is_no_stop(seconds, zeros):
    batch, stage = Batch.of([5.0] * 300 + [0] * zeros), Idle(seconds)
    assert_array_equal(learnt(stage, batch).take_out(batch).values, batch.values)


@pytest.mark.parametrize("rate", [0.05, 0.3, 1.0])
def test_sparse_demand_is_not_idle(rate):
    batch = Batch.of(*np.random.default_rng(0).poisson(rate, (1000, 60)))
    blanked = np.isnan(learnt(Idle(), batch).take_out(batch).values).reshape(1000, 60)
    assert blanked.any(axis=1).mean() <= 0.002


def slow_seller(seed):
    rng = np.random.default_rng(seed)
    values = (rng.random(730) < 0.15) * rng.poisson(6, 730)
    return pd.Series(values, pd.date_range("2022", periods=730), dtype=float)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("fitted_on", "at"), [(730, 200), (700, 720)])
def test_a_return_leaves_sparse_demand_what_it_is(seed, fitted_on, at):
    y = slow_seller(seed)
    y.iloc[at] = -2
    forecaster = AutoFuzzyForecaster().fit(y[:fitted_on], fh=range(1, 29))
    found = forecaster.update(y[699:], update_params=False).get_fitted_params()
    assert (found["value_kind"], found["outliers"]) == ("counts", {y.index[at]: -2})
    assert forecaster.predict().sum() == pytest.approx(28 * 0.15 * 6, rel=0.3)
    assert not forecaster.predict_quantiles(alpha=[0.01, 0.5]).to_numpy().any()


def test_returns_that_are_common_or_wanted_are_kept():
    y = slow_seller(0)[:365]
    y.iloc[200] = -2
    common = y.mask(np.random.default_rng(9).random(365) < 0.08, -2)
    for series, settings in [(common, {}), (y, {"nonnegative": False})]:
        forecaster = AutoFuzzyForecaster(**settings).fit(series, fh=range(1, 29))
        assert forecaster.get_fitted_params()["outliers"] == {}
        assert forecaster.predict().mean() == pytest.approx(series.mean(), rel=0.3)


@pytest.mark.parametrize("is_corrected", [False, True])
def test_a_running_total_is_not_counts(is_corrected):
    totals = [0, 1, 2, 3, 4, 7, 10, 11, 18, 21, 22, 24, 30, 42, 109, 120, 128]
    y = pd.Series(
        np.repeat(totals, [71, 8, 9, 17, 3, 30, 6, 9, 3, 2, 2, 1, 6, 10, 1, 2, 2])
    )
    y[120] -= is_corrected
    forecaster = AutoFuzzyForecaster().fit(y, fh=[1, 30])
    assert forecaster.get_fitted_params()["value_kind"] == "continuous"
    assert forecaster.predict_quantiles(alpha=0.5).min().item() > 120
    batch = Batch.of(y)
    kind = ValueKind().learn(SeriesKind(np.array([True])), batch)
    assert never_falls(kind, batch).item() is not is_corrected
    assert not never_falls(kind, Batch.of([*y, 100])).item()


def out_of_stock(earlier, seed=0):
    """Sales of 50 a day, but for the last 20 of 400 days; the drivers go 14 days further."""
    days = pd.date_range("2023-01-01", periods=414)
    X = pd.DataFrame({"in_stock": 1.0, "year": days.year}, days)
    X.iloc[[*earlier, *range(380, 400)], 0] = 0
    return pd.Series(np.random.default_rng(seed).poisson(50 * X["in_stock"]), days), X


@pytest.mark.parametrize("earlier", [[], range(100, 110), range(100, 140)])
@pytest.mark.parametrize("fitted_on", [370, 400])
def test_sales_resume_when_a_driver_says_so(earlier, fitted_on):
    y, X = out_of_stock(earlier)
    X.iloc[[400, 401, 402, 410], 0] = 0
    forecaster = AutoFuzzyForecaster().fit(y[:fitted_on], X[:fitted_on], range(1, 15))
    forecaster.update(y[369:400], X[369:400], update_params=False)
    expected = 50 * X["in_stock"][400:]
    assert_allclose(forecaster.predict(X=X[400:]), expected, rtol=0.1)
    # Poisson's 90% interval is 23 wide.
    widths = np.diff(forecaster.predict_interval(X=X[400:])).ravel()
    assert_allclose(widths, expected / 50 * 23, rtol=0.5)


def test_a_driver_that_is_not_the_cause_ends_no_stop():
    y, X = out_of_stock([])
    X = pd.DataFrame({"season": (np.arange(414) >= 380) * 1.0}, X.index)
    X.iloc[400:] = 2
    X["offer"] = np.arange(414) % 100 < 10
    assert not AutoFuzzyForecaster().fit(y[:400], X[:400]).predict(14, X[400:]).any()


@pytest.mark.parametrize("seed", range(5))
def test_the_stock_on_hand_matters_only_when_it_runs_out(seed):
    rng, days = np.random.default_rng(seed), pd.date_range("2023-01-01", periods=414)
    X = pd.DataFrame({"stock": rng.integers(20, 200, 414)}, days)
    X.iloc[np.r_[60:66, 200:215, 385:400]] = 0
    y = pd.Series(rng.poisson(40 * (X["stock"] > 0)), days)
    forecast = AutoFuzzyForecaster().fit(y[:400], X[:400]).predict(14, X[400:])
    assert forecast.mean() == pytest.approx(40, rel=0.1)


def test_a_doubled_rate_of_demand_is_followed_without_a_refit():
    rates = np.where(np.arange(860) < 800, 2.5, 5)
    panel = pd.DataFrame(np.random.default_rng(0).poisson(rates, (30, 860)).T)
    forecaster = AutoFuzzyForecaster().fit(panel[:800])
    forecaster.update(panel[800:], update_params=False)
    assert np.abs(forecaster.predict(1) / 5 - 1).mean(axis=None) < 0.2
