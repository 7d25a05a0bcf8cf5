"""Three fuzzy sets of temperature."""

import matplotlib.pyplot as plt
import numpy as np

degrees = np.linspace(-5, 35, 401)
names, peaks = ["cold", "mild", "hot"], [0, 15, 30]
sets = np.array([np.interp(degrees, peaks, row) for row in np.eye(3)])

_, ax = plt.subplots(figsize=(7, 2.8), layout="constrained")
for name, peak, membership, colour in zip(
    names, peaks, sets, ["C0", "C2", "C3"], strict=True
):
    ax.plot(degrees, membership, color=colour)
    ax.fill_between(degrees, membership, color=colour, alpha=0.08)
    ax.text(peak, 1.05, name, color=colour, ha="center")
ax.vlines(24, 0, 0.6, "0.3", ":")
ax.scatter([24, 24], [0.4, 0.6], c=["C2", "C3"], zorder=3)
ax.text(25, 0.57, "0.6 hot")
ax.text(25, 0.37, "0.4 mild")
ax.set(xlabel="temperature in °C", ylabel="membership", ylim=(0, 1.2), xlim=(-5, 35))
