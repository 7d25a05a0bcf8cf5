"""
A catalogue, from a raw table to totals that add up
===================================================

The nightly export has your own column names, one corrupt item and one that is about to be
launched. You need a flat table of forecasts for every item, store and the whole business.
"""

# %%
# Three simulated stores sell four items, most on Saturdays and 40% more in a promotion. The
# last week has the planned promotions and no sales yet. The north store's juice has an
# infinite value, and its cocoa has never been sold.

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skfuzzyts import CoherentForecaster, GlobalFuzzyForecaster, from_long

rng, days = np.random.default_rng(0), pd.date_range("2024-07-01", periods=147)
demand = np.where(days.dayofweek == 5, 1.5, 1) * rng.normal(1, 0.06, len(days))
parts = []
for store in ("east", "north", "south"):
    for item, size in {"cocoa": 15, "coffee": 60, "juice": 25, "tea": 40}.items():
        promoted = rng.random(len(days)) < 0.1
        units = rng.poisson(size * demand * (1 + 0.4 * promoted)).astype(float)
        units[-7:] = np.nan
        if (store, item) == ("north", "juice"):
            units[50] = np.inf
        if (store, item) == ("north", "cocoa"):
            units[:] = np.nan
        columns = {"Day": days.strftime("%d.%m.%Y"), "Units": units, "Promo": promoted}
        parts.append(pd.DataFrame({"Store": store, "Item": item, **columns}))
export = pd.concat(parts, ignore_index=True)
print(export.head(3))

# %%
# One fit for every level
# -----------------------
# The global forecaster gives the new item the forecast of similar ones, and
# ``on_error="report"`` leaves the corrupt one out. A warning says so; ``summary()`` has the
# reason.

y, X = from_long(export, target="Units", time="Day", keys=["Store", "Item"])
model = CoherentForecaster(
    GlobalFuzzyForecaster(on_error="report"), levels=[[], ["Store"], ["Item"]]
)
with warnings.catch_warnings(action="ignore"):
    model.fit(y, X)
north = model.summary().loc["north"]
print(north[["length", "model", "drivers"]], end="\n\n")
print(north.loc["juice", "error"])

# %%
# The table
# ---------
# ``"__total"`` marks a sum. On each day, the forecasts of a store's items add up to its total.

table = model.predict_table(fh=7, X=X, coverage=0.8)
saturday = table[(table["Store"] == "north") & (table["Day"] == "2024-11-23")]
print(saturday.to_string(index=False, float_format="%.1f"))

# %%
# Every total has an interval. It allows for the days on which all items sell well together.

_, axes = plt.subplots(2, 2, figsize=(10, 6), layout="constrained", sharex=True)
totals = table[table["Item"] == "__total"].groupby("Store")
for ax, (store, rows) in zip(axes.flat, totals, strict=True):
    weekdays = rows["Day"].dt.strftime("%a")
    ax.fill_between(weekdays, rows["lower_80"], rows["upper_80"], alpha=0.3)
    ax.plot(weekdays, rows["forecast"])
    ax.set(title="all stores" if store == "__total" else store, ylabel="units")
plt.show()
