"""Long frames, polars data and what ``read_csv`` gives."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from regular import regularize

from skfuzzyts import FFMForecaster
from skfuzzyts.series._long import read_frames

MONTHS = pd.date_range("2020-01-01", periods=12, freq="MS")
LONG = pd.DataFrame(
    {
        "unique_id": np.repeat([7, 3], 12),
        "ds": np.tile(np.arange(12), 2),
        "y": np.arange(24.0),
    }
)


def test_long_frame_of_integers_is_a_panel():
    forecasts = FFMForecaster().fit(LONG).predict([1])
    assert forecasts.reset_index().to_dict("list") == {
        "unique_id": [7, 3],
        "ds": [12, 12],
        "y": [12, 24],
    }


def test_other_columns_join_the_drivers():
    frame = pd.DataFrame(
        {"ds": MONTHS[:2].astype(str), "y": [1.0, 2], "price": [5.0, 6]}
    )
    y, X = read_frames(
        frame, pd.DataFrame({"ds": MONTHS[1:3], "price": [np.nan, 8], "rain": [0.0, 1]})
    )
    assert list(y.columns) == ["y"]
    np.testing.assert_array_equal(X.sort_index(), [[5, np.nan], [6, 0], [8, 1]])


def test_drivers_without_times_go_row_by_row():
    y, X = read_frames(LONG, np.arange(24))
    assert X.index.equals(y.index)


def test_other_data_passes_untouched():
    y, X = LONG[["y"]], np.ones(3)
    assert all(a is b for a, b in zip(read_frames(y, X), (y, X), strict=True))


def test_polars_comes_back_as_polars():
    pl = pytest.importorskip("polars")
    hours = pd.date_range("2024-03-30 20:00", periods=9, freq="h", tz="Europe/Berlin")
    ds = pl.Series(hours.to_pydatetime().tolist()[:8] * 2).dt.convert_time_zone(
        "Europe/Berlin"
    )
    frame = pl.DataFrame({"unique_id": ["a"] * 8 + ["b"] * 8, "ds": ds, "y": range(16)})
    forecasts = FFMForecaster().fit(frame).predict([1])
    assert forecasts.columns == ["unique_id", "ds", "y"]
    assert forecasts.rows() == [("a", hours[8], 8), ("b", hours[8], 16)]
    assert FFMForecaster().fit(pl.Series("y", range(8))).predict([1])[
        "y"
    ].to_list() == [8]


@pytest.mark.parametrize(
    ("dates", "layout"),
    [
        (MONTHS, "%Y-%m-%d"),
        (MONTHS, "%Y-%m"),
        (MONTHS, "%Y/%m/%d %H:%M"),
        (pd.date_range("2020-12-07", periods=12, freq="7D"), "%G-W%V"),
        (
            pd.date_range("2024-03-30 20:00", periods=12, freq="h", tz="Europe/Berlin"),
            "%Y-%m-%dT%H:%M:%S%z",
        ),
    ],
)
def test_date_text_is_read(dates, layout):
    y = pd.Series(np.arange(12.0), dates.strftime(layout))
    assert regularize(y).index.astype(str).tolist() == dates.astype(str).tolist()


def test_ambiguous_text_is_refused():
    with pytest.raises(ValueError, match=r"ambiguous.*%d/%m/%Y.* or .*%m/%d/%Y"):
        regularize(pd.Series(1.0, ["03/04/2024", "04/04/2024"]))


def test_text_that_is_no_date_is_named():
    with pytest.raises(ValueError, match="'Total'"):
        regularize(pd.Series(1.0, ["2024-01-01", "2024-01-02", "Total"]))


@pytest.mark.parametrize("times", [("2024-01-01", "2024-01-02"), (202312, 202401)])
@pytest.mark.parametrize("keys", [[], ["shop"]])
def test_empty_rows_are_dropped(times, keys):
    text = "shop,t,y\n" + "".join(f"1,{time},5\n" for time in times)
    clean, ragged = (
        pd.read_csv(StringIO(one), index_col=[*keys, "t"])[["y"]]
        for one in (text, text + ",,\n,,\n")
    )
    assert_frame_equal(regularize(ragged), regularize(clean))


@pytest.mark.parametrize(
    "dates", [MONTHS, MONTHS.astype(str), MONTHS.strftime("%Y%m").astype(int)]
)
@pytest.mark.parametrize("shops", [["north"], ["north", "south"], [1, 2]])
def test_the_advice_mends_a_frame_with_a_date_column(dates, shops):
    y = pd.concat(
        pd.DataFrame(
            {"date": dates, "shop": shop, "sales": 10 * number + np.arange(12)}
        )
        for number, shop in enumerate(shops)
    )
    with pytest.raises(ValueError, match="set_index") as caught:
        regularize(y)
    mended = eval(str(caught.value).split("y = ")[1], {"y": y})
    assert regularize(mended).shape == (12 * len(shops), 1)
