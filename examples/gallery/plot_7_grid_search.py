"""
The scorer in sktime's grid search
==================================

You already tune with sktime's ``ForecastingGridSearchCV``, and want it to care more about some
periods than about others.
"""

# %%
# The setting to tune is the length of a moving average. A long one smooths the noise away, and
# a short one keeps up with change. These simulated orders rise during a product launch.

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.compose import OptionalPassthrough

from skfuzzyts import (
    ClosenessCoefficient,
    ClosenessSearchCV,
    EffectsRemover,
    SeriesCleaner,
    TSSFForecaster,
)

level = np.interp(np.arange(126), [105, 126], [100, 140])
noise = np.random.default_rng(0).normal(0, 5, 126)
y = pd.Series(level + noise, pd.date_range("2024", periods=126), name="orders")
periods = {"before": (None, "2024-04-14"), "launch": ("2024-04-15", None)}

# %%
# Pass the scorer
# ---------------
# :class:`~skfuzzyts.ClosenessCoefficient` is an sktime metric, and higher is better. It
# takes the periods and the importance of each.
# ``error_score=0`` makes a fold that fails count against its candidate.

average, grid = NaiveForecaster("mean"), {"window_length": [2, 7, 21]}
cv = ExpandingWindowSplitter(fh=range(1, 8), initial_window=56, step_length=7)
priorities = {
    "the launch matters": {"launch": 20, "before": 1},
    "the weeks before matter": {"launch": 1, "before": 20},
}

scores = {}
for name, importance in priorities.items():
    scorer = ClosenessCoefficient(periods, importance)
    search = ForecastingGridSearchCV(
        average, cv, grid, scoring=scorer, error_score=0, backend=None
    )
    print(f"If {name}: {search.fit(y).best_params_}")
    scores[name] = search.cv_results_["mean_test_ClosenessCoefficient"]

# %%
_, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.plot(y.to_numpy(), color="0.2", linewidth=1)
left.axvspan(105, 125, color="C0", alpha=0.15)
left.set(title="Orders, with the launch shaded", xlabel="day")
for name, score in scores.items():
    right.plot(["2", "7", "21"], score / score.max(), "o-", label=name)
right.set(title="Score as a share of the best", xlabel="days in the average")
right.legend()
plt.show()

# %%
# The exact score
# ---------------
# sktime shows a metric one fold of one candidate at a time, so the scorer compares it with
# three simple forecasts and not with the other candidates. That can change the winner. If you
# are free to choose the tuner, use :class:`~skfuzzyts.ClosenessSearchCV`.
# :doc:`/choosing-models` compares the two.

importance = priorities["the launch matters"]
exact = ClosenessSearchCV(average, cv, grid, categories=periods, importance=importance)
print(exact.fit(y).cv_results_[["params", "closeness", "rank"]].round(2))

# %%
# Tune a pipeline
# ---------------
# The papers' forecasters know nothing of drivers or of bad values.
# :class:`~skfuzzyts.SeriesCleaner` and :class:`~skfuzzyts.EffectsRemover` add both, and the
# search can say whether each step is worth having. Here the orders get offers, and a day
# with a missing-value code. Every fold fits the steps anew, on its own past.

X = pd.DataFrame({"offer": np.random.default_rng(1).random(126) < 0.2}, y.index)
orders = (y + 60 * X["offer"]).mask(y.index == "2024-03-28", 9999)
pipeline = TransformedTargetForecaster(
    [
        ("clean", OptionalPassthrough(SeriesCleaner())),
        ("effects", OptionalPassthrough(EffectsRemover())),
        ("forecast", TSSFForecaster()),
    ]
)
grid = {"clean__passthrough": [False, True], "effects__passthrough": [False, True]}
cv = ExpandingWindowSplitter(fh=range(1, 8), initial_window=91, step_length=7)
scorer = ClosenessCoefficient(periods, importance)
search = ForecastingGridSearchCV(
    pipeline, cv, grid, scoring=scorer, error_score=0, backend=None
)
results = search.fit(orders, X).cv_results_
left_out = pd.DataFrame(results["params"].tolist())
print(left_out.assign(score=results["mean_test_ClosenessCoefficient"].round(2)))
