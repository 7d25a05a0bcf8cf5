"""Choose TSSF's season, axis, size and trend by validation forward in time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._state import State
from skfuzzyts.core._statistics import SUMMED_ROUNDING, rounding
from skfuzzyts.core.seasons._seasons import find_periods
from skfuzzyts.methods.tssf._calendar import Calendar, Season
from skfuzzyts.methods.tssf._validation_kernel import validate
from skfuzzyts.methods.tssf._walk_kernel import Slope, Walk

# Each option maps to its handicap. A candidate's validation error is raised by the sum of
# its handicaps over the square root of the number of values validated on, so a short
# series departs from the favourites only on clear evidence.
#
# Sets on the phase axis: a season's mean, or its start, middle and end.
PHASE_SETS = {1: 0.0, 3: 0.0}
# Cycles from node to node on the time axis. A pattern that changes fast is easily noise.
CYCLES_PER_SET = {8: 0.2, 3: 0.4, 1: 0.6}
# How the slope is estimated, and the share of it that is forecast. Trends seldom last, so
# half is the favourite.
TRENDS = {
    (Slope.WITHIN_SEASONS, 0.5): 0.0,
    (Slope.WITHIN_SEASONS, 1.0): 0.5,
    (Slope.FLAT, 1.0): 0.7,
}
# Steps over which the latest departure from the curve is averaged.
LEVEL_WIDTHS = {1: 0.0, 4: 0.1, 12: 0.1}
# The share of that departure left after each step. Most series do not return to a curve.
PERSISTENCE = {1.0: 0.0, 0.95: 0.8, 0.75: 0.8, 0.0: 0.8}
CYCLES_NEEDED = 1.5  # One to learn a season from, and half of one to test it on.

# Origins lie past the first third of a series, and leads span at most a third of it.
_PARTS = 3
_LEAST_VALUES = 3  # Before the first origin, to fit a line, and after it, to score one.
# One origin for so many values, within bounds that keep the scores steady and cheap.
_VALUES_PER_ORIGIN, _ORIGINS = 40, (24, 64)
_LEAST_REACH = 6  # Steps ahead, without a season: enough for a wrong trend to show.
# One lead for so many steps of the longest, within bounds as for the origins.
_STEPS_PER_LEAD, _LEADS = 16, (6, 24)
_TIE = 1e-9  # Scores that differ by less than this share are equal but for rounding.


def level_weights(widths: Ints) -> Floats:
    """Return the falling half of a raised cosine over the ages 0, 1, ... for each width."""
    ages = np.arange(widths.max()) / widths[:, None]
    return np.where(ages < 1, np.cos(0.5 * np.pi * ages) ** 2, 0.0)


class Validation(NamedTuple):
    """The origins and leads that a series is validated on, counted in observed values."""

    first_origin: Ints
    n_origins: Ints
    longest_lead: Ints
    n_leads: Ints
    n_validated: Ints

    @classmethod
    def of(cls, batch: Batch, cycle: Ints) -> Validation:
        """Spread origins over the later part of each series, past its first cycle."""
        running = np.concatenate([[0], np.cumsum(~np.isnan(batch.values))])
        observed = running[batch.stops] - running[batch.starts]
        first_cycle = running[batch.starts + cycle] - running[batch.starts]
        part = observed // _PARTS
        first = np.clip(
            np.maximum(part, first_cycle), _LEAST_VALUES, observed - _LEAST_VALUES
        )
        wanted = np.clip(observed // _VALUES_PER_ORIGIN, *_ORIGINS)
        longest = np.maximum(np.minimum(cycle, part), _LEAST_REACH)
        n_leads = np.clip(longest // _STEPS_PER_LEAD, *_LEADS)
        later = observed - first
        return cls(first, np.minimum(later, wanted), longest, n_leads, later)


@dataclass(frozen=True)
class StructureSearch:
    """The candidates that the settings leave open; a fixed setting leaves one."""

    calendar: Calendar
    season: Season
    degree: int | str
    axis: str
    sets: int | None
    persistence: float | str
    refined: bool  # Whether a threshold will settle the sizes afterwards.

    def run(self, batch: Batch) -> State:
        """Return each series' best candidate."""
        seasons = self._usable_seasons(batch)
        cycle = np.max(
            [self.calendar.cycle(s) * usable for s, usable in seasons.items()], axis=0
        )
        plan = Validation.of(batch, cycle)
        # A loss this small is an exact forecast. It is above 0 so that handicaps tell.
        least_error = rounding(batch, SUMMED_ROUNDING) + np.finfo(float).tiny
        exact = least_error * plan.n_origins * plan.n_leads
        best = np.full(len(batch), np.inf)
        state: State = {}
        for season, usable in seasons.items():
            rows = np.flatnonzero(usable)
            if not len(rows):
                continue
            its_plan = Validation(*(column[rows] for column in plan))
            scores, chosen = self._validate(
                batch.take(rows), season, its_plan, exact[rows]
            )
            wins = scores < best[rows] * (1 - _TIE)
            best[rows[wins]] = scores[wins]
            for name, column in chosen.items():
                state.setdefault(name, np.empty(len(batch), column.dtype))
                state[name][rows[wins]] = column[wins]
        return state

    def _usable_seasons(self, batch: Batch) -> dict[Season, Bools]:
        lengths = batch.lengths
        if self.season != "auto":
            enough = lengths >= self.calendar.cycle(self.season)
            return {1: ~enough, self.season: enough}
        seasons: dict[Season, Bools] = {1: np.ones(len(lengths), dtype=bool)}
        for season in self.calendar.usual_seasons():
            seasons[season] = lengths >= CYCLES_NEEDED * self.calendar.cycle(season)
        if np.isnan(self.calendar.seconds):
            found = find_periods(batch)
            for period in np.unique(found[found > 1]):
                seasons[int(period)] = (found == period).any(axis=1)
        return seasons

    def _partitions(self, season: Season) -> dict[tuple[float, float, float], float]:
        """Return candidates as (on the time axis, most sets, least node distance)."""
        n_phases = self.calendar.n_phases(season)
        phase, time = self.axis != "time", self.axis != "phase"
        if phase and time and (self.refined or (self.sets or 1) > 1):
            # A season of one step has no room for several sets on the phase axis.
            phase = n_phases > 1
        if self.sets is not None:
            sizes = {(False, min(self.sets, n_phases)): phase, (True, self.sets): time}
            return {(axis, sets, 1): 0.0 for (axis, sets), on in sizes.items() if on}
        options: dict[tuple[float, float, float], float] = {}
        if phase:
            for sets, handicap in PHASE_SETS.items():
                options.setdefault((False, min(sets, n_phases), 1), handicap)
        else:
            options[True, 1, 1] = 0.0
        # Without seasons, the carried level already does what a last set would.
        if time and not (season == 1 and phase and self.persistence == "auto"):
            steps = self.calendar.steps_per_season(season)
            options |= {(True, np.inf, n * steps): h for n, h in CYCLES_PER_SET.items()}
        return options

    def _trends(self) -> dict[tuple[Slope, float], float]:
        if self.degree != "auto":
            # A curved trend has been taken out beforehand.
            return {(Slope.LEAST_SQUARES if self.degree == 1 else Slope.FLAT, 1.0): 0.0}
        if self.persistence == 0:
            return {trend: 0.0 for trend in TRENDS if trend[1] == 1}
        return TRENDS

    def _validate(
        self, batch: Batch, season: Season, plan: Validation, exact: Floats
    ) -> tuple[Floats, State]:
        options = (
            self._partitions(season),
            self._trends(),
            {1: 0.0} if self.persistence == 0 else LEVEL_WIDTHS,
            PERSISTENCE
            if self.persistence == "auto"
            else {float(self.persistence): 0.0},
        )
        partitions = np.array([*options[0]], dtype=float)
        # The kernel always takes the full number of each, so fewer are repeated.
        trends = np.resize(np.array([*options[1]], dtype=float), (len(TRENDS), 2))
        widths = np.resize([*options[2]], len(LEVEL_WIDTHS))
        persistence = np.resize([*options[3]], len(PERSISTENCE))
        kinds, shares = trends[:, 0].astype(np.int64), trends[:, 1].copy()
        table = self.calendar.table(season, batch.first, 0, batch.lengths)
        most_phase_sets = partitions[partitions[:, 0] == 0, 1].max(initial=1)
        sets = np.empty((len(batch), len(partitions), table.n_seasons), dtype=np.int64)
        slopes = np.empty((len(batch), len(kinds)))
        decays = persistence ** np.arange(plan.longest_lead.max() + 1)[:, None]
        losses = validate(
            Walk(batch, *table, int(most_phase_sets)),
            np.column_stack(plan),
            partitions,
            kinds,
            shares,
            level_weights(widths),
            decays,
            sets,
            slopes,
        )[:, :, : len(options[1]), : len(options[2]), : len(options[3])]

        handicaps = sum(np.ix_(*([*option.values()] for option in options)))
        scores = np.maximum(losses.reshape(len(batch), -1), exact[:, None])
        scores *= 1 + np.ravel(handicaps) / np.sqrt(plan.n_validated[:, None])
        lowest = scores.min(axis=1)
        # The first of several equals wins, whichever of them rounding favours.
        winner = np.argmax(scores <= lowest[:, None] * (1 + _TIE), axis=1)
        part, trend, width, decay = np.unravel_index(winner, losses.shape[1:])
        return lowest, {
            "season": np.full(len(batch), season, dtype=object),
            "axis": np.where(partitions[part, 0] > 0, "time", "phase"),
            "n_sets": np.fromiter(
                sets[np.arange(len(batch)), part], object, len(batch)
            ),
            "slope": slopes[np.arange(len(batch)), trend],
            "_slope_kind": kinds[trend],
            "slope_share": shares[trend],
            "level_width": widths[width],
            "persistence": persistence[decay],
        }
