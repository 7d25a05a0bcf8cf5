"""Which season a time step is in, and how far into it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import isclose, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Ints, ranges
from skfuzzyts.core._time import DAY, HOUR, WEEK, YEAR, weekdays

# Lengths within this share of each other are the same, leap days and leap weeks apart.
_ALIKE = 0.01
# The same for a year of steps that must not drift: 91 days are no quarter.
_LOCKED = 0.002
# A cycle of this many steps has one in every month, even if the mean step is a little long.
_MONTHLY = 11.5
_WHOLE = 0.05  # A count of steps this close under a whole number is that number.
_SEVERAL = 1.5  # Steps a season from which there is a position inside it.
_LONGEST = 1.1  # No month, quarter or day is this much longer than the mean one.
# Ticks looked at to learn a grid's habits: several years of months, or days of hours.
_SAMPLE = 120

Season = int | str  # A period in steps, or one of the calendar words.


class SeasonWord(NamedTuple):
    """A calendar word: seasons in a cycle, the first one's number, seconds a cycle."""

    size: int
    first: int
    cycle: float


WORDS = {
    "month": SeasonWord(12, 1, YEAR),
    "week": SeasonWord(53, 1, YEAR),
    "quarter": SeasonWord(4, 1, YEAR),
    "dayofweek": SeasonWord(7, 0, WEEK),
    "hour": SeasonWord(24, 0, DAY),
}


class SeasonTable(NamedTuple):
    """Time ``t`` of series ``i`` has its season and phase at ``offsets[i] + t``."""

    offsets: Ints
    seasons: Ints
    phases: Ints
    n_seasons: int


def _split(
    word: str, times: NDArray[np.datetime64]
) -> tuple[Ints, NDArray[np.datetime64]]:
    """Return each time's season, counted from 0, and when that season began."""
    if word == "hour":
        hours = times.astype("M8[h]")
        return hours.view(np.int64) % 24, hours
    if word in ("month", "quarter"):
        width = 1 if word == "month" else 3
        number = times.astype("M8[M]").view(np.int64) // width
        return number % (12 // width), (number * width).view("M8[M]")
    days = times.astype("M8[D]")
    weekday = weekdays(days.view(np.int64))
    if word == "dayofweek":
        return weekday, days
    monday = days - weekday.astype("m8[D]")
    # An ISO week belongs to the year of its Thursday.
    thursday = monday + np.timedelta64(3, "D")
    return (thursday - thursday.astype("M8[Y]")).view(np.int64) // 7, monday


@dataclass(frozen=True)
class Calendar:
    """What TSSF needs to know of a time grid.

    ``cycles`` are the usual seasonal lengths in steps, ``seconds`` is the mean length
    of a step, skipped times included, and ``wall_clock`` turns ticks into local times if
    the grid has dates. ``clock_ticks`` shifts ticks to follow the local clock. Without it,
    as in models of format 1, all steps are taken to be equally long.
    """

    cycles: tuple[float, ...] = ()
    seconds: float = nan
    wall_clock: Callable[[Ints], NDArray[np.datetime64]] | None = None
    clock_ticks: Callable[[Ints], Ints] | None = None

    @cached_property
    def _step(self) -> float:
        """Seconds from one position inside a season to the next, at most a day."""
        shortest = self.seconds
        if self.clock_ticks is not None and shortest < WEEK:
            steps = np.diff(self._sample()) / np.timedelta64(1, "s")
            # Not the very shortest, which a change of the clocks may have cut.
            shortest = float(np.sort(steps[steps > 0])[1])
        return min(shortest, DAY)

    def _sample(self) -> NDArray[np.datetime64]:
        assert self.wall_clock is not None
        return self.wall_clock(np.arange(_SAMPLE))

    def usual_seasons(self) -> list[Season]:
        """Name the usual cycles, by a calendar word where one fits."""
        seasons = [self._name(cycle) for cycle in self.cycles]
        # Steps that restart each year, such as 24 or 46 of them, may each be a season.
        whole = [
            round(cycle)
            for cycle, season in zip(self.cycles, seasons, strict=True)
            if season == "month" and cycle == round(cycle) != self.size(season)
        ]
        return [*seasons, *whole]

    def _name(self, cycle: float) -> Season:
        if self.wall_clock is not None:
            for word, fits in (
                ("month", cycle > _MONTHLY),
                ("quarter", round(cycle) == 4),
                ("dayofweek", self._step == DAY),
                ("hour", self.seconds == self._step == HOUR),
            ):
                if fits and isclose(
                    cycle * self.seconds, WORDS[word].cycle, rel_tol=_ALIKE
                ):
                    return word
        return round(cycle)

    def cycle(self, season: Season) -> int:
        """Return the number of whole steps in a cycle."""
        if isinstance(season, int):
            return season
        return int(WORDS[season].cycle / self.seconds + _WHOLE)

    def size(self, season: Season) -> int:
        """Return the number of seasons in a cycle."""
        return season if isinstance(season, int) else WORDS[season].size

    def steps_per_season(self, season: Season) -> float:
        """Return how many steps a season lasts each time it comes round, at least 1."""
        if season == "dayofweek" and self._step == DAY:
            return 1.0
        if season == "hour":
            return max(HOUR / self._step, 1.0)
        return max(self.cycle(season) / self.size(season), 1.0)

    def n_phases(self, season: Season) -> int:
        """Return a bound on the number of positions inside a season."""
        if self.steps_per_season(season) < _SEVERAL:
            return 1
        longest = _LONGEST * WORDS[str(season)].cycle / self.size(season)
        return int(longest / self._step) + 1

    def places(self, period: int, ticks: Ints) -> Ints:
        """Number ticks within a period, by the local clock if it fits the usual cycles."""
        if self.clock_ticks is not None and any(
            cycle % period == 0 or period % cycle == 0 for cycle in self.cycles
        ):
            ticks = self.clock_ticks(ticks)
        return ticks % period

    def _is_one_step(self, word: str) -> bool:
        """Whether a year has exactly one step for each season of this word."""
        size, _, cycle = WORDS[word]
        is_yearly = self.clock_ticks is not None and cycle == YEAR
        return is_yearly and isclose(size * self.seconds, cycle, rel_tol=_LOCKED)

    def table(
        self, season: Season, first: Ints, begin: Ints | int, end: Ints
    ) -> SeasonTable:
        """Cover the times ``begin`` to ``end`` of series that start at ticks ``first``."""
        low, lengths = first + begin, end - begin
        lowest, highest = low.min(), (first + end).max()
        if highest - lowest <= lengths.sum():
            ticks, offsets = np.arange(lowest, highest), first - lowest
        else:
            ticks, offsets = ranges(low, lengths), np.cumsum(lengths) - lengths - begin
        phases = np.zeros_like(ticks)
        if isinstance(season, int):
            return SeasonTable(offsets, self.places(season, ticks), phases, season)
        size = self.size(season)
        if self._is_one_step(season):
            # A fiscal quarter ends now just before the turn of a month and now just
            # after, so its date does not tell its season as surely as its turn does.
            leads = (_split(season, self._sample())[0] - np.arange(_SAMPLE)) % size
            seasons = (ticks + np.bincount(leads).argmax()) % size
            return SeasonTable(offsets, seasons, phases, size)
        assert self.wall_clock is not None
        times = self.wall_clock(ticks)
        seasons, beginnings = _split(season, times)
        if self.n_phases(season) > 1:
            unit = np.timedelta64(round(1e9 * self._step), "ns")
            phases = (times - beginnings) // unit
        return SeasonTable(offsets, seasons, phases, size)
