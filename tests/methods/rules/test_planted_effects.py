"""Effects of known size are planted in made-up series; the expected values are those."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster


def days(count, freq="D"):
    return pd.date_range("2021-01-01", periods=count, freq=freq)


def forecast(y, X, horizon, **settings):
    """Forecast the last ``horizon`` values from those before."""
    past, future = (None, None) if X is None else (X[:-horizon], X[-horizon:])
    fitted = AutoFuzzyForecaster(**settings).fit(y[:-horizon], past, fh=horizon)
    return fitted.predict(X=future).to_numpy()


def error(found, truth):
    return np.abs(found - np.asarray(truth)[-len(found) :]).mean()


def noisy(truth, index, size=1.0, seed=0):
    return pd.Series(
        truth + np.random.default_rng(seed).normal(0, size, len(index)), index
    )


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize(
    "effect",
    [
        pytest.param(lambda a, b: 10 * a, id="line"),
        pytest.param(lambda a, b: 20 * np.abs(a), id="bend"),
        pytest.param(lambda a, b: 10 * np.roll(a, 3), id="lag"),
        pytest.param(lambda a, b: 10 * a * b, id="product"),
    ],
)
def test_shapes_of_effect(rng, effect):
    X = pd.DataFrame(rng.uniform(-2, 2, (500, 2)), days(500), ["a", "b"])
    truth = 100 + effect(X["a"].to_numpy(), X["b"].to_numpy())
    assert error(forecast(noisy(truth, X.index), X, 30), truth) < 0.8


def test_effect_that_depends_on_the_hour(rng):
    X = pd.DataFrame({"heat": rng.uniform(0, 2, 2000)}, days(2000, "h"))
    truth = 50 + X["heat"] * 10 * (1 - np.cos(X.index.hour * np.pi / 12))
    assert error(forecast(noisy(truth, X.index), X, 48), truth) < 0.8


def test_promotion_multiplies_a_growing_series(rng):
    X = pd.DataFrame({"deal": rng.random(400) < 0.2}, days(400))
    truth = np.linspace(50, 400, 400) * np.where(X["deal"], 2, 1)
    y = pd.Series(truth * np.exp(rng.normal(0, 0.02, 400)), X.index)
    np.testing.assert_allclose(forecast(y, X, 20), truth[-20:], rtol=0.04)


@pytest.mark.parametrize("count", [4, 30])
def test_categories(rng, count):
    codes, sizes = rng.integers(count, size=700), rng.normal(0, 10, count)
    X = pd.DataFrame({"kind": [f"kind {code}" for code in codes]}, days(700))
    truth = 100 + sizes[codes]
    assert error(forecast(noisy(truth, X.index), X, 30), truth) < 0.5


def test_gaps_and_wild_values(rng):
    X = pd.DataFrame({"a": rng.normal(size=400)}, days(400))
    truth = 100 + 10 * X["a"].to_numpy()
    y = noisy(truth, X.index)
    y.iloc[rng.choice(370, 40)] = np.nan
    y.iloc[[50, 377]] = 1e5
    X.iloc[rng.choice(370, 40)] = np.nan
    X.iloc[200] = 9999
    assert error(forecast(y, X, 20), truth) < 1


def test_effect_is_bounded(rng):
    X = pd.DataFrame({"a": rng.uniform(0, 1, 201)}, days(201))
    y = noisy(100 * np.exp(X["a"]), X.index)
    X.iloc[-1] = 1e9
    assert 250 < forecast(y, X, 1)[0] < 500


def test_rare_demand_with_promotions(rng):
    X = pd.DataFrame({"deal": rng.random(800) < 0.15}, days(800))
    y = pd.Series(rng.poisson(np.where(X["deal"], 2.0, 0.3)) * 1.0, X.index)
    found, deal = forecast(y, X, 60), X["deal"].to_numpy()[-60:]
    np.testing.assert_allclose(found[deal], 2.0, rtol=0.3)
    np.testing.assert_allclose(found[~deal], 0.3, rtol=0.3)


def test_closed_days_stay_zero(rng):
    X = pd.DataFrame({"a": rng.normal(size=400)}, days(400))
    is_open = X.index.dayofweek < 6
    truth = (100 + 10 * X["a"]) * is_open
    found = forecast(noisy(truth, X.index) * is_open, X, 28)
    assert error(found, truth) < 1
    np.testing.assert_allclose(found[~is_open[-28:]], 0, atol=1e-6)


@pytest.mark.parametrize("line", [np.full(300, 7.0), 3 + 0.5 * np.arange(300)])
def test_drivers_leave_exact_series_alone(rng, line):
    y = pd.Series(line, days(300))
    X = pd.DataFrame({"a": rng.normal(size=300)}, y.index)
    np.testing.assert_allclose(forecast(y, X, 10), line[-10:], rtol=1e-9)


def test_exact_effect(rng):
    X = pd.DataFrame({"a": rng.uniform(size=120)}, days(120))
    y = 5 + 2 * X["a"]
    np.testing.assert_allclose(forecast(y, X, 10), y[-10:], rtol=1e-4)


def test_forecasts_follow_the_units(rng):
    X = pd.DataFrame({"a": rng.normal(size=300)}, days(300))
    y = noisy(3 * X["a"] + np.cumsum(rng.normal(size=300)), X.index)
    plain, moved = (forecast(v, X, 10, nonnegative=False) for v in (y, 1e4 * y - 3e5))
    np.testing.assert_allclose((moved + 3e5) / 1e4, plain, atol=1e-5)


@pytest.mark.parametrize(
    "marks",
    [
        pytest.param(lambda i: i.day == 1, id="month start"),
        pytest.param(lambda i: i.is_month_end, id="month end"),
        pytest.param(lambda i: (i.month == 2) & (i.day == 14), id="date"),
    ],
)
def test_special_days(marks):
    index = days(1095 + 91)
    truth = 100 + 200 * marks(index)
    found = forecast(noisy(truth, index, 4), None, 91)
    np.testing.assert_allclose(found, truth[-91:], rtol=0.05)


@pytest.mark.parametrize(
    ("start", "years"), [("2017-01-01", 3), ("2018-01-07", 3), ("2012-01-01", 7)]
)
def test_yearly_peak_in_weeks(start, years):
    index = pd.date_range(start, periods=52 * (years + 1) + 2, freq="W")
    peak = (index.month == 12) & (index.day >= 24) & (index.day <= 30)
    truth = 100 + 20 * np.sin(2 * np.pi * index.dayofyear / 365.25) + 100 * peak
    np.testing.assert_allclose(
        forecast(noisy(truth, index, 3), None, 52), truth[-52:], atol=10
    )


def test_series_that_exists_in_summer_only():
    index = pd.date_range("2019-05-01", "2023-09-30")
    truth = 100 + 80 * np.sin((index.dayofyear - 121) * np.pi / 153)
    truth += 90 * ((index.month == 7) & (index.day == 14))
    y = noisy(truth, index, 3)[(index.month >= 5) & (index.month <= 9)]
    found = AutoFuzzyForecaster().fit(y[:"2022"]).predict(y["2023":].index)
    np.testing.assert_allclose(found, truth[-153:], atol=12)


EASTER = pd.to_datetime(["2021-04-04", "2022-04-17", "2023-04-09", "2024-03-31"])


@pytest.mark.parametrize(
    ("freq", "horizon"),
    [("D", 30), ("W-MON", 8), pytest.param("h", 720, marks=pytest.mark.slow)],
)
def test_moving_holiday_with_the_days_before(freq, horizon):
    index = pd.date_range("2021-01-04", "2024-04-15", freq=freq)
    dates, weekly = index.normalize(), freq == "W-MON"
    on, before = (6, 13) if weekly else (0, 1)
    truth = 100 - 50 * (dates + pd.Timedelta(days=on)).isin(EASTER)
    truth += 30 * (dates + pd.Timedelta(days=before)).isin(EASTER)
    found = forecast(noisy(truth, index, 2), None, horizon, holidays={"Easter": EASTER})
    np.testing.assert_allclose(found, truth[-horizon:], atol=5)


@pytest.mark.parametrize("seed", range(4))
def test_chance_makes_no_special_days(seed):
    y = pd.Series(np.random.default_rng(seed).poisson(0.2, 1100) * 1.0, days(1100))
    assert AutoFuzzyForecaster().fit(y).explain_effects().empty


def test_cycle_of_varying_length():
    # An autoregression with a cycle of about ten steps; its own recursion is the best
    # forecast, and the mean the best that ignores the cycle.
    y = pd.Series(
        lfilter([1], [1, -1.5, 0.85], np.random.default_rng(0).normal(size=300))
    )
    ours, flat = [], []
    for cut in range(130, 290, 20):
        best = list(y[cut - 2 : cut])
        for _ in range(6):
            best.append(1.5 * best[-1] - 0.85 * best[-2])
        ours.append(error(forecast(y[: cut + 6], None, 6), best))
        flat.append(error(np.zeros(6), best))
    assert np.mean(ours) < 0.5 * np.mean(flat)


def test_random_walks_are_not_taken_for_drivers(rng):
    used = 0
    for _ in range(10):
        walks = pd.DataFrame(
            rng.normal(size=(60, 6)).cumsum(axis=0), columns=list("yabcde")
        )
        fitted = AutoFuzzyForecaster().fit(walks["y"], walks.drop(columns="y"))
        used += not fitted.explain_effects().empty
    assert used <= 1


def test_intervals_allow_for_rules_chosen_with_hindsight(rng, monkeypatch):
    X = pd.DataFrame(rng.normal(size=(201, 8)), days(201)).add_prefix("x")
    y = noisy(100 + 10 * X.sum(axis=1), X.index)[:200]

    def variance():
        return AutoFuzzyForecaster().fit(y, X, fh=1).predict_var(X=X).iloc[0, 0]

    allowed = variance()
    monkeypatch.setattr("skfuzzyts.methods.rules._learning._HINDSIGHT", 0.0)
    # The eight lines alone add 6 * (8 / 200 - 0.025), and no more than 0.6 is ever added.
    assert 1.09 <= allowed / variance() <= 1.6


def test_rules_state_the_planted_amounts(rng):
    X = pd.DataFrame({"deal": rng.random(300) < 0.2}, days(300))
    y = noisy(30.0 * X["deal"] - 50 * (X.index.day == 15), X.index, 0.3)
    rules = AutoFuzzyForecaster().fit(y, X).explain_effects()
    found = dict(zip(rules["condition"], rules["amount"], strict=True))
    expected = {"if deal is on": 30, "if it is day 15 of the month": -50}
    assert found == pytest.approx(expected, abs=0.5)


def test_shape_that_changes_quickly(rng):
    shapes = np.cumsum(rng.normal(0, 1, (60, 24)), axis=0)
    y = noisy(100 + shapes.ravel(), days(1440, "h"), 0.1)
    # Yesterday's shape is the best forecast, with a mean error of 0.8.
    assert error(forecast(y, None, 24), y) < 1.2


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Too short")
def test_item_without_promotions_learns_from_the_others(rng):
    index = pd.MultiIndex.from_product(
        [range(12), days(81, "W")], names=["item", "week"]
    )
    deal = rng.random((12, 81)) < 0.2
    deal[0], deal[:, -1] = False, True
    truth = rng.uniform(50, 500, (12, 1)) * np.where(deal, 2, 1)
    y = pd.DataFrame(
        {"y": (truth * np.exp(rng.normal(0, 0.05, (12, 81)))).ravel()}, index
    )
    X = pd.DataFrame({"deal": deal.ravel()}, index)
    last = np.tile(np.arange(81) == 80, 12)
    found = GlobalFuzzyForecaster().fit(y[~last], X[~last], fh=1).predict(X=X[last])
    np.testing.assert_allclose(found["y"], truth[:, -1], rtol=0.1)
