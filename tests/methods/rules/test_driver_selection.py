"""Useless drivers do no harm, real ones keep their gain, and users may say what they know."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.split import ExpandingWindowSplitter

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster, rank_forecasters
from skfuzzyts.methods.rules._selection import one_step_errors

pytestmark = pytest.mark.filterwarnings("ignore:Too short")
BOTH = [AutoFuzzyForecaster, GlobalFuzzyForecaster]
SEASON = np.array([0.8, 0.8, 0.9, 1, 1.05, 1.1, 1.2, 1.15, 1, 0.9, 0.9, 1.2])


def days(count, freq="D"):
    return pd.date_range("2021-02-05", periods=count, freq=freq)


def test_errors_of_the_last_value_are_the_changes():
    found = one_step_errors(np.array([1.0, 4, 2, 7]), 1.0)
    assert_allclose(found, np.array([3, -2, 5]) - 2)


def random_panel(rng):
    """Series with random seasons, levels, lengths and zeros, and drivers of no effect."""
    freq, period, count, horizon = [
        ("7D", 52, 143, 39),
        ("MS", 12, 60, 12),
        ("D", 7, 200, 28),
    ][rng.integers(3)]
    t, index, frames = np.arange(count), days(count, freq), {}
    # A panel's shops share the economy.
    shared = {
        "prices": 200 + rng.normal(0.08, 0.1, count).cumsum(),
        "warmth": 15 - 12 * np.cos(2 * np.pi * t / period) + rng.normal(0, 3, count),
        "counter": t,
        "year": index.year,
    }
    for key in range(30):
        season = np.exp(rng.normal(0, rng.uniform(0, 0.3), period))[t % period]
        noise = rng.normal(0, 0.01, count).cumsum() + rng.normal(
            0, rng.uniform(0.05, 0.4), count
        )
        y = 10 ** rng.uniform(1, 4.5) * season * np.exp(noise)
        late = np.where(t > 0.6 * count, rng.lognormal(7, 1.8, count), np.nan)
        frames[key] = pd.DataFrame(
            {
                "y": y * (rng.random(count) > rng.choice([0, 0, 0, 0.1, 0.5])),
                "walk": rng.normal(size=count).cumsum(),
                "heavy": rng.standard_cauchy(count),
                "late": late,
                **shared,
            },
            index,
        )[rng.choice([0, 0, count // 4]) :]
    table = pd.concat(frames)
    is_ahead = table.index.get_level_values(1) >= index[-horizon]
    return table[~is_ahead], table[is_ahead], horizon


@pytest.mark.filterwarnings("ignore:The future values")
@pytest.mark.parametrize("kind", BOTH)
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 11))]
)
def test_useless_drivers_do_no_harm_and_no_decile_is_wild(kind, seed):
    past, ahead, horizon = random_panel(np.random.default_rng(seed))
    table, size = pd.concat([past, ahead]), past["y"].groupby(level=0).mean()
    errors = []
    for X in None, table.drop(columns="y"):
        fitted = kind().fit(past[["y"]], X, fh=horizon)
        misses = (fitted.predict()["y"] - ahead["y"]).abs()
        errors.append(misses.div(size, level=0).mean())
        top = fitted.predict_quantiles(alpha=0.9).iloc[:, 0].groupby(level=0).max()
        assert np.all(top < 5 * table["y"].groupby(level=0).max())
    assert errors[1] < 1.03 * errors[0]


@pytest.mark.filterwarnings("ignore:The future values")
@pytest.mark.parametrize("seed", range(4))
def test_sales_follow_a_slowly_growing_number_of_shops(seed):
    rng, months = np.random.default_rng(seed), days(72, "MS")
    shops = 100 + np.cumsum(rng.poisson(2, 72))
    shops[60:] = shops[59] + 6 * np.arange(1, 13)
    X, truth = (
        pd.DataFrame({"shops": shops}, months),
        10 * shops * SEASON[months.month - 1],
    )
    y = pd.Series(truth * rng.normal(1, 0.02, 72), months)
    found = AutoFuzzyForecaster().fit(y[:60], X[:60]).predict([12], X[60:])
    assert_allclose(found, truth[-1], rtol=0.04)


def priced(seed):
    rng = np.random.default_rng(seed)
    price = np.repeat(rng.choice([4.8, 4.9, 5, 5.1, 5.2], 47), 7)[:328]
    X = pd.DataFrame({"price": price}, days(328))
    return 1000 * (X["price"] / 5) ** -2 * rng.normal(1, 0.03, 328), X


@pytest.mark.parametrize("seed", range(3))
def test_a_price_outside_its_range_warns_once_and_widens_the_interval(seed):
    y, X = priced(seed)
    fitted = AutoFuzzyForecaster().fit(y[:300], X[:300], fh=28)
    usual = fitted.predict_interval(X=X[300:]).mean()
    with pytest.warns(UserWarning, match="'price' leave the range") as caught:
        low, high = fitted.predict_interval(X=X[300:].assign(price=6.5)).mean()
    assert len(caught) == 1
    assert low < 1000 * 1.3**-2 < high
    assert high - low > 2 * np.ptp(usual)


def shop():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"promo": rng.random(228) < 0.3}, days(228))
    X["customers"] = (500 + 200 * X["promo"] + rng.normal(0, 25, 228)).round()
    return 10 * X["customers"] + rng.normal(0, 50, 228), X


def test_a_column_without_a_future_is_as_if_never_passed():
    y, X = shop()
    plan = X[["promo"]]
    expected = (
        AutoFuzzyForecaster().fit(y[:200], plan[:200], fh=28).predict_interval(X=plan)
    )
    fitted = AutoFuzzyForecaster().fit(y[:200], X[:200], fh=28)
    with pytest.warns(UserWarning, match="'customers'.*past_drivers"):
        assert_allclose(fitted.predict_interval(X=plan), expected, rtol=1e-3)


@pytest.mark.filterwarnings("error")
def test_a_past_driver_acts_through_its_lags_and_its_future_is_never_read():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"visits": rng.normal(100, 10, 210)}, days(210))
    y = 3 * X["visits"].shift(2).bfill() + rng.normal(size=210)
    model = AutoFuzzyForecaster(past_drivers=["visits"])
    fitted = pickle.loads(pickle.dumps(model.clone().fit(y[:200], X[:200], fh=10)))
    found = fitted.predict_interval()
    assert_allclose(found.mean(axis=1)[:2], y[200:202], atol=4)
    assert_allclose(fitted.predict_interval(X=X[200:]), found)
    # Two steps are known from the lags. The others cannot be, in a backtest either.
    cv = ExpandingWindowSplitter(fh=[5], initial_window=190, step_length=2)
    models = {"past": model, "known": AutoFuzzyForecaster()}
    errors = rank_forecasters(models, y, cv, X=X).table["mae"]
    assert errors["known"] < 3 < 10 < errors["past"]


@pytest.mark.parametrize("blank", [0, np.nan])
def test_a_price_recorded_only_with_a_sale_is_no_evidence_of_one(blank):
    rng, index = np.random.default_rng(1), days(758)
    price = np.repeat(rng.choice([4, 4.5, 5, 5, 5], 109), 7)[:758]
    rate = 0.3 * (price / 5) ** -2
    y = pd.Series(rng.poisson(rate), index)
    shown = np.where((y > 0) | (np.arange(758) >= 730), price, blank)
    fitted = AutoFuzzyForecaster().fit(
        y[:730], pd.DataFrame({"price": shown}, index), fh=28
    )
    assert fitted.predict().sum() == pytest.approx(rate[730:].sum(), rel=0.3)


def test_opening_hours_of_zero_are_a_closure():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"hours": rng.choice([0, 8, 10, 12], 214)}, days(214))
    y = 100 * X["hours"] * rng.normal(1, 0.03, 214)
    found = AutoFuzzyForecaster().fit(y[:200], X, fh=14).predict()
    assert_allclose(found, 100 * X["hours"][200:], atol=80)


def test_common_returns_leave_sparse_demand_its_mean():
    rng = np.random.default_rng(0)
    y = pd.Series((rng.random(730) < 0.15) * rng.poisson(6, 730), days(730))
    y[rng.random(730) < 0.08] = -2
    found = AutoFuzzyForecaster().fit(y).predict(range(1, 29)).mean()
    assert found == pytest.approx(0.92 * 0.9 - 0.16, rel=0.4)


@pytest.mark.filterwarnings("ignore:The future values")
@pytest.mark.parametrize("kind", BOTH)
@pytest.mark.parametrize("sign", [-1, 1])
def test_a_stated_direction_holds_with_curves_products_and_out_of_range(kind, sign):
    rng, index = np.random.default_rng(0), days(401)
    X = pd.DataFrame({"a": rng.uniform(1, 5, 401), "b": rng.normal(size=401)}, index)
    wavy = 10 * X["a"] + 15 * np.sin(2 * X["a"]) + 4 * X["a"] * X["b"]
    y = 200 + sign * (wavy - 12 * X["a"] * (index.dayofweek > 4)) + rng.normal(size=401)

    def changes(**settings):
        fitted = kind(**settings).clone().fit(y[:400], X[:400], fh=1)
        found = [
            [
                fitted.predict(X=X[400:].assign(a=a, b=b)).iloc[0]
                for a in np.arange(0, 7, 0.7)
            ]
            for b in (-3.0, 1.0)
        ]
        return sign * np.diff(found)

    assert changes().min() < -5
    stated = changes(monotonic={"a": sign})
    assert stated.min() > -1e-6
    assert stated.sum(axis=1).min() > 10


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"monotonic": {"cost": -1}},
            "monotonic names 'cost'.*'customers', 'promo', 'sky'",
        ),
        ({"past_drivers": ["cost"]}, "past_drivers names 'cost'.*'customers'"),
        ({"monotonic": {"promo": "up"}}, "monotonic must map"),
        ({"monotonic": {"sky": 1}}, "no order"),
    ],
)
def test_knowledge_that_does_not_fit_is_refused(settings, message):
    y, X = shop()
    with pytest.raises(ValueError, match=message):
        AutoFuzzyForecaster(**settings).fit(y, X.assign(sky=["sun", "rain"] * 114))
