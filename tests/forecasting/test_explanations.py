"""Explanations agree with the planted effects, and with the differences of ``predict``."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster

DAYS = pd.date_range("2022-01-03", periods=728)
PAST, AHEAD = DAYS[:700], DAYS[700:]
WEEK = np.array([-3, -1, 0, 1, 2, 1, 0]) / 20
CLOSURES = (None, "Sundays and at random", "Sundays", "at random")


class Shop:
    """A random model with two flags, their product, a price and perhaps closed days."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.multiplies, self.closure = seed % 2, CLOSURES[seed // 2 % 4]
        self.level = 10 ** rng.uniform(1, 4)
        self.deal, self.display, self.both, self.slope = rng.uniform(0.2, 0.4, 4)
        self.X = pd.DataFrame(
            {
                "deal": rng.random(728) < 0.35,
                "display": rng.random(728) < 0.3,
                "price": rng.uniform(2, 4, 728),
                "open": True,
            },
            DAYS,
        )
        if "Sundays" in str(self.closure):
            self.X["open"] &= DAYS.dayofweek < 6
        if "random" in str(self.closure):
            self.X["open"] &= rng.random(728) > 0.05
        truth, noise = self.truth(self.X), rng.normal(0, 0.03, 728)
        y = truth + noise * (truth if self.multiplies else self.level * self.X["open"])
        self.model = AutoFuzzyForecaster().fit(y[PAST], self.X.loc[PAST], fh=28)
        self.price = self.X["price"][PAST].median()
        usual = self.X.loc[AHEAD].assign(deal=False, display=False, price=self.price)
        self.usual = usual.assign(
            open=(AHEAD.dayofweek < 6) | ("Sun" not in str(self.closure))
        )
        self.is_open = self.usual["open"].to_numpy()
        self.usual_answers = self.answers(self.usual)

    def truth(self, X):
        parts = [
            WEEK[X.index.dayofweek],
            self.deal * X["deal"],
            self.display * X["display"],
            self.both * (X["deal"] & X["display"]),
            self.slope * (3 - X["price"]),
        ]
        total = np.exp(sum(parts)) if self.multiplies else 1 + sum(parts)
        return self.level * total * X["open"]

    def changes(self, **changed):
        """What a change to the coming usual days truly does, and does to the forecast."""
        return self.answers(self.usual.assign(**changed)) - self.usual_answers

    def answers(self, X):
        return np.array([self.truth(X), self.model.predict(28, X)])

    def mean_changes(self, **changed):
        """The same for one day at a time, averaged over the open days of the next week."""
        found = []
        for day in np.flatnonzero(self.is_open[:7]):
            once = {
                name: self.usual[name].mask(AHEAD[day] == AHEAD, value)
                for name, value in changed.items()
            }
            found.append([change[day] for change in self.changes(**once)])
        return np.mean(found, axis=0)


shop_of = cache(Shop)
every_shop = pytest.mark.parametrize("seed", range(8))


@every_shop
def test_amounts_are_the_planted_and_the_predicted_changes(seed):
    shop = shop_of(seed)
    rules = shop.model.explain_effects().set_index("condition")
    (low,) = rules.index[rules.index.str.match(r"if price is very low \([^)]*\)$")]
    usual = shop.truth(shop.usual)[shop.is_open].mean()
    cases = {
        "if deal is on": {"deal": True},
        "if display is on": {"display": True},
        low: {"price": float(low[:-1].split()[-1])},
    }
    if "random" in str(shop.closure):
        cases["if open is off"] = {"open": False}
    for condition, changed in cases.items():
        rule = rules.loc[condition]
        planted, predicted = shop.mean_changes(**changed)
        assert rule["amount"] == pytest.approx(predicted, rel=0.03)
        assert rule["amount"] == pytest.approx(planted, rel=0.12)
        assert rule["percent"] == pytest.approx(100 * planted / usual, rel=0.12)
        assert rule["lower"] <= rule["amount"] < rule["upper"]
    together = rules.filter(
        regex=r"^if (d\w+ is on( and d\w+ is on \(on top\))?)$", axis=0
    )
    planted, predicted = shop.mean_changes(deal=True, display=True)
    assert together["amount"].sum() == pytest.approx(predicted, rel=0.03)
    assert together["amount"].sum() == pytest.approx(planted, rel=0.12)
    trading = shop.X.loc[PAST].query("open")
    assert rules.loc["if deal is on", "observations"] == trading["deal"].sum()


@every_shop
def test_components_are_a_usual_day_and_the_changes_to_it(seed):
    shop = shop_of(seed)
    plan = shop.usual.assign(deal=np.arange(28) % 3 == 0)
    parts = shop.model.predict_components(28, plan)
    planted, predicted = shop.changes(deal=plan["deal"])
    assert_allclose(parts["deal"], predicted, atol=0.02 * shop.level)
    assert_allclose(parts["deal"], planted, atol=0.04 * shop.level)
    usual = shop.truth(shop.usual)[shop.is_open]
    assert_allclose(parts["level"], usual.mean(), rtol=0.04)
    assert_allclose(
        parts["season 7"][shop.is_open], usual - usual.mean(), atol=0.03 * shop.level
    )
    assert_allclose(parts[["display", "price"]], 0, atol=0.02 * shop.level)


@every_shop
def test_a_closed_day_is_the_closures_doing(seed):
    shop = shop_of(seed)
    times = DAYS[600:]
    parts = shop.model.predict_components(times, shop.X)
    forecast = shop.model.predict(times, shop.X)
    assert_allclose(parts.sum(axis=1), forecast, atol=1e-9 * shop.level)
    assert_allclose(parts["level"], shop.level, rtol=0.1)
    closed = parts[~shop.X["open"][times]]
    assert closed.empty == (shop.closure is None)
    assert_allclose(closed["open"], -shop.level, rtol=0.1)
    assert not closed.drop(columns=["level", "open"]).to_numpy().any()


def test_days_that_are_always_closed_need_no_driver():
    rng = np.random.default_rng(0)
    y = pd.Series(rng.normal(100, 2, 700) * (PAST.dayofweek < 5), PAST)
    parts = AutoFuzzyForecaster().fit(y).predict_components(7)
    assert_allclose(parts["level"], 100, atol=2)
    assert_allclose(parts["season 7"], 0, atol=2)
    assert_allclose(parts["closed"], [0, 0, 0, 0, 0, -100, -100], atol=2)


def test_promotion_of_whole_days_in_a_shop_that_closes_at_night():
    rng, hours = np.random.default_rng(0), pd.date_range("2024", periods=744, freq="h")
    X = pd.DataFrame({"deal": np.repeat([*(rng.random(30) < 0.4), True], 24)}, hours)
    is_open = (hours.hour >= 8) & (hours.hour < 20)
    y = is_open * (30 * X["deal"] + rng.normal(100, 4, 744))
    model = AutoFuzzyForecaster().fit(y[:720], X, fh=24)
    assert model.explain_effects()["amount"][0] == pytest.approx(30, abs=3)
    parts = model.predict_components()
    assert_allclose(parts["level"], 100, atol=3)
    assert_allclose(parts["deal"], 30 * is_open[:24], atol=3)


def test_holiday_that_closes_the_shop_takes_the_promotion_too():
    rng, fairs = np.random.default_rng(0), DAYS[[30, 140, 333, 480, 610, 702]]
    X = pd.DataFrame({"deal": (rng.random(728) < 0.3) | (PAST[-1] < DAYS)}, DAYS)
    y = (rng.normal(100, 2, 728) + 30 * X["deal"]) * ~DAYS.isin(fairs)
    model = AutoFuzzyForecaster(holidays={"fair": fairs}).fit(y[PAST], X, fh=3)
    parts = model.predict_components()
    assert_allclose(parts["deal"], [30, 30, 0], atol=2)
    assert_allclose(parts["fair"], model.predict() - [130, 130, 100], atol=3)


def test_days_before_a_feast_are_stated_in_bands():
    days = pd.date_range("2019-01-01", "2024-03-20")
    feasts = pd.to_datetime(
        [
            "2019-06-04",
            "2020-05-24",
            "2021-05-13",
            "2022-05-02",
            "2023-04-21",
            "2024-04-10",
        ]
    )
    left = (feasts[feasts.searchsorted(days)] - days).days
    rises = np.select([left == 0, left <= 14, left <= 29], [0, 50, 20])
    y = pd.Series(np.random.default_rng(0).normal(100, 3, len(days)) + rises, days)
    rules = AutoFuzzyForecaster(holidays={"feast": feasts}).fit(y).explain_effects()
    expected = {
        "if it is 1 to 14 days before feast": 50,
        "if it is 15 to 29 days before feast": 20,
    }
    found = dict(zip(rules["condition"], rules["amount"], strict=True))
    assert found == pytest.approx(expected, abs=3)


@pytest.mark.slow
def test_rules_that_could_be_chance_are_left_out_and_intervals_hold():
    listed, covered = [], []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame({"deal": rng.random(700) < 0.2}, PAST)
        once = {"strike": PAST[[300]]}
        idle = {f"day {n}": PAST[rng.choice(700, 3)] for n in range(6)}
        y = 100 + 10 * X["deal"] - 50 * (PAST[300] == PAST) + rng.normal(0, 3, 700)
        rules = AutoFuzzyForecaster(holidays=once | idle).fit(y, X).explain_effects()
        listed += rules["effect"].tolist()
        rule = rules.set_index("condition").loc["if deal is on"]
        covered.append(rule["lower"] < 10 < rule["upper"])
        # Least squares gives 4 * 3 * sqrt(1 / 140 + 1 / 560) = 1.13.
        assert 0.9 < rule["upper"] - rule["lower"] < 2.5
    assert listed.count("deal") == listed.count("strike") == 10
    assert len(listed) <= 21
    assert sum(covered) >= 8


@pytest.fixture(scope="module")
def panel():
    """Series with each kind of member, and their driver."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"deal": rng.random(303) < 0.3}, DAYS[:303])
    X.iloc[-1], time = True, np.arange(303)
    busy = 100 + 50 * X["deal"] + 10 * np.sin(time / 9) + rng.normal(size=303)
    series = {
        "busy": busy,
        "sparse": rng.poisson(0.3, 303),
        "idle": busy * (time < 260),
        "falling": 299.5 - time + rng.normal(0, 0.1, 303),
        "nearly full": 300 - 0.6 * (300.5 - time) + rng.normal(0, 0.1, 303),
    }
    return pd.DataFrame(series, X.index)[:300], X


@pytest.mark.filterwarnings("ignore:The forecast stops at 0", "ignore:X lacks")
@pytest.mark.parametrize("kind", [AutoFuzzyForecaster, GlobalFuzzyForecaster])
def test_members_are_those_that_make_the_forecast(panel, kind):
    y, X = panel
    model = kind(bounds=(None, 300)).fit(y, X[:300], fh=3)
    gap = X.astype(float).mask(pd.Series(X.index == X.index[-1], X.index), axis=0)
    for given in (None, gap, X):
        forecasts, tables = model.predict(X=given).iloc[-1], {}
        for key in y:
            tables[key] = table = model.explain(key, given)
            assert table["weight"].sum() == pytest.approx(1)
            assert table["weight"] @ table["forecast"] == pytest.approx(forecasts[key])
    weights = {key: t.set_index(t.columns[0])["weight"] for key, t in tables.items()}
    assert weights["sparse"]["sparse mean"] > 0.5
    assert weights["idle"]["idle"] == weights["falling"]["floor"] == 1
    assert weights["busy"].filter(like="rules and").sum() > 0.1


@pytest.mark.filterwarnings("ignore:The forecast stops at 0")
def test_without_a_key_every_series_is_listed(panel):
    y, X = panel
    model = AutoFuzzyForecaster().fit(pd.concat({"a": y, "b": 2 * y}), X)
    rules = model.explain_effects()
    assert rules.index.droplevel("rule").unique().tolist() == [
        ("a", "busy"),
        ("b", "busy"),
    ]
    own = rules.xs(("b", "busy")).reset_index(drop=True)
    pd.testing.assert_frame_equal(own, model.explain_effects(("b", "busy")))
    assert own["amount"][0] == pytest.approx(100, rel=0.15)
    assert (
        AutoFuzzyForecaster().fit(y[:50]).explain_effects().columns.equals(own.columns)
    )


def test_item_without_promotions_lists_what_the_panel_taught_it():
    rng = np.random.default_rng(1)
    index = pd.MultiIndex.from_product([range(12), range(60)])
    deal = rng.random((12, 60)) < 0.2
    deal[0] = False
    y = rng.uniform(50, 500, (12, 1)) * (1 + deal) * rng.lognormal(0, 0.05, (12, 60))
    y, X = (pd.DataFrame({"a": one.ravel()}, index) for one in (y, deal))
    (rule,) = GlobalFuzzyForecaster().fit(y, X).explain_effects(0).itertuples()
    assert (rule.percent, rule.observations) == (pytest.approx(100, abs=10), 0)
