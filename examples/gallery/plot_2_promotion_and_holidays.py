"""
A promotion and holidays
========================

A shop plans a promotion for the weeks around Easter. How much will it sell, and how much of
that is owed to the promotion?
"""

# %%
# We simulate three years of daily sales, so that we know the right answer. A promotion adds
# 60, a Saturday adds 40, and a German public holiday takes away 90.

import holidays
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skfuzzyts import AutoFuzzyForecaster, plot_components, plot_forecast

rng = np.random.default_rng(0)
days = pd.date_range("2021-03-01", "2024-04-14")
promotion = np.repeat(rng.random(len(days)) < 0.15, 4)[: len(days)]
X = pd.DataFrame({"promotion": promotion}, days)
X.loc["2024-03-18":, "promotion"] = False
X.loc["2024-03-21":"2024-03-24", "promotion"] = True
X.loc["2024-04-08":"2024-04-11", "promotion"] = True

is_holiday = days.isin(pd.to_datetime(list(holidays.DE(years=range(2021, 2025)))))
sales = 200 + 60 * X["promotion"] + 40 * (days.dayofweek == 5) - 90 * is_holiday
sales = (sales + rng.normal(0, 8, len(days))).rename("sales")

# %%
# Tell the forecaster what you know
# ---------------------------------
# Whatever moves the series and is known in advance is a *driver*, and goes into ``X``.
# ``fit`` takes the drivers' past, and ``predict`` their future. Holidays need only a country
# code.

past, plan = X.iloc[:-28], X.iloc[-28:]
forecaster = AutoFuzzyForecaster(holidays="DE")
forecaster.fit(sales.iloc[:-28], X=past, fh=range(1, 29))

plot_forecast(forecaster, X=plan, actual=sales, history=42)
plt.show()

# %%
# What did it learn?
# ------------------
# Each effect is a rule that you can read, and compare with the simulation. Its amount is
# what it adds to a usual day, with a 95% interval from ``lower`` to ``upper``.

rules = forecaster.explain_effects().drop(columns="effect")
print(rules.round().to_string(index=False))

# %%
# ``predict_components`` splits the forecast into parts that add up to it, and
# :func:`~skfuzzyts.plot_components` draws them. Easter falls on another date each year, and
# its dips are in the right place.

plot_components(forecaster, X=plan, history=42)
plt.show()

# %%
# What if there were no promotion?
# --------------------------------
# Forecast again with another plan. The simulation's answer is 8 days of 60, or 480.

gain = forecaster.predict(X=plan) - forecaster.predict(X=plan.assign(promotion=False))
print(f"The promotion sells {gain.sum():.0f} more.")

# %%
# :doc:`/drivers` covers categories, gaps, and drivers whose future you do not know.
