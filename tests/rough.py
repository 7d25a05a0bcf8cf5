"""Series that every forecaster must survive."""

import numpy as np

RNG = np.random.default_rng(1)
AWKWARD = {
    "constant": np.full(30, 7.3),
    "all zeros": np.zeros(30),
    "intermittent": RNG.poisson(0.2, 60),
    "discontinued": np.append(RNG.normal(50, 2, 40), np.zeros(25)),
    "launched": np.append(np.zeros(25), RNG.normal(50, 2, 12)),
    "ties": RNG.choice([3, 3, 3, 4], 60),
    "negative": RNG.normal(-5, 3, 60),
    "outlier": np.where(np.arange(60) == 56, 1e9, RNG.normal(10, 1, 60)),
    "last is an outlier": np.append(RNG.normal(10, 1, 59), 1e9),
    "one step": np.repeat([0, 1], 30),
    "every other missing": np.where(np.arange(61) % 2, np.nan, np.arange(61)),
    "long gap": np.where(np.arange(60) % 56 > 3, np.nan, RNG.normal(10, 1, 60)),
    "huge": RNG.normal(0, 1e98, 60),
    "tiny": RNG.normal(0, 1e-200, 60),
    "six values": RNG.normal(size=6),
    "too short": [1.0, 2.0],
}
# The others have tests of their own, with more to expect of them.
_SPECIAL = (
    "constant",
    "all zeros",
    "discontinued",
    "launched",
    "six values",
    "too short",
)
ROUGH = {name: y for name, y in AWKWARD.items() if name not in _SPECIAL}
ROUGH["outlier"] = np.roll(AWKWARD["outlier"], 30 - 56)
