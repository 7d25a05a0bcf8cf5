"""The fan and the membership figure draw the forecaster's own numbers."""

import numpy as np
import pytest
from estimators import FORECASTERS, over, ragged_panel
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from sktime.forecasting.naive import NaiveForecaster

from skfuzzyts import plot_forecast, plot_memberships

forecaster = over(FORECASTERS)
Y = ragged_panel().assign(z=lambda frame: 300 - frame["y"])


def test_fan(forecaster):
    ax = Figure().subplots()
    forecaster.fit(Y, fh=2)
    assert (
        plot_forecast(forecaster, 4, 0.8, actual=Y, history=5, key=("s2", "z"), ax=ax)
        is ax
    )
    assert list(forecaster.fh.to_pandas()) == [1, 2]
    past, actual, future = (line.get_ydata() for line in ax.lines)
    assert_allclose(past, Y.loc["s2", "z"].tail(5))
    assert_allclose(actual, Y.loc["s2", "z"])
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
