"""The expected effects are those that the data were simulated with."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

from skfuzzyts import (
    AutoFuzzyForecaster,
    FFkMForecaster,
    plot_components,
    plot_driver_effects,
    plot_forecast,
)

RNG, DAYS = np.random.default_rng(0), pd.date_range("2024", periods=314)
X = pd.DataFrame(
    {
        "promotion": np.isin(np.arange(314) % 11, [3, 4]),
        "price": RNG.uniform(2, 4, 314),
        "sky": RNG.choice(["rain", "sun"], 314),
    },
    DAYS,
)
FAIR = DAYS[[20, 71, 130, 166, 240, 305]]
SALES = (
    200
    + 40 * X["promotion"]
    - 10 * X["price"]
    + 8 * (X["sky"] == "sun")
    + 60 * DAYS.isin(FAIR)
    + RNG.normal(size=314)
)


@pytest.fixture(scope="module")
def shops():
    sales = pd.DataFrame({"sales": SALES, "returns": 0 * SALES + 1}).iloc[:300]
    y = pd.concat({"big": 3 * sales, "small": sales})
    return AutoFuzzyForecaster(holidays={"fair": FAIR}).fit(y, X.iloc[:300], fh=2)


KEY = ("small", "sales")


def test_the_panels_add_up_to_the_forecast(shops):
    ax = Figure().subplots()
    assert plot_components(shops, 14, X, KEY, ax) is ax
    assert list(shops.fh.to_pandas()) == [1, 2]
    forecast, level = (line.get_ydata() for line in ax.lines)
    parts = {p.get_ylabel(): p.lines[1].get_ydata() for p in ax.figure.axes[1:]}
    assert_allclose(forecast, SALES.iloc[300:], atol=6)
    assert_allclose(level + sum(parts.values()), forecast, atol=0.1)
    assert_allclose(parts["promotion"], 40 * X["promotion"].iloc[300:], atol=3)
    assert_allclose(parts["holidays"], 60 * DAYS[300:].isin(FAIR), atol=5)
    assert ax.get_title() == "Parts of the forecast: sales (small)"


def test_the_past_is_drawn_with_its_actual_values(shops):
    forecast, _, actual = plot_components(shops, 14, X, KEY, history=30).lines
    assert_allclose(actual.get_ydata(), SALES.iloc[270:].where(DAYS[270:] < DAYS[300]))
    assert_allclose(forecast.get_ydata(), SALES.iloc[270:], atol=6)


def test_a_delayed_effect_is_drawn_as_lasting():
    y = 100 + 40 * X["promotion"] - 15 * X["promotion"].shift(fill_value=False)
    y += np.random.default_rng(1).normal(size=314)
    ax = plot_driver_effects(AutoFuzzyForecaster().fit(y, X[["promotion"]]))
    assert_allclose(ax.containers[0].datavalues, [0, 40], atol=2)
    assert_allclose(ax.lines[1].get_ydata(), [0, 25], atol=2)


def test_parts_that_are_zero_get_no_panel(shops):
    assert len(plot_components(shops, 3, X, ("big", "returns")).figure.axes) == 1


def test_the_fan_follows_the_drivers(shops):
    ax = plot_forecast(shops, 14, key=KEY, X=X.rename_axis("ds").reset_index())
    assert_allclose(ax.lines[-1].get_ydata(), SALES.iloc[300:], atol=6)


def test_numbers_get_curves_and_the_rest_bars(shops):
    promotion, price, sky = plot_driver_effects(shops, KEY).figure.axes
    assert_allclose(promotion.containers[0].datavalues, [0, 40], atol=3)
    assert np.polyfit(*price.lines[1].get_data(), 1)[0] == pytest.approx(-10, abs=1)
    assert [label.get_text() for label in sky.get_xticklabels()] == ["rain", "sun"]
    assert np.diff(sky.containers[0].datavalues) == pytest.approx(8, abs=1)
    alone = plot_driver_effects(shops, KEY, "sky")
    assert [panel.get_xlabel() for panel in alone.figure.axes] == ["sky"]


def test_the_smallest_of_many_drivers_are_summed():
    many = pd.DataFrame(np.random.default_rng(1).normal(size=(314, 7)), DAYS)
    y = (100 + many @ np.arange(3, 10)).iloc[:300] + RNG.normal(size=300)
    ax = plot_components(AutoFuzzyForecaster(sp=1).fit(y, many), 14, many)
    forecast, level = (line.get_ydata() for line in ax.lines)
    panels = ax.figure.axes[1:]
    assert (len(panels), panels[-1].get_ylabel()) == (5, "other drivers")
    assert_allclose(level + sum(p.lines[1].get_ydata() for p in panels), forecast)


def test_what_cannot_be_drawn_is_refused(shops):
    for plot in (plot_components, plot_driver_effects):
        with pytest.raises(TypeError, match="FFkMForecaster has no components"):
            plot(FFkMForecaster())
    with pytest.raises(ValueError, match="no drivers"):
        plot_driver_effects(AutoFuzzyForecaster().fit(SALES.iloc[:30]))
    with pytest.raises(ValueError, match="'price'"):
        plot_driver_effects(shops, KEY, ["cost"])
