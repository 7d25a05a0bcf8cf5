"""A time grid: the arithmetic between an index and whole-number ticks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.core._context import Dates
from skfuzzyts.core._time import HOUR
from skfuzzyts.series.calendars._codes import decode, encode
from skfuzzyts.series.calendars._days import count_days, days_at
from skfuzzyts.series.calendars._lengths import (
    DAY_KINDS,
    PER_SECOND,
    period_starts,
    step_seconds,
    units_per_day,
    usual_cycles,
)
from skfuzzyts.series.calendars._offsets import (
    offset_coordinates,
    offset_times,
    with_freq,
)
from skfuzzyts.series.calendars._rule import JITTER, GridRule
from skfuzzyts.series.calendars._words import describe
from skfuzzyts.series.calendars._zones import clock_changes

# Clock changes are counted from 2020, so that ticks do not hang on a zone's distant past.
_ZONE_ORIGIN = 1_577_836_800


def as_integers(index: pd.Index) -> Ints:
    """Return integers that are ordered like a time index."""
    return index.asi8 if index.dtype.kind in "mMO" else index.to_numpy(np.int64)


class _ZoneSpans(NamedTuple):
    """The stretches between a zone's clock changes; all but the first have a start."""

    moments: Ints
    ticks: Ints
    offsets: Ints  # From UTC.
    leads: Ints  # Of the ticks over those of a clock that never changes.


@dataclass(frozen=True)
class Grid(GridRule):
    """Places times by a rule, and gives the times of ticks."""

    @cached_property
    def seconds(self) -> float:
        """Mean length of a step, closed times included; NaN on an integer index."""
        if self.kind == "offset":
            ends = self.wall_clock(np.array([0, 120]))
            return float((ends[1] - ends[0]) / np.timedelta64(120, "s"))
        return step_seconds(self)

    @cached_property
    def cycles(self) -> tuple[float, ...]:
        """Lengths in steps of the usual seasons at this frequency, shortest first."""
        return usual_cycles(self, self.seconds)

    @property
    def periods(self) -> tuple[int, ...]:
        """`cycles` as whole numbers."""
        return tuple(round(length) for length in self.cycles)

    def in_words(self) -> str:
        """Describe the calendar, as in ``"every day, Mon-Sat"``."""
        return describe(self)

    @cached_property
    def shifts_clock(self) -> bool:
        """Whether `clock_ticks` can differ from the ticks."""
        if self.kind != "instant" or self.tz is None:
            return self.follows_clock and self.has_holidays and self.step == 1
        if not self.slots and self.step > HOUR * PER_SECOND[self.unit]:
            return False
        stretches = self._stretches
        return self.follows_clock and bool(stretches.leads.any())

    def clock_ticks(self, ticks: Ints) -> Ints:
        """Shift ticks of any shape so that equal local times have equal phases.

        The result leaps or repeats where the clocks change, and leaps over the holidays
        of a declared frequency.
        """
        if not self.shifts_clock:
            return ticks
        if self.has_holidays:
            days = days_at(self, ticks).view("M8[D]")
            return np.busday_count("1970-01-01", days, self.freq.calendar.weekmask)
        stretches = self._stretches
        return ticks - stretches.leads[stretches.ticks.searchsorted(ticks, "right")]

    @property
    def clock(self) -> Callable[[Ints], Ints] | None:
        """`clock_ticks`, or None if that changes nothing."""
        return self.clock_ticks if self.shifts_clock else None

    def times(self, ticks: Ints) -> pd.Index:
        """Return the index values at some ticks."""
        if self.code is not None:
            return pd.Index(encode(self.code, self.wall_clock(ticks)))
        if self.kind == "integer":
            return pd.Index(self._coordinates_at(ticks))
        if self.kind == "period":
            return pd.PeriodIndex.from_ordinals(
                self._coordinates_at(ticks), freq=self.freq
            )
        if self.kind == "timedelta":
            return pd.TimedeltaIndex(self._stamps(ticks).view(f"m8[{self.unit}]"))
        index = pd.DatetimeIndex(self._stamps(ticks).view(f"M8[{self.unit}]"))
        if self.tz is None:
            return index
        if self.kind == "instant":
            return index.tz_localize("UTC").tz_convert(self.tz)
        first_of_two = np.ones(len(index), dtype=bool)
        return index.tz_localize(
            self.tz, ambiguous=first_of_two, nonexistent="shift_forward"
        )

    def index(self, ticks: Ints) -> pd.Index:
        """Like `times`, with the frequency set if the ticks are consecutive."""
        times = self.times(ticks)
        if self.freq is None or self.kind == "period" or self.code is not None:
            return times
        if (ticks[1:] - ticks[:-1] != 1).any():
            return times
        if self.tz is None:
            is_sure = True
        elif self.kind == "instant":
            if self.slots and self.shifts_clock:
                return times  # pandas' business hours cannot span a clock change.
            is_sure = bool(self.slots) or self.step < units_per_day(self.unit)
        else:
            is_sure = np.array_equal(times.tz_localize(None).asi8, self._stamps(ticks))
        return with_freq(times, self.freq, is_sure)

    def wall_clock(self, ticks: Ints) -> Dates:
        """Return local times, without a zone; a period is represented by its start."""
        if self.kind == "period":
            return period_starts(self.times(ticks.ravel())).reshape(ticks.shape)
        stamps = self._stamps(ticks)
        if self.kind == "instant" and self.tz is not None:
            stretches = self._stretches
            stamps = (
                stamps + stretches.offsets[stretches.ticks.searchsorted(ticks, "right")]
            )
        return stamps.view(f"M8[{self.unit}]")

    def conform(self, index: pd.Index) -> pd.Index | None:
        """Express an index in this grid's zone; None if it is of another kind."""
        if self.kind == "integer" or self.code is not None:
            return index if index.dtype.kind in "iu" else None
        if self.kind == "period":
            return index if index.dtype == pd.PeriodDtype(self.freq) else None
        if self.kind == "timedelta":
            return index if isinstance(index, pd.TimedeltaIndex) else None
        if not isinstance(index, pd.DatetimeIndex) or (index.tz is None) != (
            self.tz is None
        ):
            return None
        return index if self.tz is None else index.tz_convert(self.tz)

    def locate(self, index: pd.Index) -> tuple[Ints, Bools]:
        """Return the ticks nearest to a conforming index, and which times belong to them."""
        if self.code is not None:
            dates = decode(self.code, as_integers(index))
            ticks, on_grid = replace(self, code=None).locate(pd.DatetimeIndex(dates))
            return ticks, on_grid & (encode(self.code, dates) == as_integers(index))
        ticks = self.rough_ticks(index)
        if self.kind in ("integer", "period"):
            return ticks, as_integers(self.times(ticks)) == as_integers(index)
        if self.whole_month:
            months = self.coordinates(index)
            return ticks, self._coordinates_at(ticks) == months
        stamps = self._in_unit(index).asi8
        on_grid = self.moments(ticks) == stamps
        if not on_grid.all():
            rest = ~on_grid
            ticks[rest], on_grid[rest] = self._snap(ticks[rest], stamps[rest])
        return ticks, on_grid

    def rough_ticks(self, index: pd.Index) -> Ints:
        """Return ticks that are at most one off, and exact on most kinds of grid."""
        coordinates = self.coordinates(index)
        if not (self.slots and self.kind == "instant" and self.tz is not None):
            return self._ticks_at(coordinates)
        stretches = self._stretches
        which = stretches.moments.searchsorted(coordinates, "right")
        local = coordinates + stretches.offsets[which]
        return self._ticks_at(local) + stretches.leads[which]

    def coordinates(self, index: pd.Index) -> Ints:
        """Count an index in the units of `kind`."""
        if self.code is not None:
            return count_days(self, decode(self.code, as_integers(index)))
        if self.kind in ("integer", "period"):
            return as_integers(index)
        index = self._in_unit(index)
        if self.kind in ("timedelta", "instant"):
            return index.asi8
        local = (index if index.tz is None else index.tz_localize(None)).to_numpy()
        if self.kind == "wall":
            return local.view(np.int64)
        if self.kind == "offset":
            return offset_coordinates(self, local)
        return count_days(self, local)

    def _in_unit(self, index: pd.Index) -> pd.Index:
        return index if index.unit == self.unit else index.as_unit(self.unit)

    def _snap(self, rough: Ints, stamps: Ints) -> tuple[Ints, Bools]:
        """Move to the nearest ticks, and say which stamps are within the slack."""
        around = rough[:, None] + np.arange(-2, 3)
        moments = self.moments(around.ravel()).reshape(around.shape)
        misses = np.abs(moments - stamps[:, None])
        rows, nearest = np.arange(len(rough)), misses.argmin(axis=1)
        miss, ticks = misses[rows, nearest], around[rows, nearest]
        is_near = miss <= self.slack * self._shortest_step
        if self.kind == "month" and self.slack == JITTER:
            # The last day of a month is no early stamp for the first of the next.
            months = self.coordinates(self._as_index(stamps)) == self._coordinates_at(
                ticks
            )
            is_near &= months | (2 * miss < units_per_day(self.unit))
        return ticks, is_near

    def _as_index(self, stamps: Ints) -> pd.DatetimeIndex:
        index = pd.DatetimeIndex(stamps.view(f"M8[{self.unit}]"))
        return (
            index if self.tz is None else index.tz_localize("UTC").tz_convert(self.tz)
        )

    @cached_property
    def _shortest_step(self) -> int:
        # A year of months, or a cycle of slots, holds every length of step.
        ticks = np.arange(len(self.slots) + 13 if self.seconds < 1e8 else 2)
        steps = np.diff(self._stamps(ticks))
        return int(steps[steps > 0].min())

    @cached_property
    def _slots(self) -> Ints:
        return np.array(self.slots, dtype=np.int64)

    def _coordinates_at(self, ticks: Ints) -> Ints:
        if not self.slots:
            return self.phase + ticks * self.step
        cycles, places = np.divmod(ticks, len(self.slots))
        return cycles * self.step + self._slots[places]

    def _ticks_at(self, coordinates: Ints) -> Ints:
        """Return the last tick up to each coordinate."""
        if not self.slots:
            return (coordinates - self.phase) // self.step
        cycles, rest = np.divmod(coordinates, self.step)
        return cycles * len(self.slots) + self._slots.searchsorted(rest, "right") - 1

    @cached_property
    def _stretches(self) -> _ZoneSpans:
        changes = clock_changes(self.tz)
        moments, offsets = (part * PER_SECOND[self.unit] for part in changes)
        origin = changes.moments.searchsorted(_ZONE_ORIGIN)
        if not self.slots:
            leads = (offsets[origin] - offsets) // self.step
            return _ZoneSpans(moments, self._ticks_at(moments - 1) + 1, offsets, leads)
        before = self._ticks_at(moments + offsets[:-1] - 1) + 1
        after = self._ticks_at(moments + offsets[1:] - 1) + 1
        leads = np.append(0, np.cumsum(before - after))
        leads -= leads[origin]
        return _ZoneSpans(moments, after + leads[1:], offsets, leads)

    def moments(self, ticks: Ints) -> Ints:
        """Return the integers of the dates or time spans in `times`."""
        if self.tz is None or self.kind == "instant":
            return self._stamps(ticks)
        return self.times(ticks).asi8

    def _stamps(self, ticks: Ints) -> Ints:
        """Count in `unit` from 1970: in UTC for instants, otherwise on the local clock."""
        if self.slots and self.kind == "instant" and self.tz is not None:
            stretches = self._stretches
            which = stretches.ticks.searchsorted(ticks, "right")
            local = self._coordinates_at(ticks - stretches.leads[which])
            return local - stretches.offsets[which]
        coordinates = self._coordinates_at(ticks)
        if self.kind == "offset":
            return offset_times(self, coordinates)
        if self.kind not in DAY_KINDS:
            return coordinates
        days, per_day = days_at(self, coordinates), units_per_day(self.unit)
        if np.abs(days).max(initial=0) >= np.iinfo(np.int64).max // per_day:
            raise ValueError(
                f"The horizon reaches past the dates that datetime64[{self.unit}] can hold. "
                'Use a coarser resolution (index.as_unit("s")) or a PeriodIndex.'
            )
        return days * per_day + self.time_of_day
