"""
Hourly load with temperature
============================

A grid operator needs the electricity load for the next three days, and has a weather forecast.
People heat when it is cold and cool when it is hot, so no straight line describes the effect of
temperature.
"""

# %%
# We simulate twelve weeks of spring, ending in a hot spell. The load has a daily shape and
# is lower at weekends. It rises by 12 MW for each degree under 12 °C, and by 25 MW for each
# degree over 20 °C.

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skfuzzyts import AutoFuzzyForecaster, plot_driver_effects, plot_forecast

rng = np.random.default_rng(0)
hours = pd.date_range("2024-04-01", periods=84 * 24, freq="h")
day = np.arange(len(hours)) / 24
weather = np.append(rng.normal(15, 6, 40), [12, 23, 24])
temperature = np.interp(day, 2 * np.arange(43), weather) - 4 * np.cos(
    2 * np.pi * (day - 0.125)
)
X = pd.DataFrame({"temperature": temperature}, hours)

load = pd.Series(
    800
    + 120 * np.sin(np.pi * day) ** 2
    - 70 * (hours.dayofweek >= 5)
    + 12 * np.maximum(12 - temperature, 0)
    + 25 * np.maximum(temperature - 20, 0)
    + rng.normal(0, 10, len(hours)),
    hours,
    name="load in MW",
)
train, test = load.iloc[:-72], load.iloc[-72:]

# %%
# With and without the weather
# ----------------------------
# ``X`` is matched by time, so one frame can hold both the past and the weather forecast.
# Without it, nothing announces the hot spell. The weather forecast here is perfect; a real
# one adds its own error, which the intervals do not include.

blind = AutoFuzzyForecaster().fit(train, fh=range(1, 73))
informed = AutoFuzzyForecaster().fit(train, X=X, fh=range(1, 73))

_, (top, bottom) = plt.subplots(2, figsize=(8, 6), sharey=True, layout="constrained")
plot_forecast(blind, actual=test, history=96, ax=top).set_title("Without temperature")
plot_forecast(informed, actual=test, history=96, ax=bottom, X=X)
bottom.set_title("With temperature")
plt.show()

print(f"Mean absolute error without: {(test - blind.predict()).abs().mean():.0f} MW")
print(
    f"Mean absolute error with:    {(test - informed.predict(X=X)).abs().mean():.0f} MW"
)

# %%
# The effect of temperature
# -------------------------
# Nobody told the forecaster about heating or cooling. It found both arms of the curve.

plot_driver_effects(informed)
plt.show()

# %%
# ``explain_effects`` says the same in words, as :doc:`fuzzy rules </ideas>` with amounts in MW.

rules = informed.explain_effects().drop(columns="effect")
print(rules.round().to_string(index=False))
