"""Frames with their own column names, as ``read_csv`` gives them."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from skfuzzyts import FFMForecaster, from_long
from skfuzzyts.series.calendars._parse import read_times

CSV = """shop,day,sales,price
b,2024-01-31,3,2.5
a,2024-02-01,2,2.0
a,2024-01-31,1,2.0
b,2024-02-01,,2.5
a,2024-02-02,,1.5
"""


def read(text, **options):
    return from_long(pd.read_csv(StringIO(text), **options), "sales", "day", ["shop"])


def test_the_future_is_in_X_alone():
    y, X = read(CSV)
    assert y.index.names == X.index.names == ["shop", "day"]
    assert y.index.levels[1].tolist() == [*pd.date_range("2024-01-31", periods=2)]
    np.testing.assert_array_equal(y["sales"], [1, 2, 3, np.nan])
    assert X.to_dict("list") == {"price": [2, 2, 1.5, 2.5, 2.5]}


def test_one_series_without_drivers():
    frame = pd.DataFrame({"t": [3, 1, 2], "v": [30, 10, 20]})
    y, X = from_long(frame, "v", "t")
    assert (y.to_dict(), y.name, y.index.name, X) == (
        {1: 10, 2: 20, 3: 30},
        "v",
        "t",
        None,
    )
    assert frame["t"].tolist() == [3, 1, 2]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (CSV.replace("shop,day,sales,", " Shop,DAY ,Sa les, "), {}),
        (CSV + ",,,\n, ,,\n", {}),
        (CSV.replace("\n", ",\n"), {}),
        (CSV, {"index_col": "day"}),
        (CSV, {"dtype": {"sales": str}}),
        (CSV, {"parse_dates": ["day"]}),
        (pd.read_csv(StringIO(CSV)).to_csv(), {}),
    ],
)
def test_other_ways_to_save_the_same(text, options):
    for found, expected in zip(read(text, **options), read(CSV), strict=True):
        assert_frame_equal(found, expected)


def test_polars():
    pl = pytest.importorskip("polars")
    frame = pl.read_csv(StringIO(CSV), try_parse_dates=True)
    for given in frame, frame.lazy(), frame.cast({"shop": pl.Categorical}):
        found = from_long(given, "sales", "day", "shop")
        for ours, expected in zip(found, read(CSV), strict=True):
            assert ours.index.tolist() == expected.index.tolist()
            np.testing.assert_array_equal(ours, expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV + "Total,,6,\n", "Row 5 .*has no 'day'.*'Total'"),
        (CSV + ",Total,6,\n", "Row 5 .*has no date like .*'Total'"),
        (CSV.replace("price\n", "price\n,,units,EUR\n"), "Row 0 .*'units'"),
        (CSV + ",2024-02-01,6,\n", "Row 5 .*has no 'shop'"),
        (CSV + "a,2024-02-30,6,\n", "Row 5 .*2024-02-30"),
        ("shop,day,sales\na,1,5\na,2,5\na,3,5\na,All,15\n", "Row 3 .*'All'"),
        (CSV.replace("sales", "sale"), "no column 'sales'.*mean 'sale'"),
        ("shop,day,sales\n", "no row"),
        (CSV.replace(",", ";"), "check read_csv's sep"),
        (CSV.replace("sales,price", "Sales,SALES"), "several columns like 'sales'"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_keys_that_are_nearly_the_same():
    with pytest.warns(UserWarning, match="'a' and 'A '"):
        assert len(read(CSV + "A ,2024-02-01,6,1\n")[0]) == 5


def test_a_spreadsheets_day_numbers_are_questioned():
    with pytest.warns(UserWarning, match="origin="):
        from_long(pd.DataFrame({"Date": [45292, 45293], "v": 1}), "v", "Date")


def test_the_advice_leaves_flags_out_of_the_keys():
    rng, days = np.random.default_rng(0), pd.date_range("2024", periods=30)
    frame = pd.DataFrame({"Store": np.repeat(range(9), 30), "Date": np.tile(days, 9)})
    frame = frame.assign(Sales=rng.poisson(2, 270), Promo=rng.integers(0, 2, 270))
    with pytest.raises(
        ValueError, match=r"from_long.*set_index\(\['Store', 'Date'\]\)"
    ):
        FFMForecaster().fit(pd.concat([frame, frame[:1].assign(Sales=99)]))


DAILY = pd.date_range("2023-12-20", periods=60)
MONTHLY = pd.date_range("1965", periods=100, freq="MS")


@pytest.mark.parametrize(
    ("dates", "layout"),
    [
        *((DAILY, one) for one in ("%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y")),
        *((DAILY, one) for one in ("%d-%b-%y", "%a, %d/%m/%Y", "%d%b%Y", "%d/%m/%y")),
        (DAILY, "%y/%m/%d"),
        *((MONTHLY, one) for one in ("%d/%m/%Y", "%m/%d/%y", "%b %Y", "%m/%Y")),
        (pd.date_range("2024-01-30", periods=60, freq="h"), "%m/%d/%Y %I:%M %p"),
        (pd.date_range("2024-01-30", periods=60, freq="h"), "%d.%m.%Y %H:%M:%S"),
    ],
)
def test_written_dates(dates, layout):
    assert read_times(dates.strftime(layout)).tolist() == dates.tolist()


@pytest.mark.parametrize(
    "text",
    [
        MONTHLY[:12].strftime("%d/%m/%Y"),
        DAILY[12:24].strftime("%m.%d.%Y"),
        ["1/2/2024"],
    ],
)
def test_an_order_that_is_not_settled_is_not_guessed(text):
    with pytest.raises(ValueError, match="ambiguous"):
        read_times(pd.Index(text))


def test_a_column_with_both_orders_is_refused():
    with pytest.raises(ValueError, match="'1/31/2024', which is not a date like"):
        read_times(pd.Index(["29/1/2024", "30/1/2024", "1/31/2024"]))
