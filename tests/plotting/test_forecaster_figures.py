"""The fan and the membership figure draw the forecaster's own numbers."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from estimators import FORECASTERS, over, ragged_panel
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sktime.datasets import load_airline
from sktime.forecasting.naive import NaiveForecaster

from skfuzzyts import (
    AutoFuzzyForecaster,
    FFkMForecaster,
    plot_forecast,
    plot_memberships,
)

forecaster = over(FORECASTERS)
Y = ragged_panel().assign(z=lambda frame: 300 - frame["y"])


def test_fan(forecaster):
    ax = Figure().subplots()
    train = Y.groupby(level=0).head(-6)
    forecaster.fit(train, fh=2)
    assert (
        plot_forecast(forecaster, 4, 0.8, actual=Y, history=5, key=("s2", "z"), ax=ax)
        is ax
    )
    assert list(forecaster.fh.to_pandas()) == [1, 2]
    past, actual, future = (line.get_ydata() for line in ax.lines)
    assert_allclose(past, train.loc["s2", "z"].tail(5))
    assert_allclose(actual, Y.loc["s2", "z"].iloc[-6:-2])
    assert ax.get_title() == "Forecast: z (s2)"
    assert_allclose(future, forecaster.predict(4).loc["s2", "z"])
    bounds = forecaster.predict_interval(4, coverage=0.8).loc["s2", "z"]
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == set(
        bounds.to_numpy().ravel()
    )


def test_memberships(forecaster):
    ax = plot_memberships(forecaster.fit(Y), ("s2", "y"), Figure().subplots())
    assert ax.get_xlabel()
    assert ax.lines
    for line in ax.lines:
        assert np.min(line.get_ydata()) >= 0
        assert np.max(line.get_ydata()) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("plot", [plot_forecast, plot_memberships])
def test_other_forecasters_are_refused(plot):
    with pytest.raises(TypeError, match="NaiveForecaster"):
        plot(NaiveForecaster())


def walk(index):
    return pd.Series(np.random.default_rng(0).normal(size=len(index)).cumsum(), index)


def test_a_gapped_horizon_is_not_bridged():
    forecaster = FFkMForecaster().fit(walk(pd.RangeIndex(50)))
    ax = plot_forecast(forecaster, [1, 2, 12, 24], 0.8)
    band, bars = ax.collections
    spans = [set(path.vertices[:, 0]) for path in band.get_paths()]
    assert spans == [{50, 51}, {61}, {73}]
    assert_allclose(
        [segment[:, 1] for segment in bars.get_segments()],
        forecaster.predict_interval([12, 24], coverage=0.8),
    )
    line = ax.lines[-1]
    assert np.isnan(line.get_ydata()).tolist() == [0, 0, 1, 0, 1, 0]
    assert line.get_xdata()[line.get_markevery()].tolist() == [61, 73]


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2024-01-20", periods=14),
        pd.date_range("2024-02-10", periods=30),
        pd.date_range("2024-01-01", periods=100),
        pd.date_range("2024-03-29", periods=72, freq="h", tz="Europe/Berlin"),
        pd.period_range("2020-01", periods=40, freq="M"),
        pd.timedelta_range(0, periods=40, freq="h"),
        pd.Index([100 * year + m for year in (2022, 2023) for m in range(1, 13)]),
    ],
)
def test_nothing_collides(index):
    y = walk(index)
    ax = plot_forecast(FFkMForecaster().fit(y.iloc[:-4]), 4, actual=y)
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert len(boxes) >= 3
    assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
    highest = max(y.max(), ax.collections[0].get_paths()[0].vertices[:, 1].max())
    assert (
        ax.transData.transform((0, highest))[1] < ax.get_legend().get_window_extent().y0
    )
    assert_allclose(ax.lines[1].get_ydata(), y.iloc[-4:])
    steps = np.diff(ax.lines[0].get_xydata()[:, 0])
    assert steps.max() < 1.2 * steps.min()


def test_the_swatches_are_the_colours_of_the_bands():
    ax = plot_forecast(FFkMForecaster().fit(load_airline()), 6)
    bands = [tuple(band.get_facecolor()[0]) for band in ax.collections]
    assert [patch.get_facecolor() for patch in ax.get_legend().get_patches()] == bands
    assert len(set(bands)) == 3
    assert {alpha for *_, alpha in bands} == {1}


def test_actual_as_a_long_frame_or_at_other_times():
    y = walk(pd.date_range("2024", periods=30))
    forecaster = FFkMForecaster().fit(y.iloc[:-3], fh=3)
    ax = plot_forecast(
        forecaster, actual=pd.DataFrame({"ds": y.index, "y": y.to_numpy()})
    )
    assert_allclose(ax.lines[1].get_ydata(), y.iloc[-3:])
    lone = pd.Series([7.0], pd.DatetimeIndex(["2024-01-29"]))
    assert plot_forecast(forecaster, actual=lone).lines[1].get_ydata() == [7]
    with pytest.warns(UserWarning, match="actual has no value"):
        plot_forecast(forecaster, actual=y.to_numpy()[-3:])


def test_the_users_title_stays():
    ax = Figure().subplots()
    ax.set_title("mine")
    assert (
        plot_forecast(FFkMForecaster().fit(load_airline()), 2, ax=ax).get_title()
        == "mine"
    )


def test_memberships_of_a_long_horizon_are_thinned():
    ax = plot_memberships(FFkMForecaster().fit(load_airline(), fh=24))
    assert [line.get_label() for line in ax.lines] == [
        f"step {s}" for s in (1, 9, 16, 24)
    ]


def test_the_latest_steps_get_room():
    ax = plot_memberships(AutoFuzzyForecaster().fit(load_airline()))
    place = (ax.transData - ax.transAxes).transform((-5, 0))[0]
    assert 0.3 < place < 0.8
