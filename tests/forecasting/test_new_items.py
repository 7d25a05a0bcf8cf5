"""New series borrow from similar ones. The expected values are the simulations' own."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skfuzzyts import GlobalFuzzyForecaster

MONTHS = pd.period_range("2019-01", "2023-12", freq="M")
WINTER = np.array([0.6, 0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.1, 0.9, 0.9, 1.3, 2.2])
SHAPES = {"winter": WINTER, "summer": np.roll(WINTER, 6), "flat": np.ones(12)}
LEVELS = {"winter": 1000, "summer": 50, "flat": 300}
YEAR = range(1, 13)


def item(kind, rng, values=60, level=None):
    level = level or LEVELS[kind] * rng.lognormal(0, 0.2)
    y = pd.Series(level * np.tile(SHAPES[kind], 5) * rng.lognormal(0, 0.04, 60), MONTHS)
    return y.iloc[-values:] if values else y.iloc[-1:] * np.nan


def shop(seed, kind, values, level=None):
    """Twenty old items of two kinds, and a new one; keyed by kind and name."""
    rng = np.random.default_rng(seed)
    items = {
        (one, f"{one} {n}"): item(one, rng)
        for one in ("winter", "summer")
        for n in range(10)
    }
    items[kind, "new"] = item(kind, rng, values, level)
    return pd.concat(items, names=["kind", "item", "time"]).to_frame("y")


def of_new(frame):
    return frame.xs("new", level="item").to_numpy().squeeze()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["winter", "summer"])
@pytest.mark.parametrize("similar_by", ["level", "attribute", "past"])
def test_the_season_comes_from_similar_series(kind, similar_by):
    y, X = shop(0, kind, 8 if similar_by == "past" else 2, level=200), None
    if similar_by != "level":
        table = y.reset_index("kind")
        y, X = table[["y"]], table[["kind"]] if similar_by == "attribute" else None
    forecaster = GlobalFuzzyForecaster().fit(y, X)
    assert_allclose(of_new(forecaster.predict(YEAR)), 200 * SHAPES[kind], rtol=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_a_series_unlike_the_others_goes_its_own_way(seed):
    y = shop(seed, "flat", 20, level=300).rename({"flat": "winter"}, level="kind")
    assert_allclose(of_new(GlobalFuzzyForecaster().fit(y).predict(YEAR)), 300, rtol=0.2)


def test_a_launch_gets_the_forecast_of_its_kind_until_it_has_values():
    forecaster = GlobalFuzzyForecaster().fit(shop(0, "summer", 0))
    assert_allclose(of_new(forecaster.predict(YEAR)), 50 * SHAPES["summer"], rtol=0.25)
    low, high = of_new(forecaster.predict_interval([1], coverage=0.8))
    # The items' levels differ by a fifth, which an 80% interval spans 2.56 times.
    assert 0.35 < np.log(high / low) < 1
    table = forecaster.explain(("summer", "new"))
    assert "the same kind" in table["conclusion"].item()
    assert_allclose(table["forecast"], of_new(forecaster.predict([1])))
    assert np.isfinite(of_new(forecaster.sample_paths(YEAR, 5, joint=True))).all()
    assert forecaster.summary().loc[("summer", "new")].eq("similar series").any()

    index = pd.MultiIndex.from_tuples([("summer", "new", MONTHS[-1] + 1)])
    sale = pd.DataFrame({"y": 500 * SHAPES["summer"][0]}, index)
    forecaster.update(sale.rename_axis(["kind", "item", "time"]), update_params=False)
    assert_allclose(
        of_new(forecaster.predict([1])), 500 * SHAPES["summer"][1], rtol=0.2
    )


def test_a_key_that_comes_with_an_update_borrows_too():
    y = shop(1, "winter", 2, level=200)
    is_new = y.index.get_level_values("item") == "new"
    forecaster = GlobalFuzzyForecaster().fit(y[~is_new])
    forecaster.update(y[is_new], update_params=False)
    assert_allclose(of_new(forecaster.predict(YEAR)), 200 * WINTER, rtol=0.15)


def test_order_saving_and_units_change_nothing():
    y = shop(2, "winter", 3)
    forecaster = GlobalFuzzyForecaster().fit(y)
    expected = of_new(forecaster.predict_interval(YEAR))
    opened = pickle.loads(pickle.dumps(forecaster))
    assert_array_equal(of_new(opened.predict_interval(YEAR)), expected)
    other = GlobalFuzzyForecaster(n_jobs=2).fit(y.iloc[::-1] * 1e-3)
    assert_allclose(of_new(other.predict_interval(YEAR)), expected * 1e-3, rtol=1e-6)


def test_negative_series_and_bounds():
    y = shop(3, "summer", 2, level=50).loc["summer"] - 60
    forecast = GlobalFuzzyForecaster().fit(y).predict(YEAR)
    assert_allclose(of_new(forecast), 50 * SHAPES["summer"] - 60, atol=15)
    top = y["y"].max()
    bounded = GlobalFuzzyForecaster(bounds=(None, top)).fit(y)
    assert of_new(bounded.predict_quantiles(YEAR, alpha=[0.9999])).max() == top


@pytest.mark.slow
def test_intervals_cover_at_every_age():
    rng = np.random.default_rng(0)
    ages = np.repeat([60, 0, 1, 5], [100, 60, 60, 60])
    levels = rng.lognormal(5, 0.5, len(ages))
    y = pd.concat(
        {n: item("winter", rng, age, levels[n]) for n, age in enumerate(ages)}
    ).to_frame("y")
    bounds = GlobalFuzzyForecaster().fit(y).predict_interval(YEAR, coverage=0.8)
    low, high = bounds.to_numpy().T.reshape(2, -1, 12)
    actual = levels[:, None] * WINTER * rng.lognormal(0, 0.04, low.shape)
    inside, widths = (low < actual) & (actual < high), np.log(high / low)
    for age in (0, 1, 5):
        assert 0.7 < inside[ages == age].mean() < 0.92
    assert np.all(np.diff([widths[ages == age].mean() for age in (0, 1, 5)]) < 0)


@pytest.mark.parametrize("counts", [False, True])
def test_effects_are_borrowed_and_explained(counts):
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=122)
    index = pd.MultiIndex.from_product(
        [[*"abcdefgh", "new"], days], names=["item", "day"]
    )
    X = pd.DataFrame({"promotion": rng.random(len(index)) < 0.2}, index)
    X.iloc[-5:, 0] = [False, False, False, False, True]
    means = 30 * (1 + X["promotion"])
    y = (
        (0 * means + rng.poisson(means))
        if counts
        else means * rng.lognormal(0, 0.1, len(X))
    )
    is_past = index.get_level_values("day") < days[-2]
    is_given = is_past & (np.arange(len(index)) // 122 < 8)
    is_given[-5:-2] = True
    forecaster = GlobalFuzzyForecaster().fit(y[is_given].to_frame("y"), X, fh=[1, 2])

    plain, promoted = forecast = of_new(forecaster.predict())
    assert promoted / plain == pytest.approx(2, rel=0.1)
    bounds = of_new(forecaster.predict_interval())
    assert bounds[1, 0] < 60 < bounds[1, 1] < 90
    assert np.all(bounds == bounds.round()) == counts
    parts = forecaster.predict_components().loc["new"]
    assert_allclose(parts.sum(axis=1), forecast)
    assert np.diff(parts["promotion"]).item() == pytest.approx(
        promoted - plain, rel=0.2
    )
    rule = forecaster.explain_effects("new").iloc[0]
    assert rule["condition"] == "if promotion is on"
    assert rule["lower"] < promoted - plain < rule["upper"]
    assert rule["percent"] == pytest.approx(100, rel=0.15)
