import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sktime.datasets import load_airline

from skfuzzyts import FFkMForecaster, TSSFForecaster, plot_decomposition


def test_the_panels_show_the_parts_of_the_chosen_series():
    y = load_airline()
    forecaster = TSSFForecaster(season=12, degree=1, n_sets=1)
    forecaster.fit(pd.DataFrame({"other": 1 / y, "airline": y}))
    ax = Figure().subplots()
    assert plot_decomposition(forecaster, "airline", ax=ax) is ax
    # Average seasonal variation, by NumPy.
    trend = np.polyval(np.polyfit(np.arange(144), y, 1), np.arange(144))
    seasonal = np.tile((y.to_numpy() - trend).reshape(12, 12).mean(axis=0), 12)
    np.testing.assert_allclose(
        [panel.lines[-1].get_ydata() for panel in ax.figure.axes],
        [trend, seasonal, y - trend - seasonal],
        atol=1e-9,
    )


def test_what_cannot_be_drawn_is_refused():
    y = load_airline()
    with pytest.raises(TypeError, match="not FFkMForecaster"):
        plot_decomposition(FFkMForecaster().fit(y))
    with pytest.raises(ValueError, match="subplots"):
        plot_decomposition(TSSFForecaster().fit(y), ax=Figure().add_axes((0, 0, 1, 1)))
