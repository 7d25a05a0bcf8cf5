"""The ways in which a grid numbers days."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.core._context import Dates
from skfuzzyts.core._time import weekdays
from skfuzzyts.series.calendars._rule import GridRule

# Every month, year and fiscal year gets as many numbers as the longest needs.
MONTH_END = 31
LEAP_YEAR_DAYS = 366
YEAR_WEEKS = 53
# Steps of five days fill a year exactly, so that a leap year has one more of them.
PENTAD = 5
WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_EPOCH = np.datetime64("1970-01-01")
_WORKING_WEEK = np.busdaycalendar()


class FiscalYear(NamedTuple):
    """A year of 52 or 53 weeks.

    It turns on the first ``weekday`` from ``shift`` days after the first of ``month``
    (January is 0). A 53rd week delays the dates from week ``leap_week`` on.
    """

    month: int
    shift: int
    weekday: int
    leap_week: int = YEAR_WEEKS

    def turns(self, years: Ints) -> Ints:
        """Return the day on which each year, counted from 1970, turns."""
        earliest = _first_days(12 * years + self.month, "M") + self.shift
        return earliest + (self.weekday - weekdays(earliest)) % 7

    def split(self, days: Ints) -> tuple[Ints, Ints]:
        """Return the year of each day, and the whole weeks since it turned."""
        years = days.view("M8[D]").astype("M8[Y]").view(np.int64) + 1
        for _ in range(2):
            years = years - (days < self.turns(years))
        return years, (days - self.turns(years)) // 7

    def is_long(self, years: Ints) -> Bools:
        """Say which years have 53 weeks."""
        return np.asarray(self.turns(years + 1) - self.turns(years) == 7 * YEAR_WEEKS)

    def delays(self, years: Ints, weeks: Ints) -> Ints:
        """Return 1 for the weeks that a 53rd week delays, otherwise 0."""
        return (self.is_long(years) & (weeks >= self.leap_week)).astype(np.int64)


def _first_days(periods: Ints, unit: str) -> Ints:
    return periods.view(f"M8[{unit}]").astype("M8[D]").view(np.int64)


def _first_pentads(years: Ints) -> Ints:
    leap_days = _first_days(years, "Y") - 365 * years
    return 365 // PENTAD * years + leap_days


def _working_days(grid: GridRule) -> np.busdaycalendar:
    return getattr(grid.freq, "calendar", None) or _WORKING_WEEK


def count_days(grid: GridRule, local: Dates) -> Ints:
    """Return the coordinates of local times on a grid of whole days."""
    if grid.kind == "month":
        return local.astype("M8[M]").view(np.int64)
    dates = local.astype("M8[D]")
    days = dates.view(np.int64)
    if grid.kind == "day":
        return days
    if grid.kind == "business":
        calendar = _working_days(grid)
        origin = np.busday_offset(_EPOCH, 0, "forward", busdaycal=calendar)
        return np.busday_count(origin, dates, busdaycal=calendar).astype(np.int64)
    if grid.kind == "fiscal":
        fiscal = FiscalYear(*grid.fiscal)
        years, weeks = fiscal.split(days)
        return years * YEAR_WEEKS + weeks - fiscal.delays(years, weeks)
    if grid.kind == "pentads":
        years = dates.astype("M8[Y]").view(np.int64)
        return _first_pentads(years) + (days - _first_days(years, "Y")) // PENTAD
    unit, size = ("M", MONTH_END) if grid.kind == "monthdays" else ("Y", LEAP_YEAR_DAYS)
    periods = dates.astype(f"M8[{unit}]").view(np.int64)
    return periods * size + days - _first_days(periods, unit)


def days_at(grid: GridRule, coordinates: Ints) -> Ints:
    """Invert `count_days`, giving days from 1970."""
    if grid.kind == "day":
        return coordinates
    if grid.kind == "business":
        calendar = _working_days(grid)
        dates = np.busday_offset(_EPOCH, coordinates, "forward", busdaycal=calendar)
        return np.asarray(dates).view(np.int64)
    if grid.kind == "fiscal":
        fiscal = FiscalYear(*grid.fiscal)
        years, weeks = np.divmod(coordinates, YEAR_WEEKS)
        return fiscal.turns(years) + 7 * (weeks + fiscal.delays(years, weeks))
    if grid.kind == "pentads":
        # 400 years hold 97 leap days; the estimate is at most a year too late.
        years = 400 * (coordinates + 2) // (400 * 365 // PENTAD + 97)
        years = years - (coordinates < _first_pentads(years))
        return _first_days(years, "Y") + PENTAD * (coordinates - _first_pentads(years))
    if grid.kind == "yeardays":
        years, days = np.divmod(coordinates, LEAP_YEAR_DAYS)
        return _first_days(years, "Y") + days
    months, passed = (
        (coordinates, grid.day_of_month - 1)
        if grid.kind == "month"
        else np.divmod(coordinates, MONTH_END)
    )
    days = np.minimum(
        _first_days(months, "M") + passed, _first_days(months + 1, "M") - 1
    )
    if grid.roll is None:
        return days
    rolled = np.busday_offset(days.view("M8[D]"), 0, grid.roll, grid.roll_to)  # type: ignore[call-overload]
    return rolled.view(np.int64)
