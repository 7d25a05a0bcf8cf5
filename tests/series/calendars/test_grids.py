"""Time grids that are hard to infer, continue or save.

The right times are pandas' own ranges, and the values lie on a straight line.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_index_equal
from regular import regularize, split_series

from skfuzzyts import FFMForecaster
from skfuzzyts.series._panel import read_panel

HOLIDAYS = pd.offsets.CustomBusinessDay(holidays=["2021-01-06", "2021-02-02"])
DECLARED = {
    "semi-month": pd.date_range("2021", periods=25, freq="SMS"),
    "holidays": pd.date_range("2021", periods=25, freq=HOLIDAYS),
    "two business days": pd.date_range("2021", periods=25, freq="2B"),
    "24 hours": pd.date_range("2021-03-15", periods=25, freq="24h", tz="Europe/Rome"),
}
INFERRED = {
    **{
        freq: pd.date_range("2019-11", periods=25, freq=freq)
        for freq in ["QS-NOV", "2QE-DEC", "YE-JUN", "BMS", "2W", "ms"]
    },
    "the 30th": pd.DatetimeIndex(
        [pd.Timestamp("2020-01-30") + pd.DateOffset(months=n) for n in range(25)]
    ),
    "nine o'clock": pd.date_range(
        "2021-03-15 09:00", periods=25, tz="America/New_York"
    ),
    "six-hourly local": pd.date_range("2021-03-26", periods=25, freq="6h").tz_localize(
        "Europe/Rome"
    ),
    "daily in UTC": pd.date_range("2021-03-15", periods=25, tz="UTC").tz_convert(
        "Europe/Rome"
    ),
    "no midnight": pd.date_range("2018-10-25", periods=25).tz_localize(
        "America/Sao_Paulo", nonexistent="shift_forward"
    ),
    "year 1500": pd.date_range("1500", periods=25, freq="YS", unit="s"),
    "two-day periods": pd.period_range("2021-01-02", periods=25, freq="2D"),
}


@pytest.mark.parametrize("name", [*DECLARED, *INFERRED])
def test_grid_continues_after_update_and_saving(name):
    index = {**DECLARED, **INFERRED}[name]
    y = pd.Series(np.arange(25.0), index)
    train = y[:18] if name in DECLARED else y[:18].drop(index[[3, 7]])
    forecaster = pickle.loads(pickle.dumps(FFMForecaster().fit(train))).update(y[19:21])
    forecasts = forecaster.predict([-3, 1, 4])
    assert_index_equal(forecasts.index, index[[17, 21, 24]])
    assert forecasts.tolist() == [17, 21, 24]


@pytest.mark.parametrize(
    ("freq", "periods"),
    [
        ("YS", ()),
        ("QE", (4,)),
        ("MS", (12,)),
        ("W", (52,)),
        ("D", (7, 365)),
        ("B", (5, 261)),
        ("h", (24, 168)),
        ("15min", (96, 672)),
    ],
)
def test_usual_periods(freq, periods):
    index = pd.date_range("2021", periods=9, freq=freq)
    for one in (index, index.to_period()) if freq != "B" else (index,):
        assert read_panel(pd.Series(1.0, one)).grids[0].periods == periods


def test_horizon_of_time_spans():
    index = pd.date_range("2021-03-15", periods=20, tz="Europe/Rome")
    forecasts = (
        FFMForecaster()
        .fit(pd.Series(np.arange(10.0), index[:10]))
        .predict(pd.to_timedelta([1, 7], "D"))
    )
    assert forecasts.to_dict() == {index[10]: 10, index[16]: 16}


def test_horizon_past_the_last_representable_date():
    y = pd.Series(
        np.arange(9.0), pd.date_range("2000", periods=9, freq="YS", unit="ns")
    )
    with pytest.raises(ValueError, match="as_unit"):
        FFMForecaster().fit(y).predict(400)


def test_regular_pandas_objects():
    index = pd.MultiIndex.from_tuples(
        [("b", 4), ("a", 0), ("b", 0), ("b", 6), ("a", 1)]
    )
    y = pd.Series([3, 7, 1, 4, 8], index, name="y")
    assert regularize(y).index.tolist() == [
        ("b", 0),
        ("b", 2),
        ("b", 4),
        ("b", 6),
        ("a", 0),
        ("a", 1),
    ]
    (key, first), _ = split_series(y)
    assert key == "b"
    np.testing.assert_array_equal(first, [1, np.nan, 3, 4])


def test_categorical_keys_survive_saving():
    keys = pd.CategoricalIndex(["z", "a"], categories=["z", "m", "a"], ordered=True)
    y = pd.DataFrame(
        {"y": np.arange(16.0)}, pd.MultiIndex.from_product([keys, range(8)])
    )
    forecasts = pickle.loads(pickle.dumps(FFMForecaster().fit(y))).predict(1)
    assert_index_equal(forecasts.index.get_level_values(0), keys)
