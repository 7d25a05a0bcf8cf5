"""A planner's nightly job: bad items, short items, the flat table and the summary."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, everything, over, panel_of, walk
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sktime.split import SingleWindowSplitter

import skfuzzyts as fz
from skfuzzyts.series.drivers._exogenous import Exogenous

forecaster = over(FORECASTERS)
DAYS = pd.date_range("2024-01-01", periods=40)
GOOD = {f"s{n}": pd.Series(walk(seed=n), DAYS) for n in range(3)}
ONE = GOOD["s0"]
HOURS = np.random.default_rng(0).uniform(0, 900, 40)
BAD = {
    "infinite": ONE.mask(DAYS[3] == DAYS, np.inf),
    "duplicate": pd.concat([ONE, ONE[:1]]),
    "irregular": ONE.set_axis(DAYS[0] + pd.to_timedelta(HOURS.round(2), "h")),
    "all NaN": ONE * np.nan,
}
MIXED = panel_of({"infinite": BAD["infinite"], **GOOD, **BAD})


def reporting(y):
    with pytest.warns(UserWarning, match="left out"):
        return fz.FFMForecaster(on_error="report").fit(y)


def test_bad_series_are_left_out(forecaster):
    bad = [key for key in BAD if key != "all NaN" or not forecaster._takes_launches]
    expected = everything(forecaster.clone().fit(panel_of(GOOD)))
    with pytest.warns(UserWarning, match=f"{len(bad)} series are left out") as caught:
        forecaster.set_params(on_error="report").fit(MIXED.loc[[*bad, *GOOD]])
    assert len(caught) == 1
    assert_array_equal(everything(forecaster), expected)
    summary = pickle.loads(pickle.dumps(forecaster)).summary()
    assert summary.index.name == "key"
    assert summary["error"][list(GOOD)].tolist() == [""] * 3
    assert summary["length"][list(GOOD)].tolist() == [40] * 3
    assert all(key in summary["error"][key].replace(repr(key), "") for key in bad)


def test_by_default_one_error_counts_them():
    with pytest.raises(ValueError, match=r'(?s)4 series .*infinite.*on_error="report"'):
        fz.FFMForecaster().fit(MIXED)


def test_text_and_a_mistyped_year_spoil_one_series_each():
    seconds = pd.date_range("2024", periods=40, freq="s")
    good = ONE.set_axis(seconds)
    late = good.set_axis(seconds[:-1].append(pd.DatetimeIndex(["2042"])))
    text = good.astype(object).mask(seconds == seconds[3], "n/a")
    y = panel_of({"a": good, "b": good, "late": late, "text": text})
    errors = reporting(y).summary()["error"]
    assert "mistyped" in errors["late"]
    assert "'n/a'" in errors["text"]
    assert errors["a"] == errors["b"] == ""


@pytest.mark.parametrize(
    "y", [BAD["infinite"], panel_of(BAD), np.column_stack([ONE, BAD["infinite"]])]
)
def test_nothing_to_go_on_with_is_an_error(y):
    with pytest.raises(ValueError, match="infinite"):
        fz.FFMForecaster(on_error="report").fit(y)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"bounds": (0, 255)}, "outside bounds"),
        ({"seasonality": "multiplicative"}, "negative"),
    ],
)
def test_a_series_that_the_settings_refuse_is_left_out(setting, message):
    model = fz.AutoFuzzyForecaster(on_error="report", **setting)
    with pytest.warns(UserWarning, match=f"1 series is .*'minus'.*{message}"):
        model.fit(panel_of({**GOOD, "minus": -ONE}))
    assert len(model.predict([1])) == 3


def test_on_error_is_checked():
    with pytest.raises(ValueError, match=r"on_error.*'report'"):
        fz.FFMForecaster(on_error="ignore").fit(ONE)


def test_a_bad_column_is_left_out():
    y = pd.DataFrame({"bad": BAD["infinite"], **GOOD})
    model = reporting(y[:30])
    y.loc[DAYS[35], "s1"] = np.inf
    with pytest.warns(UserWarning, match="left out of this update: series 's1'"):
        model.update(y[30:])
    assert list(model.predict([1]).columns) == list(GOOD)
    summary = model.summary()
    assert summary["length"].fillna(0).tolist() == [40, 30, 40, 0]
    assert summary["error"].astype(bool).tolist() == [False, True, False, True]


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("fault", ["infinite", "duplicate", "off the calendar"])
def test_a_bad_update_leaves_its_series_as_it_was(fault, refit):
    past = panel_of({key: one[:30] for key, one in GOOD.items()})
    news = {
        "infinite": ONE[30:] * np.inf,
        "duplicate": ONE.iloc[[30, 30]],
        "off the calendar": ONE[30:].shift(freq="7h"),
    }[fault]
    others = {key: GOOD[key][30:] for key in ("s1", "s2")}
    y = panel_of({"s0": news, **others, "new": news * np.nan})
    with pytest.raises(ValueError, match="2 series cannot be used"):
        fz.FFMForecaster().fit(past).update(y)
    model = fz.FFMForecaster(on_error="report").fit(past)
    expected = model.clone().fit(past).update(panel_of(others), update_params=refit)
    with pytest.warns(UserWarning, match="2 series are left out of this update"):
        model.update(y, update_params=refit)
    assert_frame_equal(model.predict([1]), expected.predict([1]))
    errors = model.summary()["error"]
    assert errors[errors != ""].index.tolist() == ["s0", "new"]
    errors = model.update(panel_of({"s0": ONE[30:]})).summary()["error"]
    assert errors[errors != ""].index.tolist() == ["new"]


@pytest.mark.filterwarnings("ignore:Too short")
@pytest.mark.parametrize("days", [[9, 39], [32, 35], [0, 14, 28], [1, 12, 39], [39]])
@pytest.mark.parametrize("arrives", ["fit", "update"])
def test_a_very_short_series_takes_the_calendar_of_the_panel(days, arrives):
    short, model = {"short": ONE.iloc[days]}, fz.FFMForecaster()
    if arrives == "fit":
        model.fit(panel_of(short | GOOD))
    else:
        model.fit(panel_of(GOOD)).update(panel_of(short))
    expected = pd.date_range(DAYS[days[-1]], periods=3)[1:]
    assert model.predict([1, 2]).loc["short"].index.tolist() == expected.tolist()


@pytest.mark.filterwarnings("ignore:Too short")
def test_a_short_series_keeps_a_calendar_that_a_longer_one_has():
    monthly = ONE.set_axis(pd.date_range("2020", periods=40, freq="MS"))
    y = panel_of({**GOOD, "monthly": monthly, "short": monthly[:3]})
    calendars = fz.FFMForecaster().fit(y).summary()["calendar"]
    assert calendars["short"] == calendars["monthly"] != calendars["s0"]


def test_the_table_holds_the_forecasts_and_intervals(forecaster):
    table = forecaster.fit(panel_of(GOOD)).predict_table([1, 3], coverage=[0.8, 0.975])
    names = ["forecast", "lower_80", "upper_80", "lower_97.5", "upper_97.5"]
    assert list(table.columns) == ["key", "time", *names]
    points, bounds = (
        forecaster.predict(),
        forecaster.predict_interval(coverage=[0.8, 0.975]),
    )
    assert table.set_index(["key", "time"]).index.equals(points.index)
    assert_allclose(table[names], np.column_stack([points, bounds]))


def test_the_table_of_several_columns():
    model = fz.FFMForecaster().fit(pd.DataFrame(GOOD))
    table = model.predict_table([1, 2])
    assert list(table.columns[:3]) == ["time", "variable", "forecast"]
    own = table[table["variable"] == "s1"].iloc[:, 2:]
    assert_allclose(own, everything(fz.FFMForecaster().fit(GOOD["s1"]), [1, 2]))
    assert model.predict_table(coverage=None).columns[-1] == "forecast"


def test_a_search_has_the_table_of_its_winner():
    search = fz.ClosenessSearchCV(
        fz.FFkMForecaster(), SingleWindowSplitter([1, 2, 3]), {"sp": [1, 7]}
    ).fit(ONE)
    expected = search.best_forecaster_.predict_table([1, 2], coverage=[0.9, 0.5])
    assert_frame_equal(search.predict_table([1, 2], coverage=[0.9, 0.5]), expected)


def test_a_polars_table_joins_its_source():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"unique_id": "a", "ds": DAYS.to_numpy(), "y": ONE.to_numpy()})
    frame = frame.cast({"unique_id": pl.Enum(["b", "a"]), "ds": pl.Date})
    model = fz.FFMForecaster().fit(frame[:30])
    for result in model.predict_table([1, 2]), model.predict([1, 2]):
        assert len(result.join(frame, on=["unique_id", "ds"])) == 2


def test_past_error_is_that_of_forecasts_one_step_ahead():
    line = pd.Series(100 + 2.0 * np.arange(40), DAYS)
    noise = pd.Series(100 + np.random.default_rng(0).normal(0, 5, 40), DAYS)
    errors = fz.FFMForecaster().fit(panel_of({"line": line, "noise": noise})).summary()
    assert errors["past_error"]["line"] < 0.002
    naive = noise.diff().abs().mean() / noise.mean()
    assert naive * 0.9 < errors["past_error"]["noise"] < naive * 1.5


@pytest.mark.filterwarnings("ignore:Too short")
def test_the_summary_says_what_was_planted():
    rng, days = np.random.default_rng(0), pd.date_range("2024", periods=200)
    weekly = 1000 + 100 * (days.dayofweek == 5) + rng.normal(0, 5, 200)
    weekly[120] = 9000
    series = {
        "weekly": pd.Series(weekly, days),
        "counts": pd.Series(rng.poisson(4, 200), days),
        "short": ONE[:3],
    }
    summary = fz.AutoFuzzyForecaster().fit(panel_of(series)).summary()
    assert summary["length"].tolist() == [200, 200, 3]
    assert summary["cutoff"].tolist() == [days[-1], days[-1], DAYS[2]]
    assert summary["kind"][:2].tolist() == ["continuous", "counts"]
    assert summary["seasons"].tolist() == ["7", "", ""]
    assert summary["outliers"].tolist() == [1, 0, 0]
    assert summary["model"]["short"] == "FFM (too short)"
    assert 0.003 < summary["past_error"]["weekly"] < 0.01  # The noise is 0.4%.


def test_the_summary_of_a_hierarchy_with_several_columns():
    y = pd.concat({"north": MIXED.loc[["s0", "infinite"]]}, names=["region"])
    summary = reporting(y.assign(z=1.0)).summary().sort_index()
    assert summary.index.names == ["region", "key", None]
    assert summary["length"]["north", "s0"].to_dict() == {"y": 40, "z": 40}
    assert summary["error"]["north", "infinite"].str.contains("infinite").all()


@pytest.mark.parametrize("order", ["by key", "by date"])
def test_reading_a_catalogue_takes_little_memory(order):
    rng, days = np.random.default_rng(0), pd.date_range("2020", periods=1900)
    index = pd.MultiIndex.from_product([range(300), days], names=["item", "day"])
    frame = pd.DataFrame(rng.random((len(index), 6)), index, ["sales", *"abcde"])
    frame = frame.reset_index()
    frame.loc[frame["day"] > days[-29], "sales"] = np.nan
    if order == "by date":
        frame = frame.sort_values("day", ignore_index=True)
    size = frame.memory_usage().sum()
    tracemalloc.start()
    try:
        y, X = fz.from_long(frame, "sales", "day", "item")
        model = fz.FFMForecaster().fit(y)
        history = model._history
        drivers = Exogenous().with_X(history, X)[0]
        steps = np.tile(np.arange(1, 29), (300, 1))
        drivers.batch_ahead(drivers.attached(history), X, steps, history.last_ticks)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert size + peak < 3 * size
