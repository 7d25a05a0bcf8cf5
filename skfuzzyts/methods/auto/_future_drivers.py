"""What becomes of drivers whose future is absent, has gaps, or leaves their range."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Drivers, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._stage import Concern, DriverNotes, Scenarios, Stage, Withheld
from skfuzzyts.core._state import by_row, constants, saved
from skfuzzyts.methods.auto._unknown_drivers import continued
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules._model import RuleModel

_SCENARIOS = 12
# The past that is looked at: this many steps, or this many of the longest cycle.
_STEPS, _CYCLES = 512, 4
# A driver may pass its range by this share of it without remark.
_TOLERANCE = 0.1
# A value beyond that is mirrored into the range. The error of extrapolating has this share
# of the forecast's change as its standard deviation.
_EXTRAPOLATION_ERROR = 0.2


@dataclass(frozen=True)
class FutureDrivers(Stage):
    """Changes no series. ``cycles`` are those that a driver may have."""

    effects: Effects
    cycles: tuple[float, ...]
    past: Ints = saved("_driver_past")
    n_scenarios: Ints = saved("_driver_scenarios")
    extrapolation: Floats = saved("_driver_extrapolation")
    drops_absent: Bools | None = saved("_drops_absent_drivers")

    def learn(self, kind: SeriesKind, batch: Batch) -> Self | None:
        """Record the settings."""
        if batch.drivers is None:
            return None
        settings = constants(
            batch,
            n_scenarios=_SCENARIOS,
            past=max(_STEPS, round(_CYCLES * max(self.cycles, default=0))),
            extrapolation=(_TOLERANCE, _EXTRAPOLATION_ERROR),
            drops_absent=True,
        )
        return replace(self, **settings)

    @property
    def context(self) -> Context:
        """That of the rules."""
        return self.effects.context

    def _ahead(
        self, batch: Batch, horizon: int
    ) -> Iterator[tuple[int, RuleModel, Floats]]:
        """Yield the series that use drivers, with their values, (horizon, drivers)."""
        ends = batch.first + batch.lengths
        for row, model in by_row(self.effects.models).items():
            if model.drivers and batch.drivers is not None:
                end = ends[row]
                yield row, model, batch.drivers.between(row, end, end + horizon)

    def _notes(self, concern: Concern, columns: Bools) -> DriverNotes:
        drivers = self.context.drivers
        return frozenset((concern, drivers[n].name) for n in np.flatnonzero(columns))

    def withheld(self, batch: Batch, horizon: int) -> Withheld | None:
        """Drop the drivers that have no future at all, and the future of past drivers."""
        if self.drops_absent is None:
            return None
        is_past = np.isin(
            range(len(self.context.drivers)), [*self.context.past_drivers]
        )
        absent, used = np.zeros((2, len(batch), len(is_past)), dtype=bool)
        for row, model, ahead in self._ahead(batch, horizon):
            used[row, model.drivers] = True
            absent[row] = np.isnan(ahead).all(axis=0) & ~is_past
        missed = absent & used
        # One that is not used now may be, once another has gone.
        absent &= missed.any(axis=1, keepdims=True)
        return Withheld(
            absent, is_past, self._notes(Concern.ABSENT, missed.sum(axis=0) > 0)
        )

    def scenarios(self, batch: Batch, horizon: int) -> Scenarios | None:
        """Complete the drivers that matter, from each series' end on."""
        count, width = int(self.n_scenarios[0]), len(self.context.drivers)
        guesses: dict[tuple[int, int], Floats] = {}
        mirrored: dict[tuple[int, int], Floats] = {}
        for row, model, ahead in self._ahead(batch, horizon):
            for column in model.drivers:
                if np.isnan(ahead[:, column]).any():
                    guesses[row, column] = self._guess(batch, row, column, horizon)
                if (ranges := model.encoding.driver_ranges) is not None:
                    tolerance = self.extrapolation[row, 0]
                    low, high = ranges[column]
                    inside = _mirrored(ahead[:, column], low, high, tolerance)
                    if inside is not None:
                        mirrored[row, column] = inside[None]
        if not guesses and not mirrored:
            return None

        def laid_over(
            values: dict[tuple[int, int], Floats], count: int, beneath: Drivers | None
        ) -> list[Drivers]:
            futures = np.full((count, len(batch), horizon, width), np.nan)
            for (row, column), its in values.items():
                futures[:, row, :, column] = its
            starts, ends = np.arange(len(batch)) * horizon, batch.first + batch.lengths
            return [
                Drivers(one.reshape(-1, width), starts, starts + horizon, ends, beneath)
                for one in futures
            ]

        def columns(values: dict[tuple[int, int], Floats]) -> Bools:
            found = {column for _, column in values} - self.context.past_drivers
            return np.isin(range(width), [*found])

        futures = laid_over(guesses, count if guesses else 1, batch.drivers)
        notes = self._notes(Concern.GUESSED, columns(guesses))
        twins = _twins(futures, len(batch))
        if not mirrored:
            return Scenarios(futures, notes, twins=twins)
        changed = np.isin(range(len(batch)), [row for row, _ in mirrored])
        return Scenarios(
            futures,
            notes | self._notes(Concern.OUT_OF_RANGE, columns(mirrored)),
            laid_over(mirrored, 1, futures[0])[0],
            float(self.extrapolation[0, 1]),
            np.vstack([twins, changed * len(futures)]),
        )

    def _guess(self, batch: Batch, row: int, column: int, horizon: int) -> Floats:
        assert batch.drivers is not None
        end = batch.first[row] + batch.lengths[row]
        # A driver may share a period that was found in the series.
        seasons = self.effects.seasons
        found = seasons.periods[row] if seasons.is_active else ()
        values = batch.drivers.between(row, end - self.past[row], end + horizon)
        return continued(
            values[:, column],
            horizon,
            tuple(sorted({*self.cycles, *found} - {0})),
            int(self.n_scenarios[row]),
            not self.context.drivers[column].categories,
        )


def _twins(futures: list[Drivers], count: int) -> Ints:
    """See `Scenarios`. A flag that is missing on a few days has few distinct futures."""
    twins = np.empty((len(futures), count), dtype=np.int64)
    for row in range(count):
        firsts: dict[bytes, int] = {}
        for number, one in enumerate(futures):
            values = one.values[one.starts[row] : one.stops[row]]
            twins[number, row] = firsts.setdefault(values.tobytes(), number)
    return twins


def _mirrored(
    values: Floats, low: float, high: float, tolerance: float
) -> Floats | None:
    """Reflect the values that lie well outside a range into it; None if there are none."""
    edge = np.clip(values, low, high)
    is_outside = np.abs(values - edge) > tolerance * (high - low)
    if not is_outside.any():
        return None
    return np.where(is_outside, np.clip(2 * edge - values, low, high), values)
