"""The F-transform of a noisy series."""

import matplotlib.pyplot as plt
import numpy as np

from skfuzzyts import FTransformRegressor

time = np.arange(121.0)
noise = np.random.default_rng(0).normal(0, 2, len(time))
values = 20 + 6 * np.sin(time / 16) + time / 12 + noise
model = FTransformRegressor(n_sets=9).fit(time[:, None], values)
nodes = np.linspace(0, 120, 9)

_, (top, bottom) = plt.subplots(
    2, figsize=(7, 4), sharex=True, height_ratios=[3, 1], layout="constrained"
)
top.plot(time, values, ".", color="0.65", label="values")
top.plot(nodes, model.components_, "o", color="C1", zorder=3, label="components")
top.plot(time, model.predict(time[:, None]), color="C0", label="inverse F-transform")
top.legend(frameon=False, loc="upper left")
top.set(ylabel="value", ylim=(15, 40))
for node in nodes:
    distance = np.minimum(np.abs(time - node) / 15, 1)
    bottom.plot(time, (1 + np.cos(np.pi * distance)) / 2, color="C1", linewidth=1)
bottom.set(xlabel="time", ylabel="membership")
