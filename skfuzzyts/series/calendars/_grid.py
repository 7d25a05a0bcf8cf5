"""A regular time grid: the arithmetic between an index and whole-number ticks."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from skfuzzyts.core._batch import Bools, Ints

DAY = 86_400
YEAR = 365.25 * DAY
MONTH_END = 31
_EPOCH = np.datetime64("1970-01-01")
_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def units_per_day(unit: str) -> int:
    """Length of a day in a datetime resolution."""
    return DAY * _PER_SECOND[unit]


def as_integers(index: pd.Index) -> Ints:
    """Return integers that are ordered like a time index."""
    return index.asi8 if index.dtype.kind in "mMO" else index.to_numpy(np.int64)


@dataclass(frozen=True)
class Grid:
    """Tick ``k`` is the time whose coordinate is ``phase + k * step``.

    ``kind`` says what the coordinate counts: ``"integer"``, ``"timedelta"`` and
    ``"period"`` are the index's own numbers, ``"instant"`` is elapsed time, and
    ``"wall"``, ``"day"``, ``"business"`` and ``"month"`` follow the local clock, so they
    stay at the same hour across daylight saving. ``"offset"`` covers any other pandas
    frequency by counting from the local time ``anchor``.
    """

    kind: str
    step: int = 1
    phase: int = 0
    freq: Any = None
    unit: str = "ns"
    tz: Any = None
    time_of_day: int = 0
    day_of_month: int = 1
    roll: str | None = None  # Where a monthly date goes when it falls on a weekend.
    anchor: int = 0

    @property
    def is_calendar(self) -> bool:
        """Whether ticks are dates."""
        return self.kind not in ("integer", "timedelta")

    @property
    def seconds(self) -> float:
        """Mean length of a step; NaN on an integer index."""
        if self.kind == "integer":
            return np.nan
        if self.kind in ("timedelta", "instant", "wall"):
            return self.step / _PER_SECOND[self.unit]
        if self.kind == "offset":
            ends = self.wall_clock(np.array([0, 120]))
            return float((ends[1] - ends[0]) / np.timedelta64(120, "s"))
        if self.kind == "period":
            return self.step * _period_seconds(self.freq)
        return (
            self.step
            * {"day": DAY, "business": 1.4 * DAY, "month": YEAR / 12}[self.kind]
        )

    @property
    def cycles(self) -> tuple[float, ...]:
        """Lengths in steps of the usual seasons at this frequency, shortest first."""
        seconds = self.seconds
        if np.isnan(seconds):
            return ()
        if seconds >= DAY:
            spans = (7 * DAY, YEAR)
        else:
            spans = (DAY, 7 * DAY) if seconds > 60 else (3600, DAY)
        lengths = []
        for span in spans:
            length = span / seconds
            if abs(length - round(length)) < 0.05:
                length = float(round(length))
            if length >= (2 if length.is_integer() else 10):
                lengths.append(length)
        return tuple(lengths)

    @property
    def periods(self) -> tuple[int, ...]:
        """`cycles` as whole numbers."""
        return tuple(round(length) for length in self.cycles)

    def times(self, ticks: Ints) -> pd.Index:
        """Return the index values at some ticks."""
        coordinates = self.phase + ticks * self.step
        if self.kind == "integer":
            return pd.Index(coordinates)
        if self.kind == "timedelta":
            return pd.TimedeltaIndex(coordinates.view(f"m8[{self.unit}]"))
        if self.kind == "period":
            return pd.PeriodIndex.from_ordinals(coordinates, freq=self.freq)
        if self.kind == "instant":
            index = pd.DatetimeIndex(coordinates.view(f"M8[{self.unit}]"))
            return (
                index
                if self.tz is None
                else index.tz_localize("UTC").tz_convert(self.tz)
            )
        index = pd.DatetimeIndex(self._local_times(coordinates))
        if self.tz is None:
            return index
        first_of_two = np.ones(len(index), dtype=bool)
        return index.tz_localize(
            self.tz, ambiguous=first_of_two, nonexistent="shift_forward"
        )

    def index(self, ticks: Ints) -> pd.Index:
        """Like `times`, with the frequency set if the ticks are consecutive."""
        times = self.times(ticks)
        if self.kind in ("integer", "period") or np.any(np.diff(ticks) != 1):
            return times
        try:
            return type(times)(times, freq=self.freq)
        except Exception:
            # pandas has no frequency for some grids, such as one across a skipped hour,
            # and says so with an error type that depends on the time-zone library.
            return times

    def wall_clock(self, ticks: Ints) -> NDArray[np.datetime64]:
        """Return local times, without a zone; a period is represented by its start."""
        if self.kind == "instant":
            return self.times(ticks).tz_localize(None).to_numpy()
        if self.kind == "period":
            return _period_starts(self.times(ticks))
        return self._local_times(self.phase + ticks * self.step)

    def conform(self, index: pd.Index) -> pd.Index | None:
        """Express an index in this grid's zone; None if it is of another kind."""
        if self.kind == "integer":
            return index if index.dtype.kind in "iu" else None
        if self.kind == "period":
            return (
                index
                if getattr(index.dtype, "freq", None) == _period_freq(self.freq)
                else None
            )
        if self.kind == "timedelta":
            return index if isinstance(index, pd.TimedeltaIndex) else None
        if not isinstance(index, pd.DatetimeIndex) or (index.tz is None) != (
            self.tz is None
        ):
            return None
        return index if self.tz is None else index.tz_convert(self.tz)

    def locate(self, index: pd.Index) -> tuple[Ints, Bools]:
        """Return the ticks of a conforming index, and which of its times are on the grid."""
        ticks = (self.coordinates(index) - self.phase) // self.step
        return ticks, np.asarray(self.times(ticks) == index)

    def coordinates(self, index: pd.Index) -> Ints:
        """Count an index in the units of `kind`."""
        if self.kind in ("integer", "period"):
            return as_integers(index)
        if index.unit != self.unit:
            index = index.as_unit(self.unit)
        if self.kind in ("timedelta", "instant"):
            return index.asi8
        local = (index if index.tz is None else index.tz_localize(None)).to_numpy()
        if self.kind == "wall":
            return local.view(np.int64)
        if self.kind == "offset":
            anchor = np.datetime64(self.anchor, self.unit)  # type: ignore[call-overload]
            lattice = pd.date_range(
                min(local.min(), anchor), max(local.max(), anchor), freq=self.freq
            )
            return np.searchsorted(lattice, local) - lattice.searchsorted(anchor)
        if self.kind == "business":
            return np.busday_count(_EPOCH, local.astype("M8[D]")).astype(np.int64)
        return local.astype("M8[D]" if self.kind == "day" else "M8[M]").view(np.int64)

    def _local_times(self, coordinates: Ints) -> NDArray[np.datetime64]:
        dtype = f"M8[{self.unit}]"
        if self.kind == "wall":
            return coordinates.view(dtype)
        if self.kind == "offset":
            low = int(coordinates.min(initial=0))
            start = pd.Timestamp(self.anchor, unit=self.unit)
            if low:
                start += low * self.freq
            count = coordinates.max(initial=0) - low + 1
            lattice = pd.date_range(
                start, periods=count, freq=self.freq, unit=self.unit
            )
            return lattice.to_numpy()[coordinates - low]
        if self.kind == "day":
            days = coordinates.view("M8[D]")
        elif self.kind == "business":
            days = np.asarray(np.busday_offset(_EPOCH, coordinates))
        else:
            first, following = (
                (coordinates + ahead).view("M8[M]").astype("M8[D]").view(np.int64)
                for ahead in (0, 1)
            )
            days = (np.minimum(first + self.day_of_month, following) - 1).view("M8[D]")
            if self.roll is not None:
                days = np.busday_offset(days, 0, roll=self.roll)  # type: ignore[call-overload]
        per_day = units_per_day(self.unit)
        if (
            np.abs(days.view(np.int64)).max(initial=0)
            >= np.iinfo(np.int64).max // per_day
        ):
            raise ValueError(
                f"The horizon reaches past the dates that datetime64[{self.unit}] can hold. "
                'Use a coarser resolution (index.as_unit("s")) or a PeriodIndex.'
            )
        return (days.view(np.int64) * per_day + self.time_of_day).view(dtype)


def _period_freq(freq: str) -> pd.DateOffset:
    return pd.PeriodDtype(freq).freq


def _period_starts(periods: pd.PeriodIndex) -> NDArray[np.datetime64]:
    # Through ordinals, because to_timestamp ends at the year 2262 in pandas 2.
    name = periods.freq.name
    unit = name if name in ("ms", "us", "ns") else "s"
    return periods.asfreq(unit, how="start").asi8.view(f"M8[{unit}]")


def _period_seconds(freq: str) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # Business-day periods.
        ends = _period_starts(
            pd.PeriodIndex.from_ordinals(np.array([0, 240]), freq=freq)
        )
    seconds = float((ends[1] - ends[0]) / np.timedelta64(240, "s"))
    months = seconds / (YEAR / 12)
    return round(months) * YEAR / 12 if months > 0.9 else seconds
