"""
Spare parts and a lead-time total
=================================

A part sells a few units in some weeks and none in most. A new delivery takes eight weeks. How
many should be on the shelf, to last until then 95 times in 100?
"""

# %%
# We simulate three years in which three weeks in ten see an order, of two units on average.

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sktime.forecasting.dummy import ForecastKnownValues
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from skfuzzyts import AutoFuzzyForecaster, plot_forecast, plot_ranking, rank_forecasters

# sphinx_gallery_thumbnail_number = 2
rng = np.random.default_rng(1)


def simulate(shape):
    return (rng.random(shape) < 0.3) * (1 + rng.poisson(1, shape))


weeks = pd.date_range("2022-01-02", periods=156, freq="W")
demand = pd.Series(simulate(156), weeks, name="units")

# %%
# Week by week
# ------------
# The forecaster sees that these are counts. Its forecast is the mean demand, which may be a
# fraction, and its quantiles are whole numbers.

forecaster = AutoFuzzyForecaster().fit(demand, fh=range(1, 9))
print(forecaster.predict().head(3).round(2).to_string())
print(forecaster.predict_quantiles(alpha=[0.5, 0.8, 0.95]).head(3))

# %%
plot_forecast(forecaster, coverage=(0.6, 0.9), history=52)
plt.show()

# %%
# The total over the lead time
# ----------------------------
# Adding up eight weekly 95% quantiles plans for eight bad weeks in a row. Instead, draw many
# possible futures with ``sample_paths``, add up each one, and take the quantile of the totals.

paths = forecaster.sample_paths(n_paths=5000, random_state=0)
totals = paths.groupby(level="path").sum().squeeze()
stock = totals.quantile(0.95, interpolation="higher")
summed = forecaster.predict_quantiles(alpha=0.95).to_numpy().sum()

_, ax = plt.subplots(figsize=(8, 4), layout="constrained")
shares = totals.value_counts(normalize=True)
ax.bar(shares.index, shares, color="lightsteelblue")
ax.axvline(stock, color="C0", label="95% quantile of the total")
ax.axvline(summed, color="C3", linestyle="--", label="sum of the weekly 95% quantiles")
ax.set(title="Demand over eight weeks", xlabel="units", ylabel="share of the futures")
ax.legend(loc="upper center")
plt.show()

# %%
# Since the demand is simulated, we can try both stocks on many more lead times.
# The aim is 95%. Three years hold only about 50 orders, so one part's stock may well be a
# unit or two off.

trials = simulate((100_000, 8)).sum(axis=1)
for units in (stock, summed):
    print(
        f"{units:.0f} units last through {np.mean(trials <= units):.1%} of lead times."
    )

# %%
# Which model to order by
# -----------------------
# Most weeks sell nothing, so "always zero" is exactly right in most weeks. The default ranking
# puts it first, and cautions against it.

models = {
    "automatic": AutoFuzzyForecaster(sp=1),
    "last four weeks": NaiveForecaster("mean", window_length=4),
    "always zero": ForecastKnownValues(0.0 * demand.to_frame()),
}
cv = ExpandingWindowSplitter(fh=range(1, 9), initial_window=52, step_length=8)
with warnings.catch_warnings(action="ignore"):  # The cautions are printed below.
    by_week = rank_forecasters(models, demand, cv, progress=False)
print(by_week.table[["closeness", "mae", "rmse", "bias"]].round(2))
print(*by_week.cautions, sep="\n")

# %%
# Stock must cover the total over the lead time, so rank by the error of the running total.

by_total = rank_forecasters(models, demand, cv, error="cumulative", progress=False)
plot_ranking(by_total)
plt.show()

# %%
# :doc:`/methods/zeros` says how zeros are told from closed days and missing values.
