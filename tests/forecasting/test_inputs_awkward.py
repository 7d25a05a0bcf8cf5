"""Inputs that must give a finite, sensible forecast, or a clear error."""

import sys

import numpy as np
import pandas as pd
import pytest
from estimators import (
    FORECASTERS,
    QUICK_GA,
    everything,
    over,
    panel_of,
    ragged_panel,
    walk,
)
from numpy.testing import assert_allclose, assert_array_equal
from rough import ROUGH

import skfuzzyts as fz

forecaster = over(FORECASTERS)
Y = pd.Series(walk(), name="sales")
DAYS = pd.date_range("2021-03-01", periods=40)
RNG = np.random.default_rng(1)
# FFM and FFkM rightly warn of the wild values here; test_credibility.py checks that.
pytestmark = pytest.mark.filterwarnings("error", "ignore:One extreme change")


@pytest.fixture(params=[*FORECASTERS, "Interpolator"])
def estimator(request):
    return {**FORECASTERS, "Interpolator": fz.GAFuzzyInterpolator(**QUICK_GA)}[
        request.param
    ].clone()


@pytest.mark.parametrize("level", [0.0, 7.3, -2.0])
def test_constant(forecaster, level):
    assert_allclose(
        everything(forecaster.fit(Y * 0 + level), (-1, 1, 9)), level, atol=1e-9
    )


def test_line_continues(forecaster):
    forecaster.fit(pd.Series(5 + 2.0 * np.arange(40)))
    assert_allclose(forecaster.predict([1, 10]), [85, 103], rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ROUGH)
def test_rough_series(forecaster, name):
    forecaster.fit(pd.Series(ROUGH[name]), fh=[-5, 0, 1, 2, 70])
    quantiles = forecaster.predict_quantiles(alpha=[0.01, 0.2, 0.5, 0.8, 0.99])
    for result in (forecaster.predict(), quantiles, forecaster.predict_var()):
        assert np.isfinite(result.to_numpy()).all()
    assert np.all(np.diff(quantiles, axis=1) >= 0)
    assert len(forecaster.explain())


def test_rough_series_in_one_panel(forecaster):
    y = panel_of(
        {name: pd.Series(values, dtype=float) for name, values in ROUGH.items()}
    )
    assert np.isfinite(everything(forecaster.fit(y))).all()


def test_floor(forecaster):
    falling = pd.Series(np.linspace(80, 2, 40))
    with pytest.warns(UserWarning, match="stops at 0"):
        assert everything(forecaster.fit(falling), [30]).tolist()[0][:2] == [0, 0]
    assert (
        forecaster.set_params(nonnegative=False).fit(falling).predict([30]).item() < 0
    )
    assert (
        forecaster.set_params(nonnegative=True).fit(falling - 9).predict([30]).item()
        == 0
    )
    assert (
        forecaster.set_params(nonnegative="auto").fit(falling - 9).predict([30]).item()
        < 0
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "index",
    [DAYS, DAYS.to_period(), pd.bdate_range("2021", periods=40), pd.RangeIndex(40)],
)
def test_missing_dates_are_missing_values(forecaster, index):
    y = Y.set_axis(index).mask(np.isin(np.arange(40), [5, 6, 7, 22, 38]))
    expected = everything(forecaster.clone().fit(y), (-1, 1, 4))
    assert_array_equal(everything(forecaster.fit(y.dropna()), (-1, 1, 4)), expected)
    assert np.isfinite(expected).all()


def test_time_passes_over_missing_ends(forecaster):
    expected = everything(forecaster.clone().fit(Y[4:37]), (4, 5))
    forecaster.fit(Y.where((Y.index >= 4) & (Y.index < 37)))
    assert_allclose(everything(forecaster, (1, 2)), expected)
    assert list(forecaster.predict().index) == [40, 41]


@pytest.mark.parametrize("length", range(1, 6))
def test_few_observations(forecaster, length):
    with pytest.warns(UserWarning, match="'sales'.*fallback") as caught:
        forecaster.fit(pd.Series([10.0, 12, 14, 16, 18][:length], name="sales"))
    assert len(caught) == 1
    assert_allclose(
        forecaster.predict([1, 2]),
        [10, 10] if length == 1 else 8 + 2 * length + np.array([2, 4]),
    )
    assert np.isfinite(everything(forecaster, [1, 2])).all()
    assert len(forecaster.explain()) == 2


def test_less_than_one_season(forecaster):
    setting = "season" if isinstance(forecaster, fz.TSSFForecaster) else "sp"
    with pytest.warns(UserWarning, match="season.*'sales'") as caught:
        forecaster.set_params(**{setting: 12}).fit(Y[:9])
    assert len(caught) == 1
    assert np.isfinite(everything(forecaster)).all()


def test_one_short_series_in_a_panel(forecaster):
    y = panel_of(
        {**{key: Y.set_axis(DAYS) + key for key in range(9)}, 77: Y.set_axis(DAYS)[-1:]}
    )
    if isinstance(forecaster, fz.GlobalFuzzyForecaster):  # It borrows from the others.
        assert forecaster.fit(y).predict(1).loc[77, "y"].item() == pytest.approx(
            Y.iloc[-1], rel=0.05
        )
        return
    with pytest.warns(UserWarning, match="series 77") as caught:
        forecaster.fit(y)
    assert len(caught) == 1
    assert forecaster.predict(1).loc[77, "y"].to_dict() == {
        pd.Timestamp("2021-04-10"): Y.iloc[-1]
    }


DATED = Y.set_axis(DAYS)
BAD = {
    "all NaN": (DATED * np.nan, "all NaN.*Drop"),
    "infinity": (DATED.mask(DAYS == "2021-03-05", np.inf), "infinite.*2021-03-05.*NaN"),
    "too large": (DATED * 1e200, "limit.*Rescale"),
    "duplicate": (
        pd.concat([DATED, DATED[3:4]]),
        "duplicate timestamp 2021-03-04.*Keep one",
    ),
    "irregular": (
        Y.set_axis(DAYS + pd.to_timedelta(RNG.integers(80_000, size=40), "s")),
        "no regular grid.*resample",
    ),
    "irregular days": (
        Y.set_axis(DAYS[0] + pd.to_timedelta(RNG.integers(1, 20, 40).cumsum(), "D")),
        "no regular grid",
    ),
    "text": (
        DATED.astype(object).mask(DAYS == "2021-03-05", "1,5"),
        "text.*'1,5'.*decimal",
    ),
    "vast gap": (Y.set_axis([*range(39), 10**12]), "limit.*mistyped"),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_data_is_refused_by_name(estimator, name):
    y, message = BAD[name]
    with pytest.raises(ValueError, match=message) as caught:
        estimator.fit(y)
    assert "'sales'" in str(caught.value)
    with pytest.raises(ValueError, match=message) as caught:
        estimator.fit(
            panel_of(
                {
                    "good": Y.set_axis(DAYS if name != "vast gap" else range(40)),
                    "bad": y,
                }
            )
        )
    assert "'bad'" in str(caught.value)
    assert "'good'" not in str(caught.value)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (Y[:0], "empty"),
        (np.empty(0), "empty"),
        (Y[:12].set_axis(DAYS[:12].strftime("%d/%m/%Y")), "pd.to_datetime"),
        (Y.set_axis(DAYS.insert(3, pd.NaT)[:40]), "missing key or time"),
        (pd.concat([Y, Y], axis=1), "duplicate column 'sales'"),
        (Y.to_frame().assign(ds=DAYS), "times.*'ds'.*set_index"),
        (Y.to_frame().assign(store="north"), "'store'.*set_index"),
        (Y + 1j, "not real numbers"),
        (pd.Series([1.0], pd.to_datetime(["2020-01-01"])), "frequency.*asfreq"),
    ],
)
def test_bad_containers_are_refused(estimator, y, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(y)


def test_warnings_point_at_the_caller_and_can_be_turned_off(estimator):
    with pytest.warns(UserWarning, match="Too short") as caught:
        estimator.fit(Y[:4]).update(Y[4:5])
    assert {warning.filename for warning in caught} == {__file__}
    estimator.set_config(warnings="off").fit(Y[:4])


def test_every_argument_is_checked(estimator):
    for name in estimator.get_params(deep=False):
        with pytest.raises((ValueError, TypeError), match=name):
            estimator.clone().set_params(**{name: "autp"}).fit(Y)


def test_valid_choices_are_listed():
    with pytest.raises(ValueError, match="'calibrated' or 'credibility'"):
        fz.FFMForecaster(intervals="calibrate").fit(Y)


def test_multiplicative_season_needs_positive_values():
    with pytest.raises(ValueError, match=r"at least 0.*'sales'.*additive"):
        fz.AutoFuzzyForecaster(seasonality="multiplicative").fit(Y - 70)


def test_missing_matplotlib_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        fz.plot_forecast(fz.FFMForecaster().fit(Y), 3)


@pytest.mark.parametrize(
    ("fh", "message"),
    [
        ([10**7], "limit"),
        (pd.DatetimeIndex(["2021-05-01 12:00"]), "off the regular grid"),
        (DAYS.to_period(), "same kind"),
    ],
)
def test_bad_horizons_are_refused(fh, message):
    with pytest.raises(ValueError, match=message):
        fz.FFMForecaster().fit(DATED).predict(fh)


NEXT = [pd.Timestamp("2021-04-10")]


@pytest.mark.parametrize(
    ("news", "message"),
    [
        (pd.Series([np.inf], NEXT), "infinite value.*Replace"),
        (pd.Series(["1,5"], NEXT), "text.*'1,5'.*pd.to_numeric"),
        (pd.Series([1.0], [pd.Timestamp("2021-04-10 12:00")]), "off the regular grid"),
        (pd.Series([1.0], [40]), "indexed by int64.*same kind of time"),
        (pd.DataFrame({"a": [1.0], "b": [2.0]}, NEXT), "Pass the same columns"),
        (ragged_panel(), "2 level.*same keys and time"),
    ],
)
def test_failed_update_changes_nothing(forecaster, news, message):
    before = forecaster.fit(DATED).predict(3)
    with pytest.raises(ValueError, match=message):
        forecaster.update(news)
    assert forecaster.cutoff[0] == DAYS[-1]
    pd.testing.assert_series_equal(forecaster.predict(3), before)
