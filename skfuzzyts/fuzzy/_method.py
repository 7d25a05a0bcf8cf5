"""What a forecasting method has to provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.fuzzy._batch import Batch, Floats, Ints

MIN_OBSERVATIONS = 6

# Every array has one entry per series along its first axis. What differs in size
# between series goes in an object array of plain arrays, numbers, strings and dicts:
# the state is saved as it is, so it names no class of this package.
State = dict[str, NDArray[Any]]


class Fit(NamedTuple):
    """What a method learnt, and the series it learnt it from."""

    state: State
    train: Batch

    def take(self, rows: Ints | slice) -> Fit:
        """Select series."""
        state = {
            name: np.ascontiguousarray(array[rows])
            for name, array in self.state.items()
        }
        return Fit(state, self.train.take(rows))


class Origins(NamedTuple):
    """Forecast ``j`` is for series ``rows[j]``, after its first ``seen[j]`` values.

    Sorted by row and then by ``seen``. The last value seen is never missing.
    """

    rows: Ints
    seen: Ints

    @classmethod
    def at_end(cls, batch: Batch) -> Origins:
        """One origin a series, after its last value."""
        return cls(np.arange(len(batch), dtype=np.int64), batch.lengths)


class Method(ABC):
    """The settings of a local forecasting method; what it learns is in its `State`.

    The batches that a method receives are packed and seasonally adjusted. Each series
    has at least six observed values, and starts and ends with one. A series' result
    must not depend on the other series of its batch, nor step ``h`` on the horizon.
    """

    # False: gaps are bridged by straight lines before the method sees them.
    takes_gaps: ClassVar[bool] = False
    # True: the method is a curve over time, so it also predicts with nothing seen.
    is_curve: ClassVar[bool] = False
    # Series per chunk, so that one takes well under a second and Ctrl-C is heard.
    chunk_size: ClassVar[int] = 4096

    @abstractmethod
    def fit(self, batch: Batch) -> State:
        """Learn each series' parameters."""

    @abstractmethod
    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast steps 1 to ``horizon`` from each origin, with fixed parameters.

        ``batch`` holds the same series as ``fit.train``, but may have grown since.
        Origins inside a series give the in-sample predictions, so values after an
        origin must not be read. Returns finite values, shape (origins, horizon).
        """

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast from past origins of ``fit.train``, to learn the size of errors.

        A method whose parameters can memorise the series overrides this to refit at
        each origin. It may skip origins by returning rows of NaN.
        """
        return self.forecast(fit, fit.train, origins, horizon)

    def refine_scales(self, fit: Fit, batch: Batch, scales: Floats) -> Floats:
        """Correct the calibrated scales, (2, series, horizon), by outside knowledge."""
        return scales
