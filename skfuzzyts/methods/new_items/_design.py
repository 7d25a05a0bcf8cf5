"""The regressors that a panel's series share: a trend, seasons, drivers and events."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._state import Record
from skfuzzyts.core.seasons._seasons import season_name
from skfuzzyts.methods.rules.design._variables import (
    Encoding,
    Timeline,
    Variable,
    VariableKind,
)

# The most fuzzy sets over the first and the second cycle: the weeks of a year, and fewer
# where each value says little about them.
_MOST_SETS = (53, 28)
# A driver with more categories than this has too few values for each.
_MOST_CATEGORIES = 32
# The trend is measured over two cycles, or at least this many steps.
_TREND_STEPS = 24
# A driver is held inside these quantiles of how far it has strayed from its usual value.
_DRIVER_RANGE = (0.001, 0.999)


class Surroundings(NamedTuple):
    """What the regressors are read from; ``clock`` turns ticks into local ones."""

    context: Context
    clock: Callable[[Ints], Ints] | None = None


def _means(values: Floats) -> tuple[Floats, Ints]:
    """Each column's mean, or 0, and its number of known values."""
    counts = np.sum(~np.isnan(values), axis=0)
    return np.nansum(values, axis=0) / np.maximum(counts, 1), counts


@dataclass(frozen=True)
class DriverColumns(Record):
    """A column for each driver that is an amount, and for each category of the others."""

    numbers: Ints
    categories: Floats  # NaN for an amount.
    in_logs: Bools
    means: Floats
    spreads: Floats  # Within a series.
    # The known values after which a series' own mean counts as much as the panel's.
    half_trust: Floats
    bounds: Floats  # (2, columns), in spreads.
    is_flag: Bools  # Only ever 0 or 1.

    @classmethod
    def learn(
        cls, context: Context, numbers: Sequence[int], given: Sequence[Floats]
    ) -> DriverColumns:
        """Describe some drivers from their values in each series, (ticks, drivers)."""
        columns = [
            (number, category)
            for number in numbers
            if len(labels := context.drivers[number].categories) <= _MOST_CATEGORIES
            for category in range(len(labels)) or [np.nan]
        ]
        places, categories = np.array(columns).reshape(-1, 2).T
        places, ones = places.astype(np.int64), np.ones(len(columns))
        lowest = np.fmin.reduce(np.vstack(given)[:, places], axis=0)
        in_logs = np.isnan(categories) & (lowest > 0)
        plain = cls(places, categories, in_logs, ones, ones, ones, ones, in_logs)
        values = [*map(plain.read, given)]
        own, counts = map(np.array, zip(*map(_means, values), strict=True))
        strays = np.vstack([its - mean for its, mean in zip(values, own, strict=True)])
        own[counts == 0] = np.nan
        means, within = _means(own)[0], _means(strays**2)[0]
        between = _means((own - means) ** 2)[0]
        spreads = np.where(within > 0, np.sqrt(within), 1)
        strays = np.vstack([strays, 0 * ones]) / spreads
        bounds = np.nanquantile(strays, _DRIVER_RANGE, axis=0).reshape(2, -1)
        # A rare flag must still be able to come on.
        is_flag = np.all(
            np.isnan(flat := np.vstack(values)) | (flat == flat**2), axis=0
        )
        bounds = np.where(is_flag, np.array([[-1], [1]]) / spreads, bounds)
        half_trust = within / np.maximum(between, 1e-12 * spreads**2)
        return cls(
            places, categories, in_logs, means, spreads, half_trust, bounds, is_flag
        )

    def read(self, given: Floats) -> Floats:
        """Pick the columns out of all drivers' values; NaN is unknown."""
        values = given[:, self.numbers].astype(np.float64)
        tiny = np.finfo(np.float64).tiny
        values[:, self.in_logs] = np.log(np.maximum(values[:, self.in_logs], tiny))
        is_amount = np.isnan(self.categories) | np.isnan(values)
        return np.where(is_amount, values, values == self.categories)

    def usual(self, values: Floats) -> Floats:
        """The values at which a series has its level; NaN where none is known."""
        own, counts = _means(values)
        trust = counts / np.maximum(counts + self.half_trust, 1)
        return np.where(counts > 0, self.means + trust * (own - self.means), np.nan)

    def standard(self, values: Floats, usual: Floats) -> Floats:
        """Measure from ``usual``, or where that is NaN from the first known value."""
        firsts = values[np.isnan(values).argmin(axis=0), np.arange(len(usual))]
        usual = np.where(np.isnan(usual), self.usual(firsts[None]), usual)
        return np.clip((values - usual) / self.spreads, *self.bounds)


@dataclass(frozen=True)
class Design(Record):
    """The columns are the trend, each season's fuzzy sets, the drivers and the events."""

    cycles: Floats
    sets: Ints
    drivers: DriverColumns
    calendar: Encoding | None  # Places the events, as for the established series.
    trend_steps: float
    # After the last fitted value the trend goes on at this share, and levels off.
    trend_share: float = 0.5

    @classmethod
    def of(
        cls, cycles: Sequence[float], drivers: DriverColumns, calendar: Encoding | None
    ) -> Design:
        """Lay out the columns."""
        sets = np.minimum(np.round(cycles), _MOST_SETS[: len(cycles)]).astype(np.int64)
        steps = max(2 * max(cycles, default=0), _TREND_STEPS)
        return cls(np.array(cycles, dtype=np.float64), sets, drivers, calendar, steps)

    @property
    def events(self) -> list[str]:
        """The events' names."""
        return [] if self.calendar is None else self.calendar.events.tolist()

    @cached_property
    def blocks(self) -> Ints:
        """Number the columns by what they belong to, in the order of `names`."""
        sizes = np.unique(self.drivers.numbers, return_counts=True)[1]
        sizes = np.array([1, *self.sets, *sizes, *[1] * len(self.events)])
        return np.repeat(np.arange(len(sizes)), sizes)

    @property
    def driver_columns(self) -> slice:
        """Where the drivers are."""
        start = 1 + int(self.sets.sum())
        return slice(start, start + len(self.drivers.numbers))

    def names(self, context: Context) -> list[str]:
        """The component of a forecast that each block makes."""
        return [
            "level",
            *map(season_name, self.cycles.tolist()),
            *(context.drivers[n].name for n in np.unique(self.drivers.numbers)),
            *self.events,
        ]

    def matrix(
        self,
        where: Surroundings,
        batch: Batch,
        row: int,
        ticks: Ints,
        end: int,
        drivers: Floats,
    ) -> Floats:
        """One series' columns at consecutive ticks; ``end`` is the last that was fitted."""
        time = (ticks - end) / self.trend_steps
        columns = [np.where(time > 0, self.trend_share * np.tanh(time), time)]
        local = ticks if where.clock is None else where.clock(ticks)
        for cycle, count in zip(self.cycles, self.sets, strict=True):
            # Triangular sets around the cycle; one for each phase if they are few enough.
            apart = np.abs((local % cycle * count / cycle)[:, None] - np.arange(count))
            columns.append(
                np.maximum(1 - np.minimum(apart, count - apart), 0) - 1 / count
            )
        columns.append(drivers)
        if self.calendar is not None:
            ends = int(ticks[0]), int(ticks[-1]) + 1
            line = Timeline(where.context, batch, row, *ends, self.calendar)
            for event in range(len(self.events)):
                columns.append(line.values(Variable(VariableKind.EVENT, event)))
        return np.column_stack(columns)


def drivers_between(
    context: Context, batch: Batch, row: int, first: int, stop: int
) -> Floats:
    """One series' drivers at the ticks ``first:stop``, all NaN if it has none."""
    if batch.drivers is None:
        return np.full((stop - first, len(context.drivers)), np.nan)
    return batch.drivers.between(row, first, stop)
