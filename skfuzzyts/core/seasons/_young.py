"""The stage for a season that a series has shown more than once, but less than twice."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._method import Origins, State
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core.seasons._first_cycle import LONGEST_WITHOUT_BLOCKS, FirstCycles
from skfuzzyts.core.seasons._seasons import Seasons, season_name

if TYPE_CHECKING:
    from skfuzzyts.core._run import Run

# Each value is held once for each of a hundred models.
_VALUES_AT_ONCE = 10_000
# The share by which past errors understate the variance, if the pattern is one of blocks.
_HIDDEN = 0.4
_MONTH = 28 * 86_400


@dataclass(frozen=True)
class YoungSeason(Stage):
    """Takes out a cycle of ``seasons`` that is too young for them.

    It comes before outliers and shifts are sought, since a peak that has been seen once
    looks like one. ``seconds`` is the length of a step.
    """

    seasons: Seasons
    seconds: float = np.nan

    def learn(self, state: State, batch: Batch) -> State:
        """Estimate the shortest cycle that each series has not been through twice."""
        cycles = np.zeros(len(batch))
        for cycle in self.seasons.cycles[::-1]:
            cycles[batch.lengths < 2 * round(cycle)] = cycle
        cycles[batch.lengths <= np.round(cycles)] = 0
        if not cycles.any():
            return {}
        in_logs, is_seasonal = np.zeros((2, len(batch)), dtype=bool)
        shapes = np.zeros((len(batch), 3, round(cycles.max())))
        for length in np.unique(batch.lengths[cycles > 0]).tolist():
            alike = np.flatnonzero(batch.lengths == length)
            estimator = self._estimator(length, cycles[alike[0]])
            pieces = min(len(alike), 1 + len(alike) * length // _VALUES_AT_ONCE)
            for rows in np.array_split(alike, pieces):
                found = estimator.estimate(self._by_clock(batch.take(rows).packed()))
                (
                    in_logs[rows],
                    is_seasonal[rows],
                    shapes[rows, :, : estimator.period],
                ) = found
        if not shapes.any():
            return {}
        return {
            "_young_cycle": cycles * is_seasonal,
            "_young_period": np.maximum(np.round(cycles), 1).astype(np.int64),
            "_young_start": self.seasons.local(batch.first),
            "_young_hidden": _HIDDEN * is_seasonal * (cycles > LONGEST_WITHOUT_BLOCKS),
            "_young_in_logs": in_logs,
            # By phase: the pattern, and the least margins below and above.
            "_young_shapes": shapes,
        }

    def weigh(self, state: State, batch: Batch, rest: Run) -> State:
        """List the season among those that a user is told of, with nothing left to do."""
        if not _has_season(state):
            return {}
        rows = np.flatnonzero(state["_young_cycle"])
        cycles, periods = state["_young_cycle"][rows], state["seasonal_periods"].copy()
        is_only = ~periods[rows].any(axis=1)
        slots = (periods[rows, 0] > 0) | (cycles != self.seasons.cycles[0])
        is_free = periods[rows, 1] == 0
        periods[rows[is_free], slots[is_free].astype(np.int64)] = cycles[is_free]
        multiplies, patterns = state["multiplicative"].copy(), state["_season_patterns"]
        multiplies[rows[is_only]] = state["_young_in_logs"][rows[is_only]]
        more = max(round(cycles.max()) - patterns.shape[2], 0)
        return {
            "seasonal_periods": periods,
            "multiplicative": multiplies,
            "_season_patterns": np.pad(patterns, ((0, 0), (0, 0), (0, more))),
        }

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Adjust for the season."""
        if not _has_season(state):
            return batch
        ticks = ranges(batch.first, batch.lengths)
        factor, offset = self._terms(state, batch.owners, ticks)
        adjusted = (batch.values - offset) / factor
        # An offset must not make a series negative.
        np.maximum(
            adjusted,
            np.minimum(batch.values, 0),
            out=adjusted,
            where=state["_has_zero"][batch.owners],
        )
        return batch.with_values(adjusted)

    def put_back(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Give forecasts their season."""
        if not _has_season(state):
            return paths
        mine = np.flatnonzero(state["_young_cycle"][origins.rows])
        chosen = Origins(origins.rows[mine], origins.seen[mine])
        ticks = chosen.ticks(batch, paths.shape[1])
        factor, offset = self._terms(state, chosen.rows[:, None], ticks)
        paths = paths.copy()
        paths[mine] = paths[mine] * factor + offset
        return paths

    def factors(self, state: State, rows: Ints, ticks: Ints) -> Floats | float:
        """A multiplicative season scales errors too."""
        return self._terms(state, rows, ticks)[0] if _has_season(state) else 1.0

    def hidden_variance(self, state: State) -> Floats | float:
        """A pattern of blocks has absorbed the slow part of the past errors."""
        return state.get("_young_hidden", 0.0)

    def least_margins(
        self, state: State, rows: Ints, ticks: Ints, points: Floats
    ) -> Floats | None:
        """The pattern has absorbed the errors of the one cycle that it rests on."""
        if "_young_shapes" not in state:
            return None
        below, above = (self._shape(state, side, rows, ticks) for side in (1, 2))
        margins, logs = np.array([below, above]), state["_young_in_logs"][rows]
        margins[:, logs] = np.maximum(points[logs], 0) * [
            -np.expm1(-below[logs]),
            np.expm1(above[logs]),
        ]
        return margins

    def components(
        self, state: State, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Add a part for the season."""
        if not _has_season(state):
            return parts
        paths, parts = sum(parts.values(), 0 * parts["level"]), dict(parts)
        added = self.put_back(state, batch, origins, paths) - paths
        cycles = state["_young_cycle"][origins.rows]
        for cycle in np.unique(cycles[cycles > 0]):
            name = season_name(cycle)
            parts[name] = parts.get(name, 0) + added * (cycles == cycle)[:, None]
        return parts

    def _estimator(self, length: int, cycle: float) -> FirstCycles:
        first = self.seasons.cycles[0]
        # Most series have a day, a week or a period that the user named; fewer have a year.
        is_expected = not self.seasons.search or cycle * self.seconds < _MONTH
        shorter = round(first) if cycle != first else 0
        return FirstCycles(
            length, round(cycle), shorter, self.seasons.seasonality, is_expected
        )

    def _by_clock(self, batch: Batch) -> Floats:
        """Series of one length as rows, with each value at its local time."""
        values = batch.values.reshape(len(batch), -1)
        ticks = self.seasons.local(ranges(batch.first, batch.lengths)).reshape(
            values.shape
        )
        places, moved = ticks - ticks[:, :1], np.full_like(values, np.nan)
        inside = (places >= 0) & (places < values.shape[1])
        moved[np.nonzero(inside)[0], places[inside]] = values[inside]
        return moved

    def _shape(self, state: State, which: int, rows: Ints, ticks: Ints) -> Floats:
        since = self.seasons.local(ticks) - state["_young_start"][rows]
        return state["_young_shapes"][rows, which, since % state["_young_period"][rows]]

    def _terms(self, state: State, rows: Ints, ticks: Ints) -> tuple[Floats, Floats]:
        """The factor and the offset that put the season back."""
        effect, logs = self._shape(state, 0, rows, ticks), state["_young_in_logs"][rows]
        return np.exp(effect * logs), effect * ~logs


def _has_season(state: State) -> bool:
    return "_young_cycle" in state and bool(state["_young_cycle"].any())
