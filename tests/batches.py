"""Random batches for the tests of kernels."""

import numpy as np

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._kind import SeriesKind, kind_of
from skfuzzyts.core.cleaning._gaps import survey


def random_batch(lengths, missing=0.0, seed=0):
    rng = np.random.default_rng(seed)
    series = [rng.normal(size=length).cumsum() for length in lengths]
    for y in series:
        y[1:-1][rng.random(max(len(y) - 2, 0)) < missing] = np.nan
    return Batch.of(*series), series


def learnt(stage, batch, has_zero=None, **kind):
    """Fit one stage; by default, a series without a negative value has a floor at 0."""
    if has_zero is None:
        has_zero = survey(batch).lowest >= 0
    state = SeriesKind(np.full(len(batch), has_zero), **kind).entries()
    found = stage.learn(kind_of(state), batch)
    return stage.fitted(state | (found.entries() if found else {}))
