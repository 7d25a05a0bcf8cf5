"""Forecasts and paths of a hierarchy add up, and its totals' intervals hold."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from estimators import over, panel_of
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.utils.estimator_checks import check_estimator

import skfuzzyts as fz
from skfuzzyts import AutoFuzzyForecaster, CoherentForecaster, FFMForecaster

inner = over(["FFM", "FFkM seasonal credibility", "TSSF", "Chen", "Auto", "Global"])
TOTAL, CROSSED = "__total", [[], ["store"], ["item"]]
DAYS = pd.date_range("2024-01-01", periods=210)


def frame(values, stores=("north", "south"), name="y"):
    """Index values (series, days) by store, item and day."""
    items = range(len(values) // len(stores))
    index = pd.MultiIndex.from_product(
        [stores, items, DAYS[: values.shape[1]]], names=["store", "item", "day"]
    )
    return pd.DataFrame({name: values.ravel()}, index)


def sales(days=60, seed=0):
    rng = np.random.default_rng(seed)
    sizes = np.array([1, 5, 20, 2, 10, 50])[:, None]
    return frame(sizes * rng.gamma(4, 1 / 4, (6, days)) * rng.gamma(9, 1 / 9, days))


def until(y, day):
    return y[y.index.get_level_values(-1) < DAYS[day]]


def assert_adds_up(result):
    """Compare every total with the sum that pandas makes of the bottom rows."""
    rows = result.reset_index()
    is_total = rows[["store", "item"]] == TOTAL
    bottom = rows[~is_total.any(axis=1)]
    assert is_total.any(axis=None)
    for summed, totals in rows.groupby([is_total["store"], is_total["item"]]):
        dropped = np.array(["store", "item"])[list(summed)]
        kept = [name for name in result.index.names if name not in dropped]
        sums = bottom.groupby(kept)[result.columns].sum()
        found = totals.set_index(kept)[result.columns]
        assert len(found) == len(sums)
        assert_allclose(found, sums.loc[found.index], atol=1e-9)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Too short")
def test_conformance():
    check_estimator(CoherentForecaster, raise_exceptions=True, verbose=False)


def test_forecasts_and_paths_add_up_and_agree(inner):
    model = CoherentForecaster(inner, CROSSED).fit(sales(), fh=[1, 4])
    points, paths = model.predict(), model.sample_paths(n_paths=2000, random_state=0)
    assert len(points) == 2 * (6 + 3 + 2 + 1)
    assert_adds_up(points)
    assert_adds_up(paths.loc[:9])
    assert min(points.min().item(), paths.min().item()) >= 0
    draws = paths.to_numpy().reshape(2000, -1)
    gaps = np.abs(draws.mean(axis=0) - points["y"]) / draws.std(axis=0)
    assert gaps.median() < 0.05
    lower, upper = model.predict_interval(coverage=0.8).to_numpy().T
    assert np.all(np.mean(draws < lower, axis=0) < 0.15)
    assert_allclose(np.mean(draws > upper, axis=0), 0.1, atol=0.05)


def test_the_default_has_the_keys_of_sktime():
    y = sales().rename(str, level="item")
    model = CoherentForecaster(FFMForecaster()).fit(y)
    expected = Aggregator().fit_transform(y)
    assert model.predict(fh=[0]).index.equals(
        expected.groupby(level=[0, 1]).tail(1).index
    )
    # Totals that come with the data are recognised.
    assert_frame_equal(model.clone().fit(expected).predict(3), model.predict(3))
    expected.iloc[0] += 1
    with pytest.warns(UserWarning, match="not the sum of its parts"):
        model.fit(expected)


def test_lines_are_continued_and_summed():
    lines = {"a": pd.Series(np.arange(20.0)), "b": pd.Series(100 - 2 * np.arange(20.0))}
    model = CoherentForecaster(FFMForecaster()).fit(panel_of(lines), fh=2)
    assert_allclose(model.predict()["y"], [80, 79, 20, 21, 60, 58])
    assert_allclose(model.predict_interval().mean(axis=1), model.predict()["y"])


def test_columns_are_hierarchies_of_their_own():
    y = sales().assign(other=sales(seed=1)["y"] - 5)
    both = CoherentForecaster(AutoFuzzyForecaster(), CROSSED).fit(y, fh=2)
    alone = both.clone().fit(y[["other"]], fh=2)
    assert_adds_up(both.predict())
    assert_allclose(both.predict()["other"], alone.predict()["other"])
    assert_allclose(both.predict_components()["other"], alone.predict_components())


def test_results_depend_on_neither_the_order_nor_the_horizon():
    model = CoherentForecaster(AutoFuzzyForecaster(), CROSSED).fit(sales())
    shuffled = model.clone().fit(sales().sample(frac=1, random_state=0))
    bounds = model.predict_interval([3])
    assert_frame_equal(shuffled.predict_interval(9).loc[bounds.index], bounds)


@pytest.mark.parametrize("shared", [0.0, 1.0])
def test_a_total_is_as_uncertain_as_its_errors(shared):
    rng = np.random.default_rng(0)
    values = 100 + rng.normal(size=(40, 200)) + shared * rng.normal(size=200)
    model = CoherentForecaster(AutoFuzzyForecaster(sp=1), [[]]).fit(frame(values), fh=3)
    spread = np.sqrt(model.predict_var().loc[TOTAL])
    assert_allclose(spread, np.sqrt(40 + (40 * shared) ** 2), rtol=0.25)


@pytest.mark.parametrize("seed", range(2))
def test_slow_items_get_the_week_of_their_total_and_stay_counts(seed):
    week = np.resize([0.6, 0.6, 0.8, 1.0, 1.2, 1.8, 1.0], 140)
    y = frame(np.random.default_rng(seed).poisson(0.1 * week, (120, 140)))
    model = CoherentForecaster(AutoFuzzyForecaster()).fit(y, fh=7)
    total = model.predict().loc[TOTAL]["y"].to_numpy()
    bottom_up = model.forecaster_.predict().groupby("day").sum()["y"].to_numpy()
    errors = [np.abs(found - 12 * week[:7]).mean() for found in (total, bottom_up)]
    assert errors[0] < 0.7 * errors[1]
    paths = model.sample_paths(n_paths=200, random_state=0)["y"]
    assert (paths == paths.round()).all()
    assert_allclose(
        paths.xs(TOTAL, level="store").groupby("day").mean(), total, rtol=0.1
    )


@pytest.mark.parametrize("labels", [(0, 1), ("none", "display")])
def test_a_campaign_on_every_item_reaches_the_total(labels):
    rng = np.random.default_rng(0)
    # Each day exactly one item is promoted, so the total never shows the effect.
    on = np.arange(6)[:, None] == rng.integers(6, size=202)
    on[:, -1] = True
    y = until(frame(100 + 30 * on + rng.normal(size=on.shape)), 200)
    X = frame(np.array(labels)[on.astype(int)], name="promotion")
    model = CoherentForecaster(AutoFuzzyForecaster(), CROSSED).fit(
        y, until(X, 200), fh=2
    )
    points = model.predict(X=X)
    assert_allclose(points.loc[TOTAL, TOTAL]["y"], [630, 780], atol=6)
    parts = model.predict_components(X=X)
    assert_adds_up(parts)
    assert_allclose(parts.sum(axis=1), points["y"])
    assert_allclose(np.diff(parts.loc[TOTAL, TOTAL]["promotion"]), 150, atol=6)


def test_a_shared_driver_is_the_totals_too():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"hot": rng.random(202) < 0.3}, DAYS[:202])
    y = frame(50 + 10 * X["hot"].to_numpy()[:200] + rng.normal(size=(6, 200)))
    model = CoherentForecaster(AutoFuzzyForecaster()).fit(y, X[:200], fh=2)
    future = X[200:].assign(hot=[False, True])
    assert_allclose(model.predict(X=future).loc[TOTAL]["y"], [300, 360], atol=3)
    effects = model.explain_effects((TOTAL, TOTAL)).set_index("effect")
    assert_allclose(abs(effects.loc["hot", "amount"]), 60, atol=3)
    assert len(model.explain((TOTAL, TOTAL), future))


def test_bounds_hold_for_the_bottom_series_alone():
    values = np.minimum(np.random.default_rng(0).normal(97, 3, (6, 80)), 100)
    model = CoherentForecaster(AutoFuzzyForecaster(bounds=(0, 100))).fit(frame(values))
    paths = model.sample_paths(2, 200, random_state=0)["y"]
    assert paths.drop(TOTAL, level="item").max() <= 100
    assert_allclose(model.predict(2).loc[TOTAL], values.sum(axis=0).mean(), atol=6)


def test_gaps_late_starts_and_early_ends_make_no_dip():
    rng = np.random.default_rng(0)
    series = {key: pd.Series(rng.normal(100, 1, 100), DAYS[:100]) for key in "abcde"}
    series["b"] = series["b"].drop(DAYS[90:98])
    series["c"], series["d"] = series["c"][:-3], series["d"][-8:]
    with pytest.warns(UserWarning, match="'c' end before 2024-04-09"):
        model = CoherentForecaster(AutoFuzzyForecaster(sp=1)).fit(panel_of(series))
    points = model.predict(2)["y"].unstack()
    assert points.columns.tolist() == DAYS[100:102].tolist()
    assert_allclose(points.loc[TOTAL], 500, atol=3)
    # No total has seen enough of the new series to judge it.
    assert_allclose(points.loc["d"], model.forecaster_.predict(2).loc["d"]["y"])


@pytest.mark.filterwarnings("ignore:Too short")
def test_a_closed_shop_adds_nothing():
    rng = np.random.default_rng(0)
    series = {key: pd.Series(rng.normal(100, 1, 140), DAYS[:140]) for key in "abc"}
    series["c"] = series["c"][DAYS[:140].dayofweek < 6]
    model = CoherentForecaster(AutoFuzzyForecaster()).fit(panel_of(series), fh=7)
    assert_allclose(model.predict().loc[TOTAL]["y"], [300] * 6 + [200], atol=3)
    assert (model.predict_interval().loc["c"].iloc[-1] == 0).all()
    series["c"] = series["a"][::7]
    with pytest.raises(ValueError, match=r"'c' and .* cannot be added up"):
        model.fit(panel_of(series))


def test_updates_and_saving():
    y = sales()
    model = CoherentForecaster(AutoFuzzyForecaster(), CROSSED).fit(until(y, 50), fh=2)
    news, whole = y.drop(until(y, 50).index), model.clone().fit(y, fh=2)
    saved = pickle.dumps(model)
    assert_frame_equal(pickle.loads(saved).predict_interval(), model.predict_interval())
    assert_frame_equal(model.update(news).predict(), whole.predict())
    kept = pickle.loads(saved).update(news, update_params=False).predict()
    assert_adds_up(kept)
    assert_frame_equal(kept, whole.predict(), rtol=0.3)


@pytest.mark.filterwarnings("ignore:Too short")
def test_an_update_may_bring_a_new_store():
    model = CoherentForecaster(FFMForecaster(), CROSSED).fit(sales(59), fh=1)
    news = frame(np.full((9, 60), 4.0), ["north", "south", "west"])
    points = model.update(
        news.drop(until(news, 59).index), update_params=False
    ).predict()
    assert_adds_up(points)
    assert points.loc["west", TOTAL]["y"].item() == pytest.approx(12)


def test_rolling_forecasts_never_see_their_future():
    y, cv = sales(), ExpandingWindowSplitter(fh=1, initial_window=50, step_length=20)
    model = CoherentForecaster(AutoFuzzyForecaster())
    expected = model.clone().fit(until(y, 50)).predict(1)
    assert_allclose(model.fit(y).update_predict(y, cv, update_params=False), expected)


def test_a_search_stands_for_its_winner():
    cv = ExpandingWindowSplitter(fh=1, initial_window=40, step_length=4)
    search = fz.ClosenessSearchCV(fz.ChenForecaster(), cv, {"n_sets": [3, 5]})
    assert_adds_up(CoherentForecaster(search).fit(sales()).predict(1))


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"levels": "store"}, ValueError, "list of lists"),
        ({"levels": [["shop"]]}, ValueError, r"'shop'.*\['store', 'item'\]"),
        ({"levels": [["day"]]}, ValueError, "before the time"),
        ({"forecaster": "auto"}, TypeError, "forecaster of skfuzzyts"),
    ],
)
def test_refusals(arguments, error, message):
    with pytest.raises(error, match=message):
        CoherentForecaster(**{"forecaster": FFMForecaster(), **arguments}).fit(sales())


def test_a_bad_series_is_in_no_total():
    y, bad = sales(), ("south", 2)
    model = CoherentForecaster(FFMForecaster(on_error="report"), CROSSED)
    expected = model.clone().fit(y.drop(bad)).predict_table(2)
    y.iloc[-1] = np.inf
    with pytest.warns(UserWarning, match="1 series is left out"):
        table = model.fit(y).predict_table(2)
    assert_frame_equal(table, expected)
    assert list(table) == ["store", "item", "day", "forecast", "lower_90", "upper_90"]
    summary = model.summary()
    assert summary.index[summary["error"] != ""].tolist() == [bad]
    assert summary["length"].tolist()[:-1] == [60] * 11
    assert summary["model"][[(TOTAL, 1), (TOTAL, 2)]].tolist() == ["FFM", "sum"]
    with pytest.raises(ValueError, match="no model of its own"):
        model.explain((TOTAL, 2))


def test_polars_keys_become_text_beside_their_totals():
    rows = sales().reset_index()
    columns = {"unique_id": rows["item"], "ds": rows["day"], "y": rows["y"]}
    long = pl.DataFrame({name: one.to_numpy()[:180] for name, one in columns.items()})
    table = CoherentForecaster(FFMForecaster()).fit(long).predict_table(1)
    assert table["unique_id"].to_list() == ["0", "1", "2", TOTAL]
    assert table["forecast"][3] == pytest.approx(table["forecast"][:3].sum())


def test_the_future_of_a_past_driver_is_not_read():
    X = sales(62, seed=3).rename(columns={"y": "visitors"})
    model = CoherentForecaster(AutoFuzzyForecaster(past_drivers=["visitors"]))
    model.fit(sales() + until(X, 60).to_numpy(), until(X, 60), fh=2)
    assert_frame_equal(model.predict(X=100 * X), model.predict())


def test_nothing_is_predicted_before_the_start():
    model = CoherentForecaster(FFMForecaster()).fit(sales(), fh=[-60, -59])
    for found in (model.predict(), model.predict_interval()):
        assert found.isna().all(axis=1).tolist() == [True, False] * 9


def test_a_launch_is_added_to_the_totals():
    y, new = sales(), ("south", 2)
    y.iloc[-60:] = np.nan
    model = CoherentForecaster(fz.GlobalFuzzyForecaster(), CROSSED).fit(y, fh=2)
    points, paths = model.predict(), model.sample_paths(n_paths=20, random_state=0)
    assert_allclose(points.loc[new], model.forecaster_.predict().loc[new])
    assert_adds_up(points)
    assert_adds_up(paths)
    assert paths.xs(new, level=["store", "item"]).std().item() > 0
