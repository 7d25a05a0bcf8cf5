"""Which season a time step is in, and how far into it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import isclose, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from skfuzzyts.core._batch import Ints, ranges

_HOUR = 3600
_DAY = 24 * _HOUR
_YEAR = 365.25 * _DAY

Season = int | str  # A period in steps, or one of the calendar words.


class Word(NamedTuple):
    """A calendar word: seasons in a cycle, the first one's number, seconds a cycle."""

    size: int
    first: int
    cycle: float


WORDS = {
    "month": Word(12, 1, _YEAR),
    "week": Word(53, 1, _YEAR),
    "quarter": Word(4, 1, _YEAR),
    "dayofweek": Word(7, 0, 7 * _DAY),
    "hour": Word(24, 0, _DAY),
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
    weekday = (days.view(np.int64) + 3) % 7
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
    of a step, and ``wall_clock`` turns ticks into local times if the grid has dates.
    """

    cycles: tuple[float, ...] = ()
    seconds: float = nan
    wall_clock: Callable[[Ints], NDArray[np.datetime64]] | None = None

    def usual_seasons(self) -> list[Season]:
        """Name the usual cycles, by a calendar word where one fits."""
        return [self._name(cycle) for cycle in self.cycles]

    def _name(self, cycle: float) -> Season:
        if self.wall_clock is not None:
            for word, fits in (
                ("month", cycle > 11.5),
                ("quarter", round(cycle) == 4),
                ("dayofweek", self.seconds >= _DAY),
                ("hour", self.seconds == _HOUR),
            ):
                if fits and isclose(
                    cycle * self.seconds, WORDS[word].cycle, rel_tol=0.01
                ):
                    return word
        return round(cycle)

    def cycle(self, season: Season) -> int:
        """Return the number of whole steps in a cycle."""
        if isinstance(season, int):
            return season
        return int(WORDS[season].cycle / self.seconds + 0.05)

    def size(self, season: Season) -> int:
        """Return the number of seasons in a cycle."""
        return season if isinstance(season, int) else WORDS[season].size

    def steps_per_season(self, season: Season) -> float:
        """Return how many steps a season lasts each time it comes round, at least 1."""
        if season == "dayofweek" and self.seconds >= _DAY:
            return 1.0
        return max(self.cycle(season) / self.size(season), 1.0)

    def n_phases(self, season: Season) -> int:
        """Return a bound on the number of positions inside a season."""
        if self.steps_per_season(season) < 1.5:
            return 1
        # The longest month, quarter or day is well within a tenth of the mean one.
        longest = 1.1 * WORDS[str(season)].cycle / self.size(season)
        return int(longest / min(self.seconds, _DAY)) + 1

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
            return SeasonTable(offsets, ticks % season, phases, season)
        assert self.wall_clock is not None
        times = self.wall_clock(ticks)
        seasons, beginnings = _split(season, times)
        if self.n_phases(season) > 1:
            unit = np.timedelta64(round(1e9 * min(self.seconds, _DAY)), "ns")
            phases = (times - beginnings) // unit
        return SeasonTable(offsets, seasons, phases, self.size(season))
