"""Calendars that skip times or start again. The right times are made with pandas alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas import offsets
from pandas.testing import assert_index_equal, assert_series_equal
from regular import regularize

from skfuzzyts import FFMForecaster
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series.calendars._match import match_times

DAYS = pd.date_range("2020-01-01", "2024-12-31")
MONTHS = pd.date_range("2020-01-01", periods=60, freq="MS")
HALF_HOURS = pd.date_range("2024-01-08", "2024-03-01", freq="30min")
HOURS = HALF_HOURS[::2]
SIX_DAYS = DAYS[DAYS.dayofweek < 6][4:124]  # From a Monday to a Saturday.
FISCAL = {"weekday": 5, "startingMonth": 1, "variation": "nearest"}
YEAR_ENDS = pd.date_range("2001", periods=24, freq=offsets.FY5253(**FISCAL))


def at(times, *clock):
    return times[times.strftime("%H:%M").isin(clock)]


def line(index):
    return pd.Series(np.arange(float(len(index))), index)


def integers(dates, layout):
    return pd.Index(dates.strftime(layout).astype(int))


MARKET = HALF_HOURS[HALF_HOURS.indexer_between_time("09:30", "15:30")]
# Each with its words, and its cycles counted by hand.
CALENDARS = {
    "every day, Mon-Sat": (SIX_DAYS, (6, 313)),
    "every day, Sun-Thu": (DAYS[~DAYS.dayofweek.isin([4, 5])][:60], (5, 261)),
    "every day, Tue, Thu, Sat": (DAYS[DAYS.dayofweek.isin([1, 3, 5])][:40], (3, 157)),
    "every 30 minutes, Mon-Fri 09:30-15:30": (MARKET[MARKET.dayofweek < 5], (13, 65)),
    "every hour, Mon-Fri 09:00-17:00; Sat 09:00-12:00": (
        HOURS[
            (HOURS.hour > 8)
            & (HOURS.hour < np.array([18] * 5 + [13, 0])[HOURS.dayofweek])
        ],
        (49,),
    ),
    "every day at 08:00, 12:30, 19:00": (
        at(HALF_HOURS, "08:00", "12:30", "19:00"),
        (3, 21),
    ),
    "every month on days 1, 15": (DAYS[DAYS.day.isin([1, 15])], (2, 24)),
    "every month on days 10, 20, last": (
        DAYS[DAYS.day.isin([10, 20]) | DAYS.is_month_end],
        (3, 36),
    ),
    "every month on days 15, last or the weekday before": (
        DAYS[(DAYS.day == 15) | DAYS.is_month_end].map(offsets.BDay().rollback),
        (2, 24),
    ),
    "every month on day 25 or the weekday before": (
        DAYS[DAYS.day == 25].map(offsets.BDay().rollback),
        (12,),
    ),
    "every month on day 15 or the Fri after": (
        pd.date_range("2020", periods=40, freq="WOM-3FRI"),
        (12,),
    ),
    "every year on 15 Jan, 15 Apr, 15 Jun, 15 Sep": (
        DAYS[(DAYS.day == 15) & DAYS.month.isin([1, 4, 6, 9])],
        (4,),
    ),
    "every 16 days, starting again each January (23 a year)": (
        DAYS[DAYS.dayofyear % 16 == 1][:72],
        (23,),
    ),
    "every 7 days, starting again each January (52 a year)": (
        DAYS[(DAYS.dayofyear % 7 == 1) & (DAYS.dayofyear < 365)][:107],
        (52,),
    ),
    "every 5 days, starting again each January": (
        DAYS[DAYS.dayofyear % 5 == 1][:150],
        (73,),
    ),
    "once in each fiscal year of 52 or 53 weeks, on Sat": (YEAR_ENDS, ()),
    "4 times in each fiscal year of 52 or 53 weeks, on Sat": (
        pd.date_range(
            "2001",
            periods=70,
            freq=offsets.FY5253Quarter(**FISCAL, qtr_with_extra_week=4),
        ),
        (4,),
    ),
    "12 times in each fiscal year of 52 or 53 weeks, on Sat": (
        pd.DatetimeIndex(
            [
                end + pd.Timedelta(weeks=int(n))
                for end in YEAR_ENDS[:12]
                for n in np.cumsum([0, 4, 4, 5, 4, 4, 5, 4, 4, 5, 4, 4])
            ]
        ),
        (12,),
    ),
    "every month, written as YYYYMM": (integers(MONTHS[:51], "%Y%m"), (12,)),
    "every quarter, written as YYYYQ": (
        pd.Index(10 * MONTHS.year + MONTHS.quarter, dtype=int).unique(),
        (4,),
    ),
    "every week on Mon, written as YYYYWW (ISO weeks)": (
        integers(DAYS[5::7][:107], "%G%V"),
        (52,),
    ),
    "every 7 days, starting again each January (52 a year), written as YYYYWW (01 to 52)": (
        pd.Index(
            [100 * year + week for year in (2020, 2021, 2022) for week in range(1, 53)][
                :107
            ]
        ),
        (52,),
    ),
    "every day, Mon-Sat, written as YYYYMMDD": (integers(SIX_DAYS, "%Y%m%d"), (6, 313)),
}


@pytest.mark.parametrize("words", CALENDARS)
def test_calendar_is_found_and_continues(words):
    index, periods = CALENDARS[words]
    y = line(index)
    forecaster = FFMForecaster(sp=1).fit(y.iloc[:-7].drop(index[5]))
    forecaster = pickle.loads(pickle.dumps(forecaster)).update(y.iloc[-8:-5])
    assert forecaster.get_fitted_params()["calendar"] == words
    assert forecaster._history.grids[0].periods == periods
    assert_series_equal(forecaster.predict(range(1, 6)), y.iloc[-5:], check_freq=False)


@pytest.mark.parametrize("words", CALENDARS)
def test_calendar_survives_a_trip_through_a_panel(words):
    y = line(CALENDARS[words][0])
    panel = regularize(pd.concat({"a": y.drop(y.index[5]), "b": y}))
    assert panel.loc["a"].index.equals(y.index)
    assert [grid.in_words() for grid in read_panel(panel).grids] == [words]
    if (freq := getattr(panel.index.levels[-1], "freq", None)) is not None:
        assert pd.date_range(y.index[0], periods=20, freq=freq).equals(y.index[:20])


@pytest.mark.parametrize(
    "freq",
    [
        offsets.FY5253(),
        offsets.FY5253Quarter(),
        offsets.FY5253Quarter(2),
        offsets.CDay(weekmask="Sun Mon Tue Wed Thu"),
        offsets.CDay(2, weekmask="Sun Mon Tue Wed Thu"),
        offsets.CDay(weekmask="Mon Tue Sat", holidays=["2020-01-07", "2020-03-09"]),
        offsets.BusinessHour(start="09:30", end="16:00"),
        offsets.CustomBusinessHour(start="08:00", end="12:00", weekmask="Mon Sat"),
        offsets.CustomBusinessHour(holidays=["2020-01-06"]),
        offsets.SemiMonthEnd(),
        offsets.LastWeekOfMonth(weekday=2),
    ],
    ids=str,
)
def test_declared_frequency_is_kept_in_a_saved_panel(freq):
    y = line(pd.date_range("2020", periods=34, freq=freq))
    forecaster = FFMForecaster(sp=1).fit(pd.concat({"a": y[:30], "b": y[:30]}))
    forecasts = pickle.loads(pickle.dumps(forecaster)).predict([1, 2, 3, 4])
    assert forecasts.loc["b"].index.equals(y.index[30:])
    level = forecasts.index.levels[-1]
    assert pd.date_range(level[0], periods=4, freq=level.freq).equals(level)


def test_holidays_of_a_frequency_keep_the_weekday_in_phase():
    days = pd.date_range("2021", periods=30, freq=offsets.CDay(holidays=["2021-01-06"]))
    grid = read_panel(line(days)).grids[0]
    phases = grid.clock_ticks(grid.locate(days)[0]) % 5
    assert grid.periods == (5, 261)
    assert len(set(zip(phases, days.dayofweek, strict=True))) == 5


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (MONTHS[:36] + (np.arange(36) * 3 % 5).astype("m8[D]"), "2023-01-03"),
        (MONTHS[:18].append(MONTHS[18:36] + offsets.MonthEnd(0)), "2023-01-31"),
        ((MONTHS[:18] + offsets.MonthEnd(0)).append(MONTHS[18:36]), "2023-01-01"),
        (MONTHS[:36] + (np.arange(36) * 3 % 5 - 2).astype("m8[D]"), "2023-01-01"),
        (DAYS[5::7][:36] + (np.arange(36) % 9 == 4).astype("m8[D]"), "2020-09-14"),
    ],
)
def test_readings_on_varying_days(index, following):
    y = line(index)
    for forecaster in (
        FFMForecaster().fit(y),
        FFMForecaster().fit(y[:18]).update(y[18:]),
    ):
        (time, value), *_ = forecaster.predict([1]).items()
        assert value == 36
        assert abs(time - pd.Timestamp(following)) <= pd.Timedelta(days=1)


def test_rows_of_nan_are_times():
    y = line(SIX_DAYS).asfreq("D")
    y.index.freq = None
    forecaster = FFMForecaster().fit(y[:-3]).update(y[-3:])
    assert forecaster.predict([1]).index.day_name()[0] == "Sunday"


def test_a_yearly_holiday_is_a_gap():
    y = line(DAYS[(DAYS.month != 12) | (DAYS.day != 25)])
    assert regularize(y).isna().sum() == 5


@pytest.mark.parametrize("in_panel", [False, True])
def test_closed_time_gets_the_nearest_forecast_under_its_own_name(in_panel):
    y = line(SIX_DAYS)
    asked = pd.date_range(SIX_DAYS[-1], periods=4)[1:]  # Sunday to Tuesday.
    forecaster = FFMForecaster().fit(pd.concat({"a": y, "b": y}) if in_panel else y)
    for fh in (asked, asked - SIX_DAYS[-1]):
        forecasts = forecaster.predict(fh)
        forecasts = forecasts.loc["b", 0] if in_panel else forecasts
        assert forecasts.to_dict() == dict(zip(asked, [120, 120, 121], strict=True))
    assert forecaster.predict_interval(asked).index.unique(-1).equals(asked)
    with pytest.raises(ValueError, match="off the regular grid"):
        forecaster.predict(asked + pd.Timedelta(hours=12))


@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize(
    ("index", "extra"),
    [
        (SIX_DAYS, "2020-05-24"),
        (pd.bdate_range("2020-01-06", periods=20), "2020-02-01"),
        (MARKET[:130], "2024-01-17 16:00"),
        (MARKET[:130], "2024-01-17 21:00"),
        (DAYS[DAYS.dayofyear % 16 == 1][:23], "2021-01-01"),
    ],
)
def test_update_at_a_closed_time_widens_the_calendar(index, extra, update_params):
    y, news = line(index), pd.Series([-5.0], pd.to_datetime([extra]))
    forecaster = FFMForecaster().fit(pd.concat({"a": y, "b": y}))
    forecaster.update(pd.concat({"b": news}), update_params=update_params)
    history = forecaster._history
    assert history.series(0).to_dict() == y.to_dict()
    assert history.series(1).dropna().to_dict() == pd.concat([y, news]).to_dict()
    assert forecaster.predict([1]).loc["b"].index[0] > news.index[0]


def test_refit_finds_the_calendar_that_a_short_start_hid():
    y = line(SIX_DAYS)
    forecaster = FFMForecaster().fit(y[:10]).update(y[10:])
    assert_series_equal(
        forecaster.predict([1, 2]), FFMForecaster().fit(y).predict([1, 2])
    )


def test_first_months_of_a_year_may_turn_out_to_be_weeks():
    y = line(pd.Index(np.arange(202301, 202353)))
    assert FFMForecaster().fit(y.iloc[:12]).predict([1]).index[0] == 202401
    forecaster = FFMForecaster().fit(y.iloc[:12]).update(y.iloc[12:])
    assert forecaster.predict([1]).to_dict() == {202401: 52}


@pytest.mark.parametrize("start", [1971, 20_001, 202_301, 20_230_101])
def test_counts_are_not_taken_for_dates(start):
    forecasts = FFMForecaster().fit(line(pd.Index(start + np.arange(99)))).predict([1])
    assert forecasts.index[0] == start + 99


SENSOR = pd.date_range("2024-01-01", periods=200, freq="20min")


def test_two_readings_in_one_step_are_named():
    twice = line(SENSOR.insert(51, SENSOR[50] + pd.Timedelta(seconds=1)))
    forecaster = FFMForecaster().fit(twice[:40])
    for call, y in ((forecaster.update, twice[40:]), (forecaster.fit, twice)):
        with pytest.raises(ValueError, match=r"two readings.*16:40:00 and.*16:40:01"):
            call(y)


@pytest.mark.parametrize(("late", "is_read"), [("119s", True), ("121s", False)])
def test_jitter_ends_at_a_tenth_of_a_step(late, is_read):
    y = line(SENSOR.delete(50).insert(50, SENSOR[50] + pd.Timedelta(late)))
    if is_read:
        assert_index_equal(regularize(y).index, SENSOR)
    else:
        with pytest.raises(ValueError, match=r'10% of a step.*resample\("20min"\)'):
            regularize(y)


@pytest.mark.parametrize(
    ("seconds", "rule"), [(0.2, "200ms"), (1200, "20min"), (15 * 86_400, "SMS")]
)
def test_advice_for_irregular_times_works(seconds, rule):
    distances = np.random.default_rng(0).uniform(0.5, 1.5, 60) * seconds
    y = line(pd.Timestamp("2020") + pd.to_timedelta(distances.cumsum(), "s"))
    with pytest.raises(ValueError, match=rf'resample\("{rule}"\)'):
        regularize(y)
    assert regularize(y.resample(rule).mean()).isna().mean() < 0.2


def test_times_are_matched_without_an_error():
    grid = read_panel(line(SIX_DAYS)).grids[0]
    times = pd.Index(["2020-01-07 00:00:03", None, "2020-01-12", "2020-01-06"])
    ticks, on_grid = match_times(grid, times)
    assert on_grid.tolist() == [True, False, False, True]
    assert ticks[0] - ticks[3] == 1
    for others in (pd.Index([1, 2]), pd.Index(["a", "b"])):
        assert not match_times(grid, others)[1].any()
