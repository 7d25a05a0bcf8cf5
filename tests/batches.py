"""Random batches for the tests of kernels."""

import numpy as np

from skfuzzyts.core._batch import Batch


def random_batch(lengths, missing=0.0, seed=0):
    rng = np.random.default_rng(seed)
    series = [rng.normal(size=length).cumsum() for length in lengths]
    for y in series:
        y[1:-1][rng.random(max(len(y) - 2, 0)) < missing] = np.nan
    return Batch.of(*series), series
