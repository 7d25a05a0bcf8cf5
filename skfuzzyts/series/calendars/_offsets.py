"""Counting along a pandas frequency that has no arithmetic of its own here."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.core._context import Dates
from skfuzzyts.series.calendars._rule import GridRule


def offset_times(grid: GridRule, coordinates: Ints) -> Ints:
    """Return the local times so many steps from the anchor, as integers."""
    low = int(coordinates.min(initial=0))
    start = pd.Timestamp(grid.anchor, unit=grid.unit)
    if low:
        start += low * grid.freq
    # pandas cannot make a range of one 52-53-week year.
    count = max(coordinates.max(initial=0) - low + 1, 2)
    lattice = pd.date_range(start, periods=count, freq=grid.freq, unit=grid.unit)
    return lattice.asi8[coordinates - low]


def offset_coordinates(grid: GridRule, local: Dates) -> Ints:
    """Count the steps from the anchor to local times."""
    anchor = np.datetime64(grid.anchor, grid.unit)  # type: ignore[call-overload]
    lattice = pd.date_range(
        local.min(initial=anchor), local.max(initial=anchor), freq=grid.freq
    )
    return np.searchsorted(lattice, local) - lattice.searchsorted(anchor)


def with_freq(times: pd.Index, freq: pd.DateOffset, is_sure: bool) -> pd.Index:
    """Give a new index its frequency, if pandas agrees or the caller ``is_sure``."""
    if is_sure and type(freq) is not pd.DateOffset:
        # pandas' own check walks through the dates in Python. Should this private
        # attribute go, the public way below takes over.
        with suppress(AttributeError):
            times.array._freq = freq
        if times.freq is not None:
            return times
    try:
        return type(times)(times, freq=freq)
    except Exception:
        # pandas has no frequency for some grids, such as one across a skipped hour,
        # and says so with an error type that depends on the time-zone library.
        return times
