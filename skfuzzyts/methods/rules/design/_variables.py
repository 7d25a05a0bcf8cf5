"""What rules can speak of: the clock, drivers with their past, events and special days."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._state import Record
from skfuzzyts.core._time import DAY, HOUR, WEEK, YEAR, YEAR_DAYS, weekdays
from skfuzzyts.methods.rules.design import _drivers_kernel

FRIDAY = 4
# Longer steps are taken to be whole months.
FOUR_WEEKS = 28
# The keys of `Family.DATE`, of which a few are no date.
DATES = 12 * 31
# The keys of days are worked out in blocks of this many, which series and folds share.
_SHARED_DAYS = 2048


class VariableKind(IntEnum):
    """The numbers are saved with models."""

    TICK = 0
    PHASE = 1  # In a cycle of ``which`` steps.
    HOUR = 2
    WEEKDAY = 3
    WEEKEND = 4
    YEAR = 5  # The share of it that has passed.
    DRIVER = 6  # Its mean over ``window`` steps, the last of them ``shift`` steps ago.
    LOG_DRIVER = 7
    CATEGORY = 8  # Whether the driver has the category ``shift``.
    UNKNOWN = 9  # Whether the driver is missing.
    DATE = 10  # Whether it holds a day with one of ``window`` keys from ``shift`` on.
    EVENT = 11  # Whether the step holds the day ``shift`` days after the event.
    WORKDAY_EVENT = 12  # Whether any event falls on this Monday to Friday.
    BRIDGE = 13  # Whether this working day lies between an event and a weekend.
    LEAD_UP = 14  # The share of the step in the ``window`` days before the event.
    DAY_COUNT = 15  # The number of days in the step that are of a `DayType`.


class DayType(IntEnum):
    """Days that a month has more or fewer of. The numbers are saved with models."""

    ANY = 0
    MONDAY_TO_FRIDAY = 1
    EVENT_ON_WORKDAY = 2


class Family(IntEnum):
    """Ways in which days recur. The numbers are saved with models."""

    DAY_OF_MONTH = 0
    DAYS_TO_MONTH_END = 1
    DATE = 2  # 31 * month + day, both from 0.
    WORKDAY_OF_MONTH = 3  # 0 for the first, 1 for the last.
    WEEKDAY_OF_MONTH = 4  # 7 * (which one, from 0) + weekday.
    LAST_WEEKDAY_OF_MONTH = 5
    WEEKDAY_OF_YEAR = 6  # 35 * month + the key of WEEKDAY_OF_MONTH.
    LAST_WEEKDAY_OF_YEAR = 7  # 7 * month + weekday.


DRIVER_KINDS = (
    VariableKind.DRIVER,
    VariableKind.LOG_DRIVER,
    VariableKind.CATEGORY,
    VariableKind.UNKNOWN,
)
EVENT_KINDS = (
    VariableKind.EVENT,
    VariableKind.WORKDAY_EVENT,
    VariableKind.BRIDGE,
    VariableKind.LEAD_UP,
)
CALENDAR_KINDS = (VariableKind.DATE, VariableKind.DAY_COUNT)


class Variable(NamedTuple):
    """``which`` is the number of a driver, an event or a family, or a cycle's length."""

    kind: int
    which: float = 0
    shift: int = 0
    window: int = 1


def day_keys(days: Ints) -> Ints:
    """Each day's key in each `Family`, (families, days); -1 if it has none."""
    months = days.astype("M8[D]").astype("M8[M]")
    day = days - months.astype("M8[D]").astype(np.int64)
    left = (months + np.timedelta64(1, "M")).astype("M8[D]").astype(np.int64) - 1 - days
    month, weekday = months.astype(np.int64) % 12, weekdays(days)
    works = weekday <= FRIDAY
    is_first = works & ((day == 0) | ((weekday == 0) & (day <= 2)))
    is_last = works & ((left == 0) | ((weekday == FRIDAY) & (left <= 2)))
    nth = 7 * (day // 7) + weekday
    return np.array(
        [
            day,
            np.where(left < 7, left, -1),
            31 * month + day,
            np.where(is_first, 0, np.where(is_last, 1, -1)),
            nth,
            np.where(left < 7, weekday, -1),
            35 * month + nth,
            np.where(left < 7, 7 * month + weekday, -1),
        ]
    )


@lru_cache(maxsize=16)
def _shared_keys(first: int, blocks: int) -> Ints:
    keys = day_keys(first + np.arange(blocks * _SHARED_DAYS))
    keys.flags.writeable = False
    return keys


def months_covered(days: Ints, count: int) -> tuple[Ints, Ints]:
    """The first day of the ``count`` months that each date stands for, and the day after."""
    months, length = days.astype("M8[D]").astype("M8[M]"), np.timedelta64(count, "M")
    ends = days - months.astype("M8[D]").astype(np.int64) >= 25
    months = np.where(ends, months + np.timedelta64(1, "M") - length, months)
    starts, stops = (m.astype("M8[D]") for m in (months, months + length))
    return starts.astype(np.int64), stops.astype(np.int64)


def values_between(batch: Batch, row: int, first: int, stop: int) -> Floats:
    """One series at the ticks ``first:stop``; NaN where it has no value."""
    values = batch.series(row)
    start = batch.first[row]
    found = np.full(stop - first, np.nan)
    low, high = max(first, start), min(stop, start + len(values))
    if low < high:
        found[low - first : high - first] = values[low - start : high - start]
    return found


@dataclass(frozen=True)
class Encoding(Record):
    """How one series' times and drivers become variables."""

    cycles: Floats
    # False if the cycles were searched for, and so need not be days, weeks or years.
    follows_clock: bool
    days_per_step: int  # 0 on an integer index.
    events: NDArray[np.str_]
    driver_reach: int  # The steps that lags and moving averages look back.
    # By driver: its reference value, the gap that its last value bridges, and the lowest
    # and highest value that it is read as.
    typical: Floats
    carried: Ints
    driver_bounds: Floats
    # The lowest and highest usual value that the fit saw, if it kept them.
    driver_ranges: Floats | None
    closed: Ints  # The `Timeline.phases` at which the series is 0 as a rule.
    # The drivers that are recorded only with a sale, so that their 0 is a gap.
    recorded_on_sale: tuple[int, ...] = ()


@dataclass(frozen=True)
class Timeline:
    """The ticks ``first:stop`` of one series."""

    context: Context
    batch: Batch
    row: int
    first: int
    stop: int
    encoding: Encoding
    _columns: dict[int, Floats] = field(default_factory=dict)

    @cached_property
    def ticks(self) -> Ints:
        """Each step's place on the time grid."""
        return np.arange(self.first, self.stop)

    @cached_property
    def observed(self) -> Floats:
        """The series' values; NaN where it has none."""
        return values_between(self.batch, self.row, self.first, self.stop)

    @cached_property
    def seconds(self) -> Ints:
        """Local times, in seconds since 1970."""
        return self.context.local_seconds(self.first, self.stop)

    @cached_property
    def days(self) -> Ints:
        """Local dates, in days since 1970."""
        return self.seconds // DAY

    @cached_property
    def weekdays(self) -> Ints:
        """`weekdays` of `days`."""
        return weekdays(self.days)

    @property
    def phases(self) -> Ints:
        """Each step's place in the week, or on an integer index in the longest cycle."""
        if self.encoding.days_per_step == 1:
            return self.seconds % WEEK
        return self.ticks % round(self.encoding.cycles.max(initial=1))

    @cached_property
    def is_closed(self) -> Bools:
        """Mark the steps at closed phases, which the rules leave to seasonal adjustment."""
        if not len(self.encoding.closed):
            return np.zeros(self.stop - self.first, dtype=bool)
        return np.isin(self.phases, self.encoding.closed)

    @cached_property
    def covered(self) -> tuple[Ints, Ints]:
        """The first day that each step stands for, and the day after its last."""
        span = self.encoding.days_per_step
        if span <= FOUR_WEEKS:
            # A week dated from Friday to Sunday is taken to end on that day.
            ends = span % 7 == 0 and weekdays(self.days[0]) >= FRIDAY
            starts = self.days - (span - 1) * ends
            return starts, starts + span
        return months_covered(self.days, round(span * 12 / YEAR_DAYS))

    @cached_property
    def calendar(self) -> Ints:
        """Every day from the first that is covered to the last."""
        return np.arange(self.covered[0].min(), self.covered[1].max())

    @cached_property
    def keys(self) -> Ints:
        """`day_keys` of `calendar`."""
        first, start = self.calendar[0], self.calendar[0] % _SHARED_DAYS
        blocks = -(-(start + len(self.calendar)) // _SHARED_DAYS)
        return _shared_keys(first - start, blocks)[
            :, start : start + len(self.calendar)
        ]

    @cached_property
    def drivers(self) -> Floats:
        """The drivers as given, from their reach before the first tick."""
        first = self.first - self.encoding.driver_reach
        if self.batch.drivers is None:
            return np.full((self.stop - first, len(self.context.drivers)), np.nan)
        return self.batch.drivers.between(self.row, first, self.stop)

    def _prepared(self, driver: int) -> Floats:
        if driver not in self._columns:
            encoding = self.encoding
            self._columns[driver] = _drivers_kernel.prepare(
                self.drivers[:, driver],
                driver in encoding.recorded_on_sale,
                encoding.carried[driver],
                encoding.driver_bounds[driver, 0],
                encoding.driver_bounds[driver, 1],
                encoding.typical[driver],
            )
        return self._columns[driver]

    def known(self, driver: int) -> Floats:
        """A column of `drivers`; a smooth one keeps its last value over a short gap."""
        return np.asarray(self._prepared(driver)[0])

    def event_dates(self, event: int) -> Ints:
        """All the days of an event, since 1970 and in order."""
        dates = self.context.events.get(str(self.encoding.events[event]), ())
        return np.asarray(dates, "M8[D]").astype(np.int64)

    def event_days(self, event: int, shift: int) -> Bools:
        """Mark in `calendar` the days ``shift`` days after an event."""
        places = self.event_dates(event) - self.calendar[0]
        marked = np.zeros(len(self.calendar), dtype=bool)
        for moved, mark in ((places + shift, True), (places, shift == 0)):
            marked[moved[(moved >= 0) & (moved < len(marked))]] = mark
        return marked

    @cached_property
    def any_event(self) -> Bools:
        """Mark in `calendar`, and on the day before and after it, the days of any event."""
        days = np.arange(self.calendar[0] - 1, self.calendar[-1] + 2)
        dates = [self.event_dates(event) for event in range(len(self.encoding.events))]
        return np.isin(days, np.concatenate(dates or [days[:0]]))

    def count(self, marked: Bools) -> Floats:
        """How many marked days of `calendar` each step holds."""
        starts, stops = (days - self.calendar[0] for days in self.covered)
        if self.encoding.days_per_step == 1:
            return marked.astype(np.float64)[starts]
        counts = np.concatenate([[0.0], np.cumsum(marked)])
        return counts[stops] - counts[starts]

    def holds(self, marked: Bools) -> Floats:
        """1 for the steps that hold a marked day of `calendar`, and 0 for the others."""
        return np.minimum(self.count(marked), 1)

    def values(self, variable: Variable) -> NDArray[Any]:
        """A variable at each tick."""
        kind, which, shift, window = variable
        if kind in DRIVER_KINDS:
            return self._driver(variable)
        if kind == VariableKind.TICK:
            return self.ticks
        if kind == VariableKind.PHASE:
            return self.ticks % which
        if kind == VariableKind.HOUR:
            return (self.seconds - DAY * self.days) / HOUR
        if kind == VariableKind.WEEKDAY:
            return self.weekdays
        if kind == VariableKind.WEEKEND:
            return self.weekdays > FRIDAY
        if kind == VariableKind.YEAR:
            years = self.seconds / YEAR
            return years - np.floor(years)
        if kind == VariableKind.DATE:
            keys = self.keys[int(which)]
            is_its = keys == shift if window == 1 else (keys - shift) % DATES < window
            return self.holds(is_its)
        if kind == VariableKind.EVENT:
            return self.holds(self.event_days(int(which), int(shift)))
        if kind == VariableKind.LEAD_UP:
            dates = np.append(
                self.event_dates(int(which)), self.calendar[-1] + window + 1
            )
            left = dates[np.searchsorted(dates[:-1], self.calendar)] - self.calendar
            starts, stops = self.covered
            return self.count((left > 0) & (left <= window)) / (stops - starts)
        weekday, events = weekdays(self.calendar), self.any_event
        works = weekday <= FRIDAY
        if kind == VariableKind.BRIDGE:
            between = ((weekday == FRIDAY) & events[:-2]) | (
                (weekday == 0) & events[2:]
            )
            return self.holds(between & ~events[1:-1])
        if kind == VariableKind.WORKDAY_EVENT:
            return self.holds(works & events[1:-1])
        return self.count((weekday >= 0, works, works & events[1:-1])[int(which)])

    def _driver(self, variable: Variable) -> Floats | Bools:
        kind, driver, shift, window = map(int, variable)
        prepared, encoding = self._prepared(driver), self.encoding
        if kind == VariableKind.UNKNOWN:
            return np.isnan(prepared[0, encoding.driver_reach :])
        if kind == VariableKind.CATEGORY:
            return prepared[0, encoding.driver_reach :] == shift
        found = _drivers_kernel.lagged(
            prepared,
            encoding.driver_reach,
            shift,
            window,
            encoding.carried[driver] > 0,
            encoding.typical[driver],
        )
        return np.log(found) if kind == VariableKind.LOG_DRIVER else found
