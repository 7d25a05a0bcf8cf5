import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sktime.datasets import load_airline

from skfuzzyts import FFkMForecaster, TSSFForecaster, plot_decomposition


def test_the_panels_add_up_to_the_chosen_series():
    y = load_airline()
    forecaster = TSSFForecaster().fit(pd.DataFrame({"other": 1 / y, "airline": y}))
    ax = Figure().subplots()
    assert plot_decomposition(forecaster, "airline", ax=ax) is ax
    trend, seasonal, remainder = (
        panel.lines[-1].get_ydata() for panel in ax.figure.axes
    )
    np.testing.assert_allclose(trend + seasonal + remainder, y)


def test_what_cannot_be_drawn_is_refused():
    y = load_airline()
    with pytest.raises(TypeError, match="not FFkMForecaster"):
        plot_decomposition(FFkMForecaster().fit(y))
    with pytest.raises(ValueError, match="subplots"):
        plot_decomposition(TSSFForecaster().fit(y), ax=Figure().add_axes((0, 0, 1, 1)))
