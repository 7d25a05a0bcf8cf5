"""
Choosing a model when some periods matter more
==============================================

A hospital plans its beds from a forecast of admissions. An error in a quiet month costs little,
and an error while admissions surge costs a lot. The model that is best on most days may be the
wrong one.
"""

# %%
# We simulate daily admissions that are flat, surge for four weeks, and stay high.

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter

from skfuzzyts import (
    FFkMForecaster,
    plot_category_errors,
    plot_forecast_bands,
    plot_ranking,
    rank_forecasters,
)

level = np.interp(np.arange(180), [110, 138], [100, 140])
noise = np.random.default_rng(0).normal(0, 5, 180)
y = pd.Series(level + noise, pd.date_range("2024", periods=180), name="admissions")

# %%
# Backtest the candidates
# -----------------------
# Any sktime forecasters can take part. Every fourth day, each is fitted on the data so far and
# forecasts a week. Their *closeness* runs from 0, for a model that is the worst on every day,
# to 1 for one without error.

models = {
    "two-week mean": NaiveForecaster("mean", window_length=14),
    "recent trend": NaiveForecaster("drift", window_length=14),
    "FFkM": FFkMForecaster(),
}
cv = ExpandingWindowSplitter(fh=range(1, 8), initial_window=30, step_length=4)
ranking = rank_forecasters(models, y, cv, progress=False)
print(ranking.table[["closeness", "mae"]].round(2))

# %%
# Say which periods matter
# ------------------------
# Name the periods, and give each an importance in words or as a number. ``reweight`` needs no
# new backtest. With ``categories="auto"`` it would find the rises and falls itself.

periods = {
    "surge": ("2024-04-20", "2024-05-18"),
    "quiet": [(None, "2024-04-19"), ("2024-05-19", None)],
}
weighted = ranking.reweight(
    categories=periods, importance={"surge": "high", "quiet": "low"}
)
print(weighted.table[["closeness", "mae", "wmae"]].round(2))

# %%
# The two-week mean does well while nothing happens, and lags far behind the surge. A band
# spans the forecasts that a model made of the same day from different starting points.

plot_forecast_bands(weighted)
plt.show()

# %%
plot_category_errors(weighted)
plt.show()

# %%
# How sure is the winner?
# -----------------------
# One surge is little evidence. :func:`~skfuzzyts.plot_ranking` resamples the backtest, and says
# how often each model wins. :doc:`/choosing-models` has the details.

plot_ranking(weighted)
plt.show()
