"""What is known about a series besides its values: its clock, drivers and events."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Ints

Dates = NDArray[np.datetime64]
# The most ticks whose local times are kept.
_MOST_KEPT = 250_000


class Driver(NamedTuple):
    """One column of `Drivers`. With ``categories`` it holds their numbers, from 0."""

    name: str
    categories: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Context:
    """Shared by all the series of a batch."""

    # The mean length of a step; NaN on an integer index.
    seconds: float = np.nan
    # The local time of each tick, if ticks are dates.
    wall_clock: Callable[[Ints], Dates] | None = None
    drivers: tuple[Driver, ...] = ()
    # The days (datetime64[D], sorted) of each named event, past and future.
    events: Mapping[str, Dates] = field(default_factory=dict, repr=False)
    # By driver's number: the sign of its effect, where the user has stated one.
    directions: Mapping[int, int] = field(default_factory=dict)
    # The numbers of the drivers that are known only up to the cutoff.
    past_drivers: frozenset[int] = frozenset()
    # The first tick and the `local_seconds` that were worked out last; series share them.
    _kept: list[tuple[int, Ints]] = field(default_factory=list, init=False, repr=False)

    def local_seconds(self, first: int, stop: int) -> Ints:
        """The local times of the ticks ``first:stop``, in seconds since 1970; read-only."""
        assert self.wall_clock is not None
        start, times = self._kept[0] if self._kept else (first, np.empty(0, np.int64))
        if first < start or stop > start + len(times):
            start, end = min(first, start), max(stop, start + len(times))
            if end - start > min(len(times) + 2 * (stop - first), _MOST_KEPT):
                start, end = first, stop
            times = (
                self.wall_clock(np.arange(start, end)).astype("M8[s]").view(np.int64)
            )
            times.flags.writeable = False
            self._kept[:] = [(start, times)]
        return times[first - start : stop - start]
