"""
A first forecast
================

You have some years of monthly figures. You need next year's, and an idea of how far off they
may be.
"""

# %%
# A series is a pandas Series indexed by time. This one counts airline passengers, in
# thousands. We hold back its last year, to check the forecast against.

import matplotlib.pyplot as plt
from sktime.datasets import load_airline

from skfuzzyts import AutoFuzzyForecaster, plot_components, plot_forecast

y = load_airline()
train, test = y.iloc[:-12], y.iloc[-12:]

# %%
# Fit and predict
# ---------------
# :class:`~skfuzzyts.AutoFuzzyForecaster` finds the season and the trend itself. ``fh``, the
# forecasting horizon, lists the steps ahead that you want.

forecaster = AutoFuzzyForecaster().fit(train)
forecast = forecaster.predict(fh=range(1, 13))
print(forecast.head(3).round().to_string())

# %%
# How far off may it be?
# ----------------------
# A 90% interval should hold the true value nine times in ten. Its width comes from the
# errors that the method made on this series' past.

print(forecaster.predict_interval(coverage=0.9).head(3).round())

# %%
plot_forecast(forecaster, actual=test, history=48)
plt.show()

# %%
# Is it any good?
# ---------------
# Compare it with a forecast that costs nothing: the same month of the year before.

last_year = train.iloc[-12:].to_numpy()
print(f"Mean absolute error of the forecast: {(test - forecast).abs().mean():.0f}")
print(f"Mean absolute error of last year:    {(test - last_year).abs().mean():.0f}")

# %%
# What is it made of?
# -------------------
# The forecast is a level plus a season of 12 months. ``history`` adds the last three years.

plot_components(forecaster, history=36)
plt.show()

# %%
# The forecast is a weighted mean of a few simple ones. ``explain`` lists them, and
# :doc:`/methods/auto` says what they are.

print(forecaster.explain().to_string(index=False, float_format="%.2f"))

# %%
# When new data arrive
# --------------------
# ``update`` takes the new values alone, and the horizon then counts from the last of them.

forecaster.update(test)
print(forecaster.predict(fh=[1, 2, 3]).round().to_string())
