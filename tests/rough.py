"""Series that every forecaster must survive."""

import numpy as np

RNG = np.random.default_rng(1)
ROUGH = {
    "intermittent": RNG.poisson(0.2, 60),
    "ties": RNG.choice([3, 3, 3, 4], 60),
    "negative": RNG.normal(-5, 3, 60),
    "outlier": np.where(np.arange(60) == 30, 1e9, RNG.normal(10, 1, 60)),
    "last is an outlier": np.append(RNG.normal(10, 1, 59), 1e9),
    "one step": np.repeat([0, 1], 30),
    "every other missing": np.where(np.arange(61) % 2, np.nan, np.arange(61)),
    "long gap": np.where(np.arange(60) % 56 > 3, np.nan, RNG.normal(10, 1, 60)),
    "huge": RNG.normal(0, 1e98, 60),
    "tiny": RNG.normal(0, 1e-200, 60),
}
