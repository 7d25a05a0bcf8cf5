"""
Each paper's method in a picture
================================

You have met one of these methods in a paper, and want to see what it does before you compare
against it. Each picture shows what the method learns from a series. For an accurate forecast,
start with :doc:`plot_1_first_forecast` instead.
"""

# %%
import matplotlib.pyplot as plt
from sktime.datasets import load_airline, load_longley, load_lynx

from skfuzzyts import (
    AbbasovMamedovaForecaster,
    ChenForecaster,
    FFkMForecaster,
    FFMForecaster,
    GAFTSForecaster,
    TSSFForecaster,
    plot_decomposition,
    plot_forecast,
    plot_ga_clusters,
    plot_ga_convergence,
    plot_memberships,
)

employment = load_longley()[0].rename("US employment")


def draw(forecaster):
    """Draw a forecaster's fuzzy sets beside its forecast of four years."""
    forecaster.fit(employment, fh=[1, 2, 3, 4])
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
    plot_memberships(forecaster, ax=left)
    plot_forecast(forecaster, coverage=0.8, ax=right)
    plt.show()


# %%
# FFM: the plausible changes
# --------------------------
# The :doc:`fuzzy forecast model </methods/credibility>` sums up the past one-year changes as a
# fuzzy set, and adds its expected value at each step.

draw(FFMForecaster())

# %%
# FFkM: a set for each step
# -------------------------
# Its k-step variant takes the set for three years ahead from the past three-year changes, and
# so on.

draw(FFkMForecaster())

# %%
# TSSF: a trend and a smoothed season
# -----------------------------------
# :doc:`TSSF </methods/tssf>` fits a trend, and smooths what is left of each month with the
# F-transform. Here that lets the summer peak grow over the years.

plot_decomposition(TSSFForecaster().fit(load_airline()))
plt.show()

# %%
# The genetic algorithm: levels that a series returns to
# ------------------------------------------------------
# A :doc:`genetic algorithm </methods/ga>` searches for well-separated clusters of the values;
# a lower Davies-Bouldin index is better. The series is smoothed towards their centres, and
# then forecast.

lynx = load_lynx().iloc[-60:].rename("lynx trapped")
genetic = GAFTSForecaster(n_clusters=4).fit(lynx)
_, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
plot_ga_convergence(genetic, ax=left)
plot_ga_clusters(genetic, ax=right)
plt.show()

# %%
# Chen: what followed each set
# ----------------------------
# :doc:`Chen's model </methods/classic>` labels each value with a set, and notes which label
# came next. As published, with ``differences=False``, it cannot leave the range that it has
# seen. By default it labels the changes instead.

chen = ChenForecaster(n_sets=4, differences=False)
draw(chen)
print(*chen.explain()["rule"], sep="\n")

# %%
# Abbasov and Mamedova: changes like the latest ones
# --------------------------------------------------
# :doc:`This model </methods/classic>` lays bell-shaped sets over the changes, and expects the
# next change in the sets that the latest change shares with those before it.

draw(AbbasovMamedovaForecaster(n_sets=5))

# %%
# The closeness coefficient, which ranks models, is pictured in :doc:`plot_6_choosing_a_model`.
# The scripts in ``examples/papers`` print each paper's published figures beside ours.
