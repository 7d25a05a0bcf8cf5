"""The stage for a season that a series has shown more than once, but less than twice."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import Origins
from skfuzzyts.core._run import Run, Weighing
from skfuzzyts.core._stage import Components, sum_of
from skfuzzyts.core._state import saved
from skfuzzyts.core._time import WEEK
from skfuzzyts.core.seasons._first_cycle import LONGEST_WITHOUT_BLOCKS, FirstCycles
from skfuzzyts.core.seasons._seasons import Seasons, add_season

# Each value is held once for each of a hundred models.
_VALUES_AT_ONCE = 10_000
# The share by which past errors understate the variance, if the pattern is one of blocks.
_HIDDEN = 0.4


@dataclass(frozen=True)
class YoungSeason(Weighing):
    """Takes out a cycle of ``seasons`` that is too young for them.

    It comes before outliers and shifts are sought, since a peak that has been seen once
    looks like one. ``seconds`` is the length of a step.
    """

    seasons: Seasons
    seconds: float = np.nan
    # (series, 3, phases): the pattern, and the least margins below and above.
    shapes: Floats = saved("_young_shapes")
    cycles: Floats = saved("_young_cycle")  # 0 for a series that has only the margins.
    periods: Ints = saved("_young_period")
    starts: Ints = saved("_young_start")  # The local tick of the first phase.
    in_logs: Bools = saved("_young_in_logs")
    hidden: Floats = saved("_young_hidden")
    has_zero: Bools = saved("_has_zero")

    def learn(self, kind: SeriesKind, batch: Batch) -> Self | None:
        """Estimate the shortest cycle that each series has not been through twice."""
        cycles = np.zeros(len(batch))
        for cycle in self.seasons.cycles[::-1]:
            cycles[batch.lengths < 2 * round(cycle)] = cycle
        cycles[batch.lengths <= np.round(cycles)] = 0
        if not cycles.any():
            return None
        in_logs, is_seasonal = np.zeros((2, len(batch)), dtype=bool)
        shapes = np.zeros((len(batch), 3, round(cycles.max())))
        for length in np.unique(batch.lengths[cycles > 0]).tolist():
            alike = np.flatnonzero(batch.lengths == length)
            estimator = self._estimator(length, cycles[alike[0]])
            pieces = min(len(alike), 1 + len(alike) * length // _VALUES_AT_ONCE)
            for rows in np.array_split(alike, pieces):
                values = self.seasons.by_clock(batch.take(rows).packed(), anchor=0)
                found = estimator.estimate(values)
                in_logs[rows], is_seasonal[rows] = found.in_logs, found.is_seasonal
                shapes[rows, :, : estimator.period] = found.shapes
        if not shapes.any():
            return None
        return replace(
            self,
            shapes=shapes,
            cycles=cycles * is_seasonal,
            periods=np.maximum(np.round(cycles), 1).astype(np.int64),
            starts=self.seasons.local(batch.first),
            in_logs=in_logs,
            hidden=_HIDDEN * is_seasonal * (cycles > LONGEST_WITHOUT_BLOCKS),
        )

    def weigh(self, batch: Batch, rest: Run) -> Seasons | None:
        """List the season among those that a user is told of, with nothing left to do."""
        if not (self.is_active and self.cycles.any()):
            return None
        rows, seasons = np.flatnonzero(self.cycles), self.seasons
        cycles, periods = self.cycles[rows], seasons.periods.copy()
        is_only = ~periods[rows].any(axis=1)
        slots = (periods[rows, 0] > 0) | (cycles != self.seasons.cycles[0])
        is_free = periods[rows, 1] == 0
        periods[rows[is_free], slots[is_free].astype(np.int64)] = cycles[is_free]
        multiplies, patterns = seasons.multiplies.copy(), seasons.patterns
        multiplies[rows[is_only]] = self.in_logs[rows[is_only]]
        more = max(round(cycles.max()) - patterns.shape[2], 0)
        patterns = np.pad(patterns, ((0, 0), (0, 0), (0, more)))
        return replace(
            seasons, periods=periods, multiplies=multiplies, patterns=patterns
        )

    def take_out(self, batch: Batch) -> Batch:
        """Adjust for the season."""
        ticks = ranges(batch.first, batch.lengths)
        factor, offset = self._terms(batch.owners, ticks)
        adjusted = (batch.values - offset) / factor
        # An offset must not make a series negative.
        least = np.where(
            self.has_zero[batch.owners], np.minimum(batch.values, 0), -np.inf
        )
        return batch.with_values(np.maximum(adjusted, least))

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Give forecasts their season."""
        mine = np.flatnonzero(self.cycles[origins.rows])
        chosen = Origins(origins.rows[mine], origins.seen[mine])
        ticks = chosen.ticks(batch, paths.shape[1])
        factor, offset = self._terms(chosen.rows[:, None], ticks)
        paths = paths.copy()
        paths[mine] = paths[mine] * factor + offset
        return paths

    def factors(self, batch: Batch, rows: Ints, ticks: Ints) -> Floats | float:
        """A multiplicative season scales errors too."""
        return self._terms(rows, ticks)[0] if self.in_logs.any() else 1.0

    def hidden_variance(self) -> Floats | float:
        """A pattern of blocks has absorbed the slow part of the past errors."""
        return self.hidden

    def least_margins(self, rows: Ints, ticks: Ints, points: Floats) -> Floats | None:
        """The pattern has absorbed the errors of the one cycle that it rests on."""
        below, above = (self._shape(side, rows, ticks) for side in (1, 2))
        margins, logs = np.array([below, above]), self.in_logs[rows]
        margins[:, logs] = np.maximum(points[logs], 0) * [
            -np.expm1(-below[logs]),
            np.expm1(above[logs]),
        ]
        return margins

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Add a part for the season."""
        paths, parts = sum_of(parts), dict(parts)
        added = self.put_back(batch, origins, paths) - paths
        add_season(parts, self.cycles[origins.rows], added)
        return parts

    def _estimator(self, length: int, cycle: float) -> FirstCycles:
        first = self.seasons.cycles[0]
        # Most series have a day, a week or a period that the user named; fewer have a year.
        is_expected = not self.seasons.search or cycle * self.seconds < 4 * WEEK
        shorter = round(first) if cycle != first else 0
        return FirstCycles(
            length, round(cycle), shorter, self.seasons.seasonality, is_expected
        )

    def _shape(self, which: int, rows: Ints, ticks: Ints) -> Floats:
        since = self.seasons.local(ticks) - self.starts[rows]
        return self.shapes[rows, which, since % self.periods[rows]]

    def _terms(self, rows: Ints, ticks: Ints) -> tuple[Floats, Floats]:
        """The factor and the offset that put the season back."""
        effect, logs = self._shape(0, rows, ticks), self.in_logs[rows]
        return np.exp(effect * logs), effect * ~logs
