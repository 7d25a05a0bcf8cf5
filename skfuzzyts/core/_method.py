"""What a forecasting method has to provide."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._state import State
from skfuzzyts.core.intervals._distributions import LRPowerCredibility

MIN_OBSERVATIONS = 6
# The memory of whatever reads a series from its start.
EVERYTHING = 2**53
# The state entry of a saved model whose intervals did not yet follow its updates.
TRAINING_ERRORS_ONLY = "_errors_of_training"

Value = TypeVar("Value")


class Memo(dict[Hashable, Any]):
    """Values derived from a fit. They are never copied, saved or compared."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memo, ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Memo)

    __hash__ = None


@dataclass(frozen=True)
class Fit:
    """What a method learnt, and the series it learnt it from."""

    state: State
    train: Batch
    memo: Memo = field(default_factory=Memo)

    def take(self, rows: Ints | slice) -> Fit:
        """Select series."""
        state = {
            name: np.ascontiguousarray(array[rows])
            for name, array in self.state.items()
        }
        return Fit(state, self.train.take(rows))

    def updated(self) -> Fit:
        """The fit once new values have come: intervals then take in their errors."""
        state = dict(self.state)
        state.pop(TRAINING_ERRORS_ONLY, None)
        return Fit(state, self.train, self.memo)

    def derived(self, name: Hashable, compute: Callable[[], Value]) -> Value:
        """Compute something from the fit once, for all the predictions that follow."""
        if name not in self.memo:
            self.memo[name] = compute()
        return self.memo[name]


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

    def of(self, row: int) -> slice | None:
        """The origins of one series; None if it has none."""
        start, stop = self.rows.searchsorted((row, row + 1)).tolist()
        return slice(start, stop) if start < stop else None

    def ticks(self, batch: Batch, horizon: int) -> Ints:
        """The ticks of steps 1 to ``horizon`` from each origin, (origins, horizon)."""
        return (batch.first[self.rows] + self.seen)[:, None] + np.arange(horizon)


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
    chunk_size: ClassVar[int] = 16_384

    @abstractmethod
    def fit(self, batch: Batch) -> State:
        """Learn each series' parameters."""

    @abstractmethod
    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast steps 1 to ``horizon`` from each origin, with fixed parameters.

        ``batch`` holds the same series as ``fit.train``, but may have grown since,
        and may lack what lies further back than `memory`.
        Origins inside a series give the in-sample predictions, so values after an
        origin must not be read. Returns finite values, shape (origins, horizon).
        """

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast from past origins of ``fit.train``, to learn the size of errors.

        A method whose parameters can memorise the series overrides this to refit at
        each origin. It may skip origins by returning rows of NaN. After an update,
        ``fit.train`` is the recent history, not what the parameters were learnt from.
        """
        return self.forecast(fit, fit.train, origins, horizon)

    def refine_scales(self, fit: Fit, batch: Batch, scales: Floats) -> Floats:
        """Correct the calibrated scales, (2, series, horizon), by outside knowledge."""
        return scales

    def memory(self, state: State) -> Ints | int:
        """How many of the latest observed values `forecast` reads from its batch."""
        return EVERYTHING

    def own_errors(
        self, fit: Fit, rows: Ints, ahead: Ints
    ) -> LRPowerCredibility | None:
        """The distribution of the error ``ahead`` steps on, if the method has its own."""
        return None
