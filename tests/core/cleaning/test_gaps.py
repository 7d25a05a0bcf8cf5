"""The kernels of gaps, FFkM, seasons, the blend and calibration against plain NumPy."""

import numpy as np
import pandas as pd
from batches import random_batch
from numpy.testing import assert_allclose

from skfuzzyts.core._batch import Batch
from skfuzzyts.core.cleaning._gaps import bridged, survey


def test_survey():
    found = survey(Batch.of([np.nan, 3, np.nan, -1, np.nan], [np.nan], [2]))
    assert found.counts.tolist() == [2, 0, 1]
    assert found.trimmed.lengths.tolist() == [3, 0, 1]
    assert [found.trimmed.first[0], found.lowest[0], found.highest[0]] == [1, -1, 3]


def test_bridge():
    batch, series = random_batch([1, 2, 3, 50], missing=0.5)
    assert_allclose(
        bridged(batch).values,
        np.concatenate([pd.Series(y).interpolate() for y in series]),
    )
