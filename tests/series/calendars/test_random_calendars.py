"""Seeded random calendars. The right times are a plain pandas range, filtered by a mask."""

import numpy as np
import pandas as pd
import pytest

from skfuzzyts import FFMForecaster
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series._plain import panel_from_plain, panel_to_plain

ZONES = [
    None,
    "UTC",
    "Europe/Berlin",
    "America/New_York",
    "Australia/Sydney",
    "Asia/Kolkata",
]


def draw_calendar(rng):
    """Return about half a year of a calendar's times, and its step."""
    step = pd.Timedelta(str(rng.choice(["1D", "1h", "30min"])))
    start = pd.Timestamp("2023-01-01") + pd.Timedelta(days=int(rng.integers(365)))
    freq = "D" if step.days else step
    zone, unit = ZONES[rng.integers(len(ZONES))], str(rng.choice(["s", "us", "ns"]))
    times = pd.date_range(
        start, start + pd.Timedelta(weeks=26), freq=freq, tz=zone, unit=unit
    )
    days = rng.choice(7, rng.integers(2, 8), replace=False)
    kept = times.dayofweek.isin(days)
    if not step.days:
        hours = (rng.integers(24) + np.arange(rng.integers(4, 25))) % 24
        if rng.random() < 0.3:
            hours = np.delete(hours, 2)  # A break.
        kept &= times.hour.isin(hours)
        if rng.random() < 0.3:
            kept &= (times.dayofweek != days[0]) | times.hour.isin(
                hours[:2]
            )  # A short day.
    return times[kept], step


def draw_readings(rng, times, step):
    """Return the places of the readings among the times, and their stamps."""
    dates = times.tz_localize(None).normalize()
    holidays = rng.choice(dates.unique(), rng.integers(4), replace=False)
    places = np.flatnonzero(
        ~dates.isin(holidays) & (rng.random(len(times)) > rng.choice([0, 0.05]))
    )
    places = places[places < len(times) - 10]
    reach = int(rng.choice([0, 0.001, 0.05]) * step.total_seconds())
    jitter = rng.integers(-reach * rng.integers(2), reach + 1, len(places))
    return places, times[places] + jitter.astype("m8[s]"), reach


@pytest.mark.parametrize("seed", range(120))
def test_random_calendar_continues(seed):
    rng = np.random.default_rng(seed)
    times, step = draw_calendar(rng)
    places, stamps, _ = draw_readings(rng, times, step)
    panel = read_panel(pd.Series(places.astype(float), stamps))
    panel = panel_from_plain(panel_to_plain(panel))
    grid, first = panel.grids[0], panel.first_ticks[0]

    expected = times[places[0] :]
    assert grid.index(first + np.arange(len(expected))).equals(expected)
    observed = np.flatnonzero(~np.isnan(panel.batch.values))
    np.testing.assert_array_equal(observed + places[0], panel.batch.values[observed])


@pytest.mark.parametrize("seed", range(15))
def test_equal_local_times_have_equal_phases(seed):
    times, _ = draw_calendar(np.random.default_rng(seed))
    panel = read_panel(pd.Series(1.0, times))
    grid = panel.grids[0]
    week = round(7 * 86_400 / grid.seconds)
    assert week in grid.cycles
    phases = grid.clock_ticks(panel.first_ticks[0] + np.arange(len(times))) % week
    pairs = set(zip(phases, times.dayofweek, times.hour, times.minute, strict=True))
    assert len(pairs) == week


@pytest.mark.parametrize("seed", range(15))
def test_pandas_agrees_with_the_frequency(seed):
    times, _ = draw_calendar(np.random.default_rng(seed))
    index = read_panel(pd.Series(1.0, times)).series(0).index[:300]
    assert index.equals(times[:300])
    if index.freq is not None:
        by_pandas = pd.date_range(index[0], periods=len(index), freq=index.freq)
        assert (by_pandas == index).all()
        assert (
            read_panel(pd.Series(1.0, index[:2])).grids[0].cycles
            == read_panel(pd.Series(1.0, times)).grids[0].cycles
        )


@pytest.mark.parametrize("seed", range(12))
def test_forecasts_follow_a_random_calendar_through_updates(seed):
    rng = np.random.default_rng(seed)
    times, step = draw_calendar(rng)
    places, stamps, _ = draw_readings(rng, times, step)
    y = pd.Series(places.astype(float), stamps)
    forecaster = FFMForecaster().fit(y[:-5]).update(y[-7:], update_params=False)
    forecasts = forecaster.predict([1, 2, 9])
    assert forecasts.index.equals(times[places[-1] + np.array([1, 2, 9])])


@pytest.mark.slow
@pytest.mark.parametrize(("freq", "week"), [("D", 7), ("h", 168)])
def test_random_gaps_are_no_calendar(freq, week):
    rng = np.random.default_rng(0)
    series = {}
    for key in range(300):
        times = pd.date_range(
            "2024-01-01", periods=week * rng.integers(2, 7), freq=freq
        )
        times = times[rng.random(len(times)) > rng.uniform(0.02, 0.25)]
        # Without a weekend day, dates are business days.
        if times.dayofweek.max() > 4:
            series[key] = pd.Series(1.0, times)
    assert not any(grid.slots for grid in read_panel(pd.concat(series)).grids)


@pytest.mark.slow
@pytest.mark.parametrize("freq", ["D", "h"])
@pytest.mark.parametrize("closed_for_all", [False, True])
def test_each_series_of_a_panel_gets_what_it_gets_alone(freq, closed_for_all):
    rng = np.random.default_rng(1)
    series = {}
    for key in range(30):
        end = pd.Timestamp("2024-03-01") + pd.Timedelta(days=int(rng.integers(12, 100)))
        times = pd.date_range("2024-03-01", end, freq=freq, tz="Europe/Berlin")
        kept = rng.random(len(times)) > rng.choice([0, 0.05, 0.2])
        if closed_for_all or rng.random() < 0.3:
            kept &= times.dayofweek < 6
        if rng.random() < 0.2:
            kept &= times.dayofweek != 2
        if rng.random() < 0.3:
            kept &= times.hour < 15
        series[key] = pd.Series(1.0, times[kept])
    panel = read_panel(pd.concat(series))
    for row, one in series.items():
        assert panel.series(row).equals(read_panel(one).series(0))
        assert panel.grid_of(row).in_words() == read_panel(one).grids[0].in_words()
