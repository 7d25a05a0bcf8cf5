"""Reading X and holidays. Expected values are worked out by hand."""

import re

import holidays
import numpy as np
import pandas as pd
import pytest
from estimators import panel_of
from numpy.testing import assert_array_equal

from skfuzzyts.core._context import Driver
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series.drivers._columns import MAX_CATEGORIES, MAX_DRIVERS
from skfuzzyts.series.drivers._holidays import read_holidays
from skfuzzyts.series.drivers._table import DriverTable, future_drivers

DAYS = pd.date_range("2024-01-01", periods=6)
Y = pd.Series(np.arange(4.0), DAYS[:4])
LONE, PANEL = read_panel(Y), read_panel(panel_of({"b": Y, "a": Y[1:]}))
NAN = np.nan


def seen(drivers, history, row=0):
    """One series' drivers on all six days."""
    first = history.first_ticks[0]
    return drivers.between(row, first, first + 6).T


def read(history, X):
    table, notes = DriverTable.empty().merged(history, X)
    return table, " ".join(notes)


def events_for(holidays, history):
    return read_holidays(holidays, history).events


def test_kinds_of_column():
    X = pd.DataFrame(
        {
            "text": ["rain", "sun", None, "rain", "fog", "sun"],
            "flag": pd.array([True, False, None, True, True, False]),
            "count": pd.array([1, None, 3, 4, 5, 6], dtype="Int64"),
            "code": pd.Categorical([7, 7, 3, 3, 7, 3]),
        },
        DAYS,
    )
    table, notes = read(LONE, X[::-1])
    assert table.drivers == (
        Driver("code", ("3", "7")),
        Driver("count"),
        Driver("flag"),
        Driver("text", ("fog", "rain", "sun")),
    )
    assert_array_equal(
        seen(table.of(LONE), LONE),
        [
            [1, 1, 0, 0, 1, 0],
            [1, NAN, 3, 4, 5, 6],
            [1, 0, NAN, 1, 1, 0],
            [1, 2, NAN, 1, 0, 2],
        ],
    )
    assert not notes


def test_rows_are_matched_by_key_and_time():
    X = panel_of({"a": pd.Series([1, 2], DAYS[[5, 1]]), "c": Y, "b": Y[:1] + 9})
    drivers = read(PANEL, X)[0].of(PANEL)
    assert_array_equal(seen(drivers, PANEL, 0), [[9, *[NAN] * 5]])
    assert_array_equal(seen(drivers, PANEL, 1), [[NAN, 2, NAN, NAN, NAN, 1]])


def test_a_frame_by_time_serves_every_series_and_can_be_revised_by_key():
    table = read(PANEL, pd.DataFrame({"y": range(6)}, DAYS))[0]
    assert len(table.stretches.values) == 6
    table = table.merged(PANEL, panel_of({"a": Y[3:] + 6}))[0]
    assert_array_equal(seen(table.of(PANEL), PANEL, 0), [range(6)])
    assert_array_equal(seen(table.of(PANEL), PANEL, 1), [[0, 1, 2, 9, 4, 5]])


def test_an_upper_level_serves_the_series_below_it():
    series = {(region, shop): Y for region in "ns" for shop in (1, 2)}
    history = read_panel(pd.concat(series, names=["region", "shop", "day"]))
    X = pd.concat({"s": Y + 10, "n": Y}, names=["region", "day"]).to_frame("tax")
    drivers = read(history, X)[0].of(history)
    assert [seen(drivers, history, row)[0, 0] for row in range(4)] == [0, 0, 10, 10]


@pytest.mark.parametrize("ours", ["M", "MS", "ME"])
def test_periods_match_dates(ours):
    months = pd.period_range("2024-01", periods=6, freq="M")
    dates = pd.date_range("2024-01-01", periods=6, freq="ME" if ours == "M" else ours)
    y_times, X_times = (months, dates) if ours == "M" else (dates, months)
    history = read_panel(Y.set_axis(y_times[:4]))
    table, _ = read(history, pd.DataFrame({"a": range(6)}, X_times))
    assert_array_equal(seen(table.of(history), history), [range(6)])


def test_a_prediction_cannot_rewrite_the_past():
    table = read(LONE, pd.DataFrame({"a": 1.0, "b": "x"}, DAYS))[0]
    X = pd.DataFrame({"b": "new", "a": [2, 2, 2, 2, 2, NAN], "c": 5}, DAYS)
    drivers, _ = future_drivers(table, LONE, X, LONE.last_ticks, 2)
    assert_array_equal(seen(drivers, LONE), [[1, 1, 1, 1, 2, 1], [0] * 6])


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (pd.DataFrame({"a": [1, np.inf, 1, 1, 1, 1]}, DAYS), "'a'.*not finite"),
        (pd.DataFrame({"when": DAYS, "lists": [[1]] * 6}, DAYS), "'lists', 'when'"),
        (pd.DataFrame({"a": range(6)}), "No row of X has the key and time"),
        (pd.DataFrame({"a": [1, 2]}, DAYS[[0, 0]]), "disagree for 2024-01-01"),
        (pd.DataFrame({"a": "2,50"}, DAYS), "'2,50', so it is read as categories"),
        (pd.DataFrame([[1, 2]], DAYS[:1], ["a", "a"]), "'a' of X are left out"),
    ],
)
def test_what_cannot_be_used_is_named(X, message):
    assert re.search(message, read(LONE, X)[1])


def test_few_rows_are_questioned_but_not_few_values():
    X = pd.DataFrame({"price": [2, *[NAN] * 5]}, DAYS)
    assert not read(LONE, X)[1]
    assert "For most times, no row" in read(LONE, X[:1])[1]
    assert "no key for series 'b'" in read(PANEL, pd.concat({"a": X}))[1]


def test_identifiers_are_left_out_and_limits_refused():
    times = pd.date_range("2024", periods=4 * MAX_CATEGORIES)
    labels = pd.Series(range(len(times)), times)
    assert "'id' of X are left out" in read(LONE, labels.astype(str).to_frame("id"))[1]
    with pytest.raises(ValueError, match=r"'id' has 342 categories.*limit of 256"):
        read(LONE, (labels // 3).astype(str).to_frame("id"))
    with pytest.raises(ValueError, match=f"limit of {MAX_DRIVERS} drivers"):
        read(LONE, pd.DataFrame(np.ones((6, MAX_DRIVERS + 1)), DAYS))


@pytest.mark.parametrize("given", ["DE", "DE-BY", holidays.Germany(language="en_US")])
def test_holidays_move(given):
    days = events_for(given, LONE)["Easter Monday"]
    assert days[1:3].astype(str).tolist() == ["2024-04-01", "2025-04-21"]


def test_a_day_off_in_place_of_a_holiday_counts_as_that_holiday():
    days = events_for("US", LONE)["Veterans Day"]
    assert days[:3].astype(str).tolist() == ["2023-11-10", "2023-11-11", "2024-11-11"]


def test_own_events():
    sale = ["2024-11-29", pd.Timestamp("2023-11-24 09:00", tz="US/Eastern")]
    events = events_for({"sale": sale, "launch": "2024-03-01"}, LONE)
    assert events["sale"].astype(str).tolist() == ["2023-11-24", "2024-11-29"]
    assert events["launch"].astype(str).tolist() == ["2024-03-01"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("Narnia", "holidays='Narnia' is not valid.*country code"),
        ("US-XX", "holidays='US-XX' is not valid"),
        (["2024-01-01"], "mapping from each event's name"),
        ({"sale": ["03/04/2024"]}, "event 'sale'.*cannot be read"),
        ({"sale": [5]}, "a number is not a date"),
    ],
)
def test_bad_holidays_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        events_for(given, LONE)


def test_holidays_need_dates():
    with pytest.raises(ValueError, match="holidays needs dates"):
        events_for("DE", read_panel(np.arange(9.0)))


def days_of(calendar):
    """The events without their names, which differ by language."""
    events = events_for(calendar, LONE).values()
    return sorted(days[days < np.datetime64("2040")].tolist() for days in events)


@pytest.mark.parametrize(
    ("country", "language"), [("ID", "id"), ("US", "th"), ("TR", "tr")]
)
def test_a_language_changes_only_the_names(country, language, monkeypatch):
    expected = days_of(country)
    assert days_of(holidays.country_holidays(country, language=language)) == expected
    filled_elsewhere = holidays.country_holidays(country, years=2024)
    monkeypatch.setenv("LANGUAGE", language)
    assert days_of(filled_elsewhere) == expected


def test_a_calendar_keeps_its_settings_beyond_its_years():
    calendar = holidays.DE(
        years=2021,
        expand=False,
        subdiv="BY",
        categories=("public", "catholic"),
        language="en_US",
    )
    events = events_for(calendar, LONE)
    assert np.datetime64("2025-08-15") in events["Assumption Day"]
    assert np.datetime64("2025-01-06") in events["Epiphany"]
    assert calendar.years == {2021}


def test_a_calendar_keeps_the_users_changes():
    calendar = holidays.US(years=2024)
    calendar["2024-03-05"] = "Stocktaking"
    calendar.pop("2024-07-04")
    events = events_for(calendar, LONE)
    assert events["Stocktaking"].astype(str).tolist() == ["2024-03-05"]
    assert events["Independence Day"][:2].astype(str).tolist() == [
        "2023-07-04",
        "2025-07-04",
    ]


@pytest.mark.parametrize(
    "both",
    [
        ["US", "FR"],
        (holidays.US(), "FR"),
        holidays.US() + holidays.FR(),
        ["US", {"x": "2024-07-14"}],
    ],
)
def test_several_calendars(both):
    days = np.concatenate([*events_for(both, LONE).values()])
    assert np.isin(np.array(["2024-07-04", "2024-07-14"], "M8[D]"), days).all()


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ([DAYS, [1, 2]], "levels are swapped"),
        ([["1", "2"], DAYS], r"another type than y's \(string, not integer\)"),
        ([[3, 4], DAYS], "other keys than y, such as 3 against 1"),
        ([[1, 2], DAYS.tz_localize("UTC")], "times have the type .*UTC"),
        ([[1, 2], DAYS + pd.Timedelta("7h")], "off y's calendar"),
        ([[1, 2], ["01/02/2024"]], "ambiguous"),
        ([["n"], [1, 2], DAYS], "has the key levels"),
    ],
)
def test_a_mismatch_is_explained(levels, message):
    X = pd.DataFrame({"a": 1.0}, pd.MultiIndex.from_product(levels))
    assert re.search(message, read(read_panel(panel_of({1: Y, 2: Y})), X)[1])


def test_codes_stay_categories_and_a_stray_word_spoils_no_amount():
    X = pd.DataFrame(
        {"code": [0, "0", "a", 0, "b", 0], "price": [1.5, 2, "?", 3, 4, 5]}, DAYS
    )
    table, notes = read(LONE, X)
    assert table.drivers == (Driver("code", ("0", "a", "b")), Driver("price"))
    assert "such as ?" in notes


def test_an_attribute_may_have_many_values():
    count = 2 * MAX_CATEGORIES
    y = pd.DataFrame({"y": 1.0}, pd.MultiIndex.from_product([range(count), DAYS]))
    X = y.assign(y=y.index.codes[0].astype(str))
    assert len(read(read_panel(y), X)[0].drivers[0].categories) == count
