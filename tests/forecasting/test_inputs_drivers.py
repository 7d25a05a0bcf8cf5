"""How ``X`` and ``holidays`` reach the model: clones, arrays, types, keys and strays."""

import inspect
import tracemalloc
import warnings
from datetime import date

import holidays
import numpy as np
import pandas as pd
import pytest
import sklearn.base
from estimators import panel_of
from numpy.testing import assert_allclose, assert_array_equal
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import CutoffSplitter, ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer

import skfuzzyts as fz
from skfuzzyts import AutoFuzzyForecaster as Auto

RNG, FH = np.random.default_rng(0), [1, 2, 3]
DAYS = pd.date_range("2021", periods=203)
PRICE = pd.DataFrame({"price": RNG.uniform(2, 4, 203).round(2)}, DAYS)
SALES = (200 - 30 * PRICE["price"] + RNG.normal(size=203)).rename("y")
TRUTH = 200 - 30 * PRICE["price"].to_numpy()[200:]
ESTIMATORS = [
    kind for name in fz.__all__ if hasattr(kind := getattr(fz, name), "get_params")
]


def quietly(call, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return call(*arguments)


@pytest.mark.parametrize("kind", ESTIMATORS, ids=lambda kind: kind.__name__)
def test_every_argument_survives_both_clones(kind):
    """A constructor only stores, so any value stands for those that an argument takes."""
    settings = kind.get_test_params() if hasattr(kind, "get_test_params") else {}
    model = kind(**(settings[0] if isinstance(settings, list) else settings))
    calendar = holidays.DE(subdiv="BY", years=2021)
    for name in inspect.signature(kind).parameters:
        for value in calendar, [calendar, "FR"], {"a": [date(2021, 1, 1)]}, (0, None):
            given = model.get_params(deep=False) | {name: value}
            try:
                changed = kind(**given)
            except (AttributeError, IndexError, TypeError, ValueError):
                # Distributions, and wrappers of a forecaster, use these at once.
                assert name != "holidays"
                continue
            if getattr(changed, name) is not value:  # A distribution's index.
                assert name in ("index", "columns")
                continue
            copies = [sklearn.base.clone(changed)]
            copies += [changed.clone()] if hasattr(changed, "clone") else []
            for copy in copies:
                kept = getattr(copy, name)
                assert type(kept) is type(value)
                assert kept == value


def test_composites_keep_a_calendar():
    days, closed = pd.date_range("2021", periods=831), holidays.DE()
    y = pd.Series(200 - 80.0 * np.array([day in closed for day in days]), days)
    y += np.random.default_rng(0).normal(0, 3, len(y))
    pipeline = LogTransformer() * Auto(holidays=holidays.DE(), nonnegative=False)
    # Good Friday and Easter Monday.
    assert_allclose(pipeline.clone().fit(y[:826]).predict([1, 4]), 120, atol=8)
    cv, grid = CutoffSplitter(np.array([825])), {"holidays": [holidays.NYSE()]}
    search = ForecastingGridSearchCV(Auto(), cv, grid).clone()
    assert "2021-07-05" in search.param_grid["holidays"][0]


@pytest.mark.parametrize(
    ("dates", "fh", "warns"),
    [
        (["2021-02-01", "2021-05-01"], 3, True),
        (["2021-02-01", "2021-07-20"], 3, False),
        (["2021-02-01", "2021-07-20"], 200, True),
        (["2021-02-01", "2021-05-01", "2030-01-01"], 200, False),
        (["2021-02-01"], 3, False),
        (["2021-02-01"], 200, True),
    ],
)
def test_events_that_end_before_the_horizon(dates, fh, warns, recwarn):
    Auto(holidays={"sale": dates}).fit(SALES[:200]).predict([fh])
    assert warns == any("'sale'" in str(one.message) for one in recwarn)


def test_a_calendar_that_ends_before_the_horizon():
    class Ending(holidays.countries.Germany):
        end_year = 2021

    model = Auto(holidays=["FR", Ending()]).fit(SALES)
    with pytest.warns(UserWarning, match="calendar ends with 2021"):
        model.predict([200])


@pytest.mark.parametrize("start", [0, 100], ids=["whole X", "from the update on"])
def test_an_array_in_an_update(start):
    y, X = SALES.to_numpy(), PRICE.to_numpy()
    model = Auto().fit(y[:100], X[:100]).update(y[100:200], X[start:])
    assert_allclose(model.predict(FH), Auto().fit(y[:200], X).predict(FH))
    assert_allclose(model.predict(FH).ravel(), TRUTH, atol=2)


def test_an_array_shorter_than_an_update_is_refused():
    model = Auto().fit(SALES[:100], PRICE[:100])
    with pytest.raises(ValueError, match="array of 3 rows, fewer than y"):
        model.update(SALES[100:200], PRICE.to_numpy()[200:])


def test_the_array_of_the_past_is_not_taken_for_the_future():
    y, X = SALES.to_numpy(), PRICE.to_numpy()
    expected = quietly(Auto().fit(y[:200], X[:200]).predict, FH)
    with pytest.warns(UserWarning, match="lacks future values"):
        assert_allclose(Auto().fit_predict(y[:200], X[:200], FH), expected)
    model = Auto().fit(y[:197], X[:197])
    with pytest.warns(UserWarning, match="lacks future values"):
        found = model.update_predict_single(y[197:200], FH, X[197:200])
    assert_allclose(found, expected)
    assert_allclose(Auto().fit_predict(y[:200], X, FH).ravel(), TRUTH, atol=2)


def test_an_array_in_rolling_forecasts():
    model = Auto().fit(SALES[:195], PRICE[:195])
    rolled = [
        model.update_predict(SALES[195:200], X=X, update_params=False)
        for X in (PRICE, PRICE.to_numpy()[195:])
    ]
    assert_allclose(*rolled)


def test_an_array_takes_the_columns_and_rows_of_the_frames():
    X = PRICE.assign(noise=RNG.normal(size=203))
    y = panel_of({"a": SALES[:200], "b": SALES[:200]})
    model = Auto().fit(y, pd.concat({"a": X[:200], "b": X[:200]}))
    future = np.vstack([X[200:], X[200:][::-1]])
    assert_allclose(model.predict(FH, future)["y"], [*TRUTH, *TRUTH[::-1]], atol=2)


def test_an_array_beside_a_series_with_gaps_is_questioned():
    with pytest.warns(UserWarning, match="also those that y skips"):
        Auto().fit(SALES[:200].drop(DAYS[50]), PRICE.to_numpy())


@pytest.mark.parametrize("kind", ["stray text", "mostly text later", "new category"])
def test_a_fold_does_not_read_later_rows(kind):
    X = PRICE.astype(object)
    if kind == "new category":
        X = pd.DataFrame({"price": np.where(PRICE["price"] < 3, "low", "high")}, DAYS)
        X.iloc[101:103] = "free"
    elif kind == "stray text":
        X.iloc[-1] = "n/a"
    else:
        X.iloc[104:, 0] = [f"note {number}" for number in range(99)]
    cv = ExpandingWindowSplitter(FH, initial_window=100, step_length=50)
    stops = np.array([len(train) for train, _ in cv.split(SALES)])
    batched = quietly(Auto()._forecast_folds, SALES, 0 * stops, stops, FH, X)
    for stop, forecasts in zip(stops, batched, strict=True):
        alone = quietly(Auto().fit, SALES[:stop], X[:stop])
        assert_allclose(forecasts, quietly(alone.predict, FH, X[stop : stop + 3]))


@pytest.mark.parametrize("source", ["another series", "a future row", "a gap"])
def test_a_category_is_known_only_where_the_series_has_seen_it(source):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"deal": [*rng.choice(["no", "big"], 200), *["new"] * 3]}, DAYS)
    y = (100 + 50 * (X["deal"] == "big") + rng.normal(size=203)).to_frame("y")[:200]
    y.iloc[50] = np.nan
    future, given = X[200:], X[:200].copy()
    expected = quietly(Auto().fit(y, given).predict_interval, [1], future)
    if source == "another series":
        y, future = pd.concat({"a": y, "b": y}), pd.concat({"a": future, "b": future})
        given = pd.concat({"a": given, "b": given.assign(deal="new")})
    elif source == "a gap":
        given.iloc[50] = "new"
    else:
        given, future = X, None
    with pytest.warns(UserWarning, match="'deal'"):
        found = Auto().fit(y, given).predict_interval([1], future)
    assert_allclose(found.iloc[0], expected.iloc[0], rtol=0.03)


@pytest.mark.parametrize("kind", ["decimal", "text", "polars"])
def test_prices_of_any_type_are_amounts(kind):
    if kind == "decimal":
        arrow = pytest.importorskip("pyarrow")
        X = PRICE.astype("double[pyarrow]").astype(
            pd.ArrowDtype(arrow.decimal128(9, 2))
        )
    elif kind == "text":
        X = PRICE.astype(str)
    else:
        pl = pytest.importorskip("polars")
        X = pl.DataFrame({"ds": DAYS.to_numpy(), "price": PRICE["price"].to_numpy()})
        X = X.cast({"price": pl.Decimal(9, 2)})
    model = Auto().fit(SALES[:200], X[:200])
    assert_allclose(model.predict(FH, X[200:]), TRUTH, atol=2)


def test_nested_polars_columns_are_left_out():
    pl = pytest.importorskip("polars")
    frame = pl.DataFrame({"ds": DAYS.to_numpy(), "y": SALES.to_numpy()}).with_columns(
        tags=pl.concat_list("y", "y"), pair=pl.struct("y", "ds")
    )
    with pytest.warns(UserWarning, match="'pair', 'tags' of X are left out"):
        Auto().fit(frame)


def test_score_reads_a_long_frame():
    frame = PRICE.assign(y=SALES).reset_index(names="ds")
    model = Auto().fit(frame[:200])
    errors = model.predict(FH, PRICE)["y"] / SALES[200:] - 1
    assert_allclose(model.score(frame[200:][::-1], fh=FH), errors.abs().mean())


def test_levels_are_matched_by_name():
    y, X = panel_of({1: SALES[:200], 2: SALES[:200]}), panel_of({1: SALES, 2: SALES})
    X = pd.DataFrame({"price": np.tile(PRICE["price"], 2)}, X.index)
    model = Auto().fit(y[:-1], X.swaplevel()).update(y[-1:].swaplevel())
    assert_allclose(model.predict(FH)["y"], np.tile(TRUTH, 2), atol=2)
    flat = (
        Auto()
        .fit(y, X.loc[y.index])
        .predict(FH, X.reset_index().rename(columns=str.upper))
    )
    assert_array_equal(flat, model.predict(FH))


def test_a_mistyped_year_takes_no_memory():
    hours = pd.date_range("2021", periods=50, freq="h")
    y = panel_of(dict.fromkeys(range(3), pd.Series(RNG.normal(size=50), hours)))
    times = hours.append(pd.DatetimeIndex(["2121-01-03 02:00"]))
    index = pd.MultiIndex.from_product([range(3), times])
    tracemalloc.start()
    try:
        with pytest.warns(UserWarning, match="far from the times of y.*2121"):
            Auto().fit(y, pd.DataFrame(RNG.random((153, 6)), index))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 10e6  # Laid out with its gap, X would take 126 MB.


def test_a_key_with_future_rows_only_is_named():
    y = panel_of({"old": SALES[:200]})
    X = pd.concat({"old": PRICE, "other": PRICE, "new": PRICE[200:]})
    with pytest.warns(UserWarning, match="no forecast for series 'new': the key"):
        Auto().fit(y, X)
