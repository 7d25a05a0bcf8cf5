"""TSSF's seasons on calendars that skip or shift; each series is its own truth."""

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.offsets import CustomBusinessDay, FY5253Quarter

from skfuzzyts import TSSFForecaster


def assert_continues(times, keys, held_out, **settings):
    """Give each key a level of its own, and forecast the last times from the others."""
    _, numbers = np.unique(keys, return_inverse=True)
    y = pd.Series(np.random.default_rng(0).uniform(10, 90, len(times))[numbers], times)
    forecaster = TSSFForecaster(**settings).fit(y[:-held_out])
    found = forecaster.predict(np.arange(1, held_out + 1))
    assert found.index.tolist() == times[-held_out:].tolist()
    np.testing.assert_allclose(found, y[-held_out:])
    return forecaster


@pytest.mark.parametrize("end", ["2024-04-03", "2024-04-12", "2024-10-30"])
@pytest.mark.parametrize(
    ("freq", "season"), [("h", "auto"), ("h", 168), ("30min", "auto"), ("30min", 336)]
)
def test_a_weekly_pattern_follows_the_local_clock(end, freq, season):
    times = pd.date_range(end=end, periods=1800, freq=freq, tz="Europe/Berlin")
    keys = times.strftime("%a %H:%M")
    assert_continues(times, keys, 200, season=season)


def test_a_period_that_is_no_part_of_the_day_counts_steps():
    times = pd.date_range("2024-03-25", periods=300, freq="h", tz="Europe/Berlin")
    assert_continues(times, np.arange(300) % 5, 100, season=5)


@pytest.mark.parametrize("weekdays", [range(6), [6, 0, 1, 2, 3], [0, 2, 4]])
@pytest.mark.parametrize("season", ["auto", "dayofweek"])
def test_days_that_are_skipped(weekdays, season):
    days = pd.date_range("2024-01-01", periods=150)
    days = days[days.dayofweek.isin(weekdays)]
    table = assert_continues(days, days.dayofweek, 8, season=season).explain()
    assert table["season"].tolist() == sorted(weekdays)


@pytest.mark.parametrize(
    ("freq", "n_days", "pattern", "settings"),
    [
        ("h", 5, "%H", {}),
        ("h", 6, "%a %H", {}),
        ("20min", 7, "%H:%M", {}),  # 24 steps a day, which are not hours.
        ("30min", 5, "%H:%M", {"season": "hour", "n_sets": 2}),
        ("h", 5, "%a %H", {"season": "dayofweek", "n_sets": 8}),
    ],
)
def test_nights_that_are_skipped(freq, n_days, pattern, settings):
    times = pd.date_range("2024-02-05", "2024-04-06", freq=freq, tz="Europe/Berlin")
    times = times[(times.hour >= 9) & (times.hour < 17) & (times.dayofweek < n_days)]
    assert_continues(times, times.strftime(pattern), 60, **settings)


@pytest.mark.parametrize("season", ["auto", 5])
def test_declared_holidays_do_not_shift_the_week(season):
    freq = CustomBusinessDay(holidays=["2024-02-14", "2024-05-01"])
    days = pd.date_range("2024-01-01", "2024-05-10", freq=freq)
    assert_continues(days, days.dayofweek, 12, season=season)


@pytest.mark.parametrize("season", ["auto", "quarter"])
def test_fiscal_quarters_that_end_on_either_side_of_a_calendar_one(season):
    freq = FY5253Quarter(weekday=5, startingMonth=12, variation="nearest")
    ends = pd.date_range("2010", periods=48, freq=freq)
    assert ends[::4].quarter.nunique() == 2
    assert_continues(ends, np.arange(48) % 4, 8, season=season)


@pytest.mark.parametrize("days", [(1, 15), (1, 11, 21), (1, 8, 15, 22)])
def test_fixed_days_of_the_month(days):
    times = pd.date_range("2015", "2021")
    times = times[times.day.isin(days)]
    assert_continues(times, times.strftime("%m-%d"), 30)


def test_steps_that_restart_each_january():
    times = pd.date_range("2015", "2021")
    times = times[times.dayofyear % 8 == 1]
    assert_continues(times, times.dayofyear, 50)
