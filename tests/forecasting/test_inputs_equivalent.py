"""Inputs that must give the same answer as the clean series."""

import numpy as np
import pandas as pd
import pytest
from estimators import (
    FORECASTERS,
    LOCAL,
    everything,
    over,
    panel_of,
    ragged_panel,
    walk,
)
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_index_equal, assert_series_equal
from sktime.forecasting.base import ForecastingHorizon

forecaster, local = over(FORECASTERS), over(LOCAL)
Y = pd.Series(walk(), name="sales")
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Too short")


@pytest.mark.slow
@pytest.mark.parametrize(
    "dtype",
    [
        "int64",
        "uint8",
        "bool",
        "float32",
        "Int64",
        "Float32",
        "boolean",
        "int64[pyarrow]",
        "double[pyarrow]",
        object,
    ],
)
def test_dtypes(forecaster, dtype):
    clean = (Y % 2) if dtype in ("bool", "boolean") else Y
    expected = everything(forecaster.clone().fit(clean))
    assert_array_equal(everything(forecaster.fit(clean.astype(dtype))), expected)


@pytest.mark.parametrize("dtype", ["Int64", "double[pyarrow]"])
def test_nullable_missing_values_are_nan(forecaster, dtype):
    y = Y.mask(Y.index == 7)
    expected = everything(forecaster.clone().fit(y))
    assert_array_equal(everything(forecaster.fit(y.astype(dtype))), expected)


@pytest.mark.slow
def test_containers(forecaster):
    expected = everything(forecaster.fit(Y))
    read_only = Y.to_numpy().copy()
    read_only.flags.writeable = False
    strided = np.repeat(read_only, 2)[::2]
    for y in (
        read_only,
        strided,
        read_only[:, None],
        pd.Series(strided),
        Y.to_frame(),
        Y[::-1],
    ):
        assert_array_equal(everything(forecaster.fit(y)), expected)
    assert isinstance(forecaster.fit(strided).predict(1), np.ndarray)


def test_names_are_kept(forecaster):
    y = Y.rename_axis("week")
    assert forecaster.fit(y).predict(1).name == "sales"
    assert forecaster.predict(1).index.name == "week"
    assert forecaster.predict_interval(1).columns[0][0] == "sales"
    assert forecaster.fit(y.rename(None)).predict(1).name is None
    assert list(forecaster.fit(y.to_frame()).predict(1).columns) == ["sales"]


def test_input_is_neither_changed_nor_kept(forecaster):
    y = Y.mask(Y.index == 7)
    before = y.copy()
    expected = everything(forecaster.fit(y))
    assert_series_equal(y, before)
    y.iloc[:] = 0
    assert_array_equal(everything(forecaster), expected)


def dates(freq, start="2021-03-01", **options):
    return pd.date_range(start, periods=45, freq=freq, **options)


INDEXES = {
    **{
        freq: dates(freq)
        for freq in [
            "MS",
            "ME",
            "QS",
            "QE",
            "YS",
            "YE",
            "BME",
            "W-WED",
            "B",
            "D",
            "15min",
            "2D",
            "bh",
        ]
    },
    **{unit: dates("D", unit=unit) for unit in ["s", "ms", "us", "ns"]},
    **{
        f"period {freq}": pd.period_range("1990", periods=45, freq=freq)
        for freq in ["Y", "Q", "M", "W", "2D", "15min"]
    },
    "mid-month": dates(pd.DateOffset(months=1), "2021-01-15"),
    "from 1971": pd.Index(np.arange(1971, 2016)),
    "by 5": pd.Index(np.arange(0, 225, 5)),
    "range by 5": pd.RangeIndex(0, 225, 5),
    "timedelta": pd.timedelta_range(0, periods=45, freq="6h"),
    **{
        f"{freq} {start}": dates(freq, start, tz="Europe/Rome")
        for freq, starts in {
            # The clocks change inside the history, and then inside the horizon.
            "D": ["2021-03-10", "2021-10-10", "2021-02-15", "2021-09-20"],
            "h": [
                "2021-03-27 12:00",
                "2021-10-30 12:00",
                "2021-03-26 08:00",
                "2021-10-29 08:00",
            ],
        }.items()
        for start in starts
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("name", INDEXES)
def test_time_indexes(forecaster, name):
    index = INDEXES[name]
    y = Y.set_axis(index[:40])
    declared = forecaster.fit(y).predict(5)
    assert_index_equal(declared.index, index[40:], exact="equiv")
    if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        as_read_from_csv = y.set_axis(type(index)(y.index, freq=None))
        assert_series_equal(
            forecaster.fit(as_read_from_csv).predict(5), declared, check_freq=False
        )
    if "auto" not in (forecaster.sp, getattr(forecaster, "season", None)):
        assert_allclose(declared, forecaster.fit(Y).predict(5))


def test_horizons(forecaster):
    index = dates("MS")
    forecaster.fit(Y.set_axis(index[:40]))
    whole = forecaster.predict(100)
    bounds = forecaster.predict_interval(100)
    assert len(whole) == 100
    assert np.isfinite(bounds).all(axis=None)
    for fh in (
        [2, 5],
        index[[41, 44]],
        ForecastingHorizon(index[[41, 44]], is_relative=False),
    ):
        assert_allclose(forecaster.predict(fh), whole.iloc[[1, 4]])
        assert_allclose(forecaster.predict_interval(fh), bounds.iloc[[1, 4]])
    mixed = forecaster.predict([-2, 0, 2])
    assert_index_equal(mixed.index, index[[37, 39, 41]])
    assert_allclose(mixed, [*forecaster.predict([-2, -1, 0]).iloc[::2], whole.iloc[1]])


@pytest.mark.parametrize("name", [name for name in FORECASTERS if name != "TSSF"])
def test_in_sample_is_one_step_ahead(name):
    forecaster = FORECASTERS[name].clone().fit(Y[:30])
    ahead = forecaster.predict(1)
    forecaster.update(Y[30:] + 25, update_params=False)
    assert_series_equal(forecaster.predict([-9]), ahead)
    assert np.isnan(forecaster.predict([-40]).item())
    assert forecaster.predict([-39]).item() == Y.iloc[0]


def test_in_sample_after_a_gap_has_not_seen_the_value(local):
    local.fit(Y[:30]).update(
        pd.Series([np.nan, np.nan, 500], [30, 31, 32]), update_params=False
    )
    assert local.predict([0]).item() < 200


@pytest.mark.slow
def test_panel_gives_each_series_what_it_gets_alone(local):
    y = ragged_panel()
    y.iloc[[3, 30, 31]] = np.nan
    together = pd.DataFrame(everything(local.fit(y), (-3, 1, 4)), local.predict().index)
    for key in y.index.unique("key"):
        alone = everything(local.fit(y.loc[key]), (-3, 1, 4))
        assert_array_equal(together.loc[key], alone)
        assert_index_equal(
            together.loc[key].index, local.predict().index, exact="equiv"
        )


def test_panel_of_several_frequencies(local):
    series = {
        freq: Y.set_axis(dates(freq)[:40]) for freq in ["D", "B", "2D", "MS", "ME"]
    }
    together = local.fit(panel_of(series)).predict(3)
    for key, y in series.items():
        alone = local.fit(y).predict(3)
        assert_array_equal(together.loc[key, "y"], alone)
        assert list(together.loc[key].index) == list(alone.index)


def test_hierarchy_with_several_columns(local):
    y = pd.concat(
        {"north": ragged_panel(2), "east": ragged_panel(3, seed=5)}, names=["region"]
    )
    y["z"] = 300 - y["y"]
    forecasts, bounds = local.fit(y).predict(2), local.predict_interval(2)
    assert forecasts.index.names == ["region", "key", "time"]
    local.fit(y.loc["east"].loc["s1"]["z"])
    assert_array_equal(forecasts.loc["east"].loc["s1"]["z"], local.predict(2))
    assert_array_equal(bounds.loc["east"].loc["s1"]["z"], local.predict_interval(2))


def test_absolute_horizon_on_unequal_ends(local):
    y = panel_of({"short": Y[:35], "long": Y})
    forecasts = local.fit(y).predict(ForecastingHorizon([38, 41], is_relative=False))[
        "y"
    ]
    assert_allclose(forecasts["short"], local.fit(Y[:35]).predict([4, 7]))
    assert_allclose(forecasts["long"], local.fit(Y).predict([-1, 2]))


def test_second_fit_forgets_the_first(forecaster):
    expected = everything(forecaster.clone().fit(Y))
    assert_array_equal(everything(forecaster.fit(ragged_panel()).fit(Y)), expected)


@pytest.mark.parametrize("new", [slice(39, 40), slice(30, 40), slice(0, 40)])
def test_update_equals_refit(forecaster, new):
    expected = everything(forecaster.clone().fit(Y))
    assert_array_equal(everything(forecaster.fit(Y[:39]).update(Y[new])), expected)


def test_update_of_part_of_a_panel(forecaster):
    y = ragged_panel()
    news = pd.concat([y.loc[["s4"]].tail(3), y.loc[["s1"]].tail(1)])
    expected = forecaster.clone().fit(y).predict(2)
    assert_frame_equal(
        forecaster.fit(y.drop(news.index)).update(news).predict(2), expected
    )


def test_update_can_bring_a_new_series(local):
    y = ragged_panel().assign(z=lambda frame: 2 * frame["y"])
    expected = local.clone().fit(y).predict(2).sort_index()
    local.fit(y.drop("s2")).update(y.loc[["s2"], ["z", "y"]], update_params=False)
    assert_frame_equal(local.predict(2).sort_index(), expected)


def test_update_without_refit_starts_from_the_new_value(forecaster):
    before, parameters = (
        forecaster.fit(Y).predict(1).item(),
        forecaster.get_fitted_params(),
    )
    forecaster.update(pd.Series(Y.iloc[-1] + 100, range(40, 46)), update_params=False)
    after = forecaster.predict(1)
    assert after.index[0] == 46
    assert after.item() > before + 30
    updated = forecaster.get_fitted_params()
    if "shifts" in updated:  # An update lists the step that it follows.
        assert len(updated.pop("shifts")) == len(parameters.pop("shifts")) + 1
    np.testing.assert_equal(updated, parameters)
