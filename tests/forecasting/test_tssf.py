"""TSSF against hand calculations, NumPy's polynomials and series of known shape."""

import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline
from sktime.forecasting.naive import NaiveForecaster
from sktime.utils.estimator_checks import check_estimator

from skfuzzyts import TSSFForecaster

PAPER = {"season": "month", "degree": 9, "axis": "time", "threshold": 6}
YEAR = np.arange(1, 366)
SETTINGS = [
    {},
    {"degree": 1, "axis": "time"},
    {"season": "week", "degree": 4, "n_sets": 3},
]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def climate(days):
    return pd.Series(
        15 - 8 * np.cos(2 * np.pi * days.dayofyear.to_numpy() / 365.25), days
    )


def weather(start="2011-01-01", end="2019-12-31", seed=0):
    days = pd.date_range(start, end)
    noise = pd.Series(np.random.default_rng(seed).normal(size=len(days)), days)
    return climate(days) + 4 * noise.ewm(alpha=0.3).mean()


def rmse(a, b):
    return np.sqrt(((a - b) ** 2).mean())


@pytest.mark.slow
def test_conformance():
    check_estimator(TSSFForecaster, raise_exceptions=True, verbose=False)


def test_a_case_worked_by_hand():
    # Each season has five values on nodes 0, 2 and 4; those between count half to each.
    y = pd.Series([0.0, 10, 3, 10, 6, 10, 9, 10, 12, 40])
    forecaster = TSSFForecaster(season=2, degree=0, axis="time", n_sets=3).fit(y)
    fitted = forecaster.predict(np.arange(-8, 1))
    np.testing.assert_allclose(fitted, [10, 3.5, 10, 6, 10, 8.5, 20, 11, 30])
    np.testing.assert_allclose(forecaster.predict([1, 2, 3, 4]), [11, 30, 11, 30])
    table = forecaster.explain()
    np.testing.assert_allclose(table["madmean"], [100 * 3 / 30, 100 * 20 / 80])
    np.testing.assert_allclose(table["trend"], 11)
    assert table["n_sets"].tolist() == [3, 3]


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_one_set_is_average_seasonal_variation(degree):
    y, t = load_airline(), np.arange(168)
    trend = np.polyval(np.polyfit(t[:144], y, degree), t)
    expected = trend + np.tile((y.to_numpy() - trend[:144]).reshape(12, 12).mean(0), 14)
    forecaster = TSSFForecaster(season=12, degree=degree, n_sets=1).fit(y)
    np.testing.assert_allclose(forecaster.predict(np.arange(-142, 25)), expected[1:])


def test_the_papers_settings_fit_closely_and_the_defaults_forecast():
    y = weather()
    train, test = y[:-365], y[-365:]
    paper, default = TSSFForecaster(**PAPER).fit(train), TSSFForecaster().fit(train)
    assert (paper.explain()["madmean"] <= 6).all()
    assert rmse(paper.predict(train.index), train) < rmse(
        default.predict(train.index), train
    )
    assert rmse(default.predict(YEAR), test) < 1.1 * rmse(climate(test.index), test)
    assert rmse(default.predict(YEAR), test) < rmse(paper.predict(YEAR), test)


def test_a_high_degree_leaves_along_the_overall_slope():
    y = weather()
    forecast = (
        TSSFForecaster(season=1, degree=9, n_sets=1, nonnegative=False)
        .fit(y)
        .predict(YEAR)
    )
    t = np.arange(len(y))
    end = np.polynomial.Polynomial.fit(t, y, 9)(t[-1])
    np.testing.assert_allclose(forecast, end + np.polyfit(t, y, 1)[0] * YEAR)


def test_kfold_refines_only_where_held_out_values_gain():
    noise = np.random.default_rng(0).normal(size=600)
    sets = [
        TSSFForecaster(season=1, degree=0, threshold="kfold")
        .fit(pd.Series(y))
        .explain()["n_sets"][0]
        for y in (50 + noise, 50 + noise + 5 * np.sin(np.arange(600) / 8))
    ]
    assert sets[0] < 10
    assert 48 < sets[1] < 200  # At least four sets for each of the twelve waves.


@pytest.mark.parametrize("freq", ["YS", "QE", "ME", "W", "B", "D", "h", "15min"])
@pytest.mark.parametrize("length", [6, 30, 700])
@pytest.mark.filterwarnings("ignore:Too short")
def test_a_line_continues(freq, length):
    line = 3 + 0.7 * np.arange(length + 20)
    y = pd.Series(
        line[:length], pd.date_range("1700", periods=length, freq=freq, unit="s")
    )
    y.iloc[8:11] = np.nan
    np.testing.assert_allclose(
        TSSFForecaster().fit(y).predict(np.arange(1, 21)), line[length:]
    )


@pytest.mark.parametrize(
    ("freq", "period", "season"),
    [
        ("QS", 4, "quarter"),
        ("ME", 12, "month"),
        ("B", 5, "dayofweek"),
        ("D", 7, "dayofweek"),
        ("h", 24, "hour"),
        ("h", 168, 168),
        (None, 9, 9),
    ],
)
def test_auto_finds_the_season(freq, period, season):
    rng = np.random.default_rng(1)
    truth = 50 + 0.01 * np.arange(9 * period) + np.tile(5 * rng.normal(size=period), 9)
    index = pd.date_range("2001", periods=8 * period, freq=freq) if freq else None
    y = pd.Series(truth[:-period] + 0.1 * rng.normal(size=8 * period), index)
    forecaster = TSSFForecaster().fit(y)
    assert forecaster.get_fitted_params()["season"] == season
    np.testing.assert_allclose(
        forecaster.predict(np.arange(period) + 1), truth[-period:], atol=1
    )


def test_a_growing_season_gets_the_time_axis_and_beats_last_year():
    y, fh = load_airline(), np.arange(1, 13)
    forecaster = TSSFForecaster().fit(y[:-12])
    naive = NaiveForecaster(sp=12).fit(y[:-12])
    assert forecaster.get_fitted_params()["axis"] == "time"
    assert rmse(forecaster.predict(fh), y[-12:]) < 0.6 * rmse(
        naive.predict(fh), y[-12:]
    )


def test_persistence_carries_the_latest_departure_through_an_update():
    y = pd.Series(np.tile([1.0, 5], 10))
    forecaster = TSSFForecaster(season=2, degree=0, n_sets=1, persistence=0.5).fit(y)
    forecaster.update(pd.Series([9.0], [20]), update_params=False)
    np.testing.assert_allclose(forecaster.predict([1, 2, 3]), [5 + 4, 1 + 2, 5 + 1])


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, -3e13), (1, 1e6)])
def test_scale_and_shift(settings, scale, shift):
    y, forecaster = (
        weather(end="2014-06-30"),
        TSSFForecaster(**settings, nonnegative=False),
    )
    expected = forecaster.fit(y).predict(YEAR)
    found = forecaster.fit(scale * y + shift).predict(YEAR)
    np.testing.assert_allclose((found - shift) / scale, expected, atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [*SETTINGS, PAPER, {"threshold": "kfold"}])
@pytest.mark.filterwarnings("ignore:Too short")
def test_a_panel_gives_each_series_what_it_gets_alone(settings):
    series = {
        "old": weather("1950-03-01", "1953-01-09"),
        "brief": weather("2020-01-01", "2020-02-20", 1),
        "new": weather("2016-01-01", "2019-05-05", 2).mask(lambda y: y > 24),
    }
    fh = [-20, 0, 1, 40]
    together = TSSFForecaster(**settings).fit(pd.concat(series).to_frame("y"))
    for key, y in series.items():
        alone = TSSFForecaster(**settings).fit(y)
        np.testing.assert_allclose(
            together.predict(fh).loc[key, "y"], alone.predict(fh)
        )
        np.testing.assert_allclose(
            together.predict_interval([1, 40]).loc[key], alone.predict_interval([1, 40])
        )
        pd.testing.assert_frame_equal(together.explain(key), alone.explain())


@pytest.mark.parametrize("axis", ["time", "phase"])
@pytest.mark.parametrize("season", ["week", "month"])
def test_an_unseen_week_53_and_leap_day_follow_their_neighbours(season, axis):
    y = climate(pd.date_range("2017-01-02", "2019-12-29"))
    days = pd.to_datetime(["2020-02-29", "2020-12-31"])
    forecast = TSSFForecaster(season=season, degree=0, axis=axis).fit(y).predict(days)
    np.testing.assert_allclose(
        forecast, climate(days), atol=0.3 if season == "week" else 1.7
    )


@pytest.mark.parametrize("settings", [{}, {**PAPER, "season": "week", "threshold": 5}])
def test_july_and_august_alone(settings):
    y = weather(end="2019-08-16")
    summers = y[y.index.month.isin([7, 8])]
    forecaster = TSSFForecaster(**settings).fit(summers)
    assert forecaster.predict(YEAR).between(summers.min(), summers.max()).all()
    assert forecaster.explain()["observations"].sum() == len(summers)
    assert np.isfinite(forecaster.decompose()["seasonal"]).all()
    assert (forecaster.predict_interval([1, 330]).diff(axis=1).iloc[:, 1] > 1).all()


def test_hours_follow_the_local_clock():
    times = pd.date_range("2021-03-15", "2021-04-05", freq="h", tz="Europe/Rome")
    y = pd.Series(1.0 * (times.hour == 8), times)
    forecaster = TSSFForecaster().fit(y[:"2021-03-26"])
    np.testing.assert_allclose(
        forecaster.predict(y["2021-03-27":].index), y["2021-03-27":], atol=1e-9
    )


def test_less_than_a_cycle_goes_without_the_season():
    y = weather(end="2011-06-30")
    with pytest.warns(UserWarning, match="Too short to estimate the season") as caught:
        forecast = TSSFForecaster(season="month").fit(y).predict(YEAR)
    assert len(caught) == 1
    pd.testing.assert_series_equal(
        forecast, TSSFForecaster(season=1).fit(y).predict(YEAR)
    )


def test_one_cycle_exactly_still_gets_an_interval():
    bounds = TSSFForecaster(season=12).fit(load_airline()[:12]).predict_interval([1])
    assert bounds.iloc[0, 1] - bounds.iloc[0, 0] > 10


def test_the_decomposition_equals_one_by_numpy_and_pandas():
    y = weather(end="2013-12-31").mask(lambda y: y > 25)
    t, months = np.arange(len(y)), y.index.month
    trend = np.polynomial.Polynomial.fit(t[y.notna()], y.dropna(), 9)(t)
    seasonal = (y - trend).groupby(months).transform("mean")
    remainder = y - trend - seasonal

    forecaster = TSSFForecaster(season="month", degree=9, n_sets=1).fit(y)
    np.testing.assert_allclose(
        forecaster.decompose(), np.transpose([y, trend, seasonal, remainder]), atol=1e-8
    )
    np.testing.assert_allclose(forecaster.predict(y.index), trend + seasonal)
    np.testing.assert_allclose(
        forecaster.explain()["madmean"],
        100 * remainder.abs().groupby(months).sum() / y.abs().groupby(months).sum(),
    )


@pytest.mark.parametrize("settings", [{}, PAPER, {"n_sets": 1}])
def test_the_drawn_memberships_sum_to_one(settings):
    curves = TSSFForecaster(**settings).fit(weather())._curves().curves
    np.testing.assert_allclose(sum(degrees for _, degrees in curves.values()), 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"season": "months"}, "'month', 'week'"),
        ({"season": 0}, "season=0"),
        ({"season": "hour"}, "finer frequency"),
        ({"degree": 21}, "from 0 to 20"),
        ({"axis": "Time"}, "'time' or 'phase'"),
        ({"threshold": -1}, "'kfold'"),
        ({"n_sets": 2.5}, "n_sets=2.5"),
        ({"persistence": 1.5}, "from 0 to 1"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(ValueError, match=message):
        TSSFForecaster(**settings).fit(load_airline())


def test_limits_of_the_data():
    y = pd.Series(np.random.default_rng(0).normal(size=20_000))
    with pytest.raises(ValueError, match="needs dates"):
        TSSFForecaster(season="month").fit(y)
    with pytest.raises(ValueError, match="Cap the sizes with n_sets"):
        TSSFForecaster(season=1, threshold=1).fit(y)
    assert (
        TSSFForecaster(season=1, threshold=1, n_sets=9).fit(y).explain()["n_sets"][0]
        == 9
    )
    with (
        pytest.warns(UserWarning, match="Too short"),
        pytest.raises(ValueError, match="at least 6"),
    ):
        TSSFForecaster().fit(y[:4]).decompose()
