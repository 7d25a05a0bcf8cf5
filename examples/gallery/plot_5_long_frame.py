"""
Many series from a long frame
=============================

Your database gives you one table, with a row for each shop and day. You need a forecast for
every shop, without a loop.
"""

# %%
# Name the columns ``unique_id``, ``ds`` and ``y``, as for statsforecast. Any other column is a
# driver. Here 20 simulated shops differ in size and age. They sell most on
# Saturdays, and sell 30% more in a promotion.

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skfuzzyts import AutoFuzzyForecaster, GlobalFuzzyForecaster, plot_forecast

rng = np.random.default_rng(0)
shops = []
for number in range(20):
    days = pd.date_range(end="2024-12-29", periods=rng.integers(42, 100))
    promotion = rng.random(len(days)) < 0.1
    level = rng.uniform(100, 900) * np.exp(rng.normal(0, 0.005, len(days)).cumsum())
    sales = level * (1 + 0.3 * promotion) * rng.normal(1, 0.08, len(days))
    sales *= np.where(days.dayofweek == 5, 1.4, 1)
    columns = {"ds": days, "y": sales.round(), "promotion": promotion}
    shops.append(pd.DataFrame({"unique_id": f"shop {number:02}", **columns}))
frame = pd.concat(shops, ignore_index=True)
print(frame.head(3))

# %%
# One fit for all
# ---------------
# We hold back two weeks. Their rows, without ``y``, are the plan of promotions. Each shop
# gets its own model, and the forecasts come back indexed by shop and day.

is_past = frame["ds"] <= "2024-12-15"
train, test = frame[is_past], frame[~is_past]
plan = test.drop(columns="y")

local = AutoFuzzyForecaster().fit(train, fh=range(1, 15))
forecast = local.predict(X=plan)
print(forecast.round().reset_index().head(3))

# %%
# Look at single shops
# --------------------
# ``key`` picks a series, in the figures as in ``explain``.

_, axes = plt.subplots(2, 2, figsize=(10, 6), layout="constrained")
for ax, key in zip(axes.flat, frame["unique_id"].unique(), strict=False):
    plot_forecast(local, coverage=0.8, actual=test, history=28, key=key, ax=ax, X=plan)
plt.show()

# %%
# Let the shops learn from each other
# -----------------------------------
# A young shop has seen only a few promotions. :class:`~skfuzzyts.GlobalFuzzyForecaster` is
# used in the same way, and shares what it learns between the series. Compare the two on the
# days that were held back:

pooled = GlobalFuzzyForecaster(random_state=0).fit(train, fh=range(1, 15))
actual = test.set_index(["unique_id", "ds"])
for name, model in {"each shop alone": local, "all shops together": pooled}.items():
    errors = (model.predict(X=plan)["y"] / actual["y"] - 1).abs()
    promoted = errors[actual["promotion"]]
    print(
        f"{name}: off by {errors.mean():.1%}, and {promoted.mean():.1%} in promotions"
    )
