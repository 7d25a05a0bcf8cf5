"""Three fuzzy rules, and the curve that they make."""

import matplotlib.pyplot as plt
import numpy as np

degrees = np.linspace(-5, 35, 401)
names, peaks = ["cold", "mild", "hot"], [0, 15, 30]
amounts = np.array([200, 0, 300])
_, ax = plt.subplots(figsize=(7, 2.8), layout="constrained")
ax.plot(degrees, np.interp(degrees, peaks, amounts), color="0.2")
ax.scatter(peaks, amounts, c=["C0", "C2", "C3"], zorder=3)
for name, peak, amount, height in zip(
    names, peaks, amounts, [220, -40, 320], strict=True
):
    ax.text(peak, height, f"{name}: add {amount}", ha="center")
ax.plot([24, 24, -5], [-60, 180, 180], ":", color="0.3")
ax.text(25, 160, "180 at 24 °C")
ax.set(xlabel="temperature in °C", ylabel="added load", ylim=(-60, 360), xlim=(-5, 35))
