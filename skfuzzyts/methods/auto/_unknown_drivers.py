"""Futures for drivers that the user did not supply, taken from their own past.

Each scenario replays the stretch that followed an earlier time at the same point of the
driver's cycle. An amount is shifted by how far it now lies from that earlier time, as far
as such a distance has lasted in the past. So a weekday flag repeats, a price stays near
its last value, and a temperature returns to its season.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Drivers, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import State, constants
from skfuzzyts.core._stage import Concern, Scenarios, Stage

_SCENARIOS = 12
# The past that is looked at: this many steps, or this many of the longest cycle.
_STEPS, _CYCLES = 512, 4


@dataclass(frozen=True)
class UnknownDrivers(Stage):
    """Changes no series; ``used`` says from a state which drivers matter to each."""

    context: Context
    cycles: tuple[float, ...]
    used: Callable[[State, int], Bools]

    def learn(self, state: State, batch: Batch) -> State:
        """Record the settings."""
        if batch.drivers is None:
            return {}
        steps = max(_STEPS, round(_CYCLES * max(self.cycles, default=0)))
        return constants(batch, _driver_scenarios=_SCENARIOS, _driver_past=steps)

    def scenarios(self, state: State, batch: Batch, horizon: int) -> Scenarios | None:
        """Complete the drivers that matter, from each series' end on."""
        if "_driver_past" not in state or batch.drivers is None:
            return None
        used, ends = (
            self.used(state, len(self.context.drivers)),
            batch.first + batch.lengths,
        )
        count, width = int(state["_driver_scenarios"][0]), len(self.context.drivers)
        futures, guessed = None, set()
        for row in np.flatnonzero(used.any(axis=1)).tolist():
            stop = ends[row] + horizon
            ahead = batch.drivers.between(row, ends[row], stop)[:, : used.shape[1]]
            missing = np.flatnonzero(used[row] & np.isnan(ahead).any(axis=0))
            if not len(missing):
                continue
            if futures is None:
                futures = np.full((count, len(batch), horizon, width), np.nan)
            # A driver may share a period that was found in the series.
            found = (
                state["seasonal_periods"][row] if "seasonal_periods" in state else ()
            )
            cycles = tuple(sorted({*self.cycles, *found} - {0}))
            start = ends[row] - state["_driver_past"][row]
            values = batch.drivers.between(row, start, stop)
            for column in missing:
                driver = self.context.drivers[column]
                futures[:, row, :, column] = continued(
                    values[:, column],
                    horizon,
                    cycles,
                    count,
                    not driver.categories,
                )
                guessed.add((Concern.GUESSED, driver.name))
        if futures is None:
            return None
        starts = np.arange(len(batch)) * horizon
        return Scenarios(
            [
                Drivers(
                    one.reshape(-1, width),
                    starts,
                    starts + horizon,
                    ends,
                    batch.drivers,
                )
                for one in futures
            ],
            frozenset(guessed),
        )


def continued(
    values: Floats, horizon: int, cycles: tuple[float, ...], count: int, is_amount: bool
) -> Floats:
    """Fill the NaN among the last ``horizon`` values, ``count`` times; (count, horizon)."""
    known = ~np.isnan(values)
    future = np.arange(len(values) - horizon, len(values))
    missing = future[~known[future]]
    filled = np.tile(values[future], (count, 1))
    seen = np.flatnonzero(known[: missing[0]])
    if not len(seen):
        return filled
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), 0))
    held, end = values[latest], seen[-1]
    past = held[seen[0] : end + 1]
    cycle, rest = _best_cycle(past, cycles)
    # From the oldest three quarters of the past, so that a replay seldom runs out.
    repeats = max(int((len(past) - 1) / cycle), 1)
    laps_back = np.round(np.linspace(np.ceil(repeats / 4), repeats, count))
    back = np.round(laps_back * cycle).astype(np.int64)[:, None]

    def earlier(places: Ints) -> Floats:
        laps = np.maximum(-((end - places) // back), 1)
        return held[np.maximum(places - laps * back, seen[0])]

    guesses = earlier(missing)
    # A flag is replayed as it was: shifted, it would be neither on nor off.
    if is_amount and not np.isin(past, (0, 1)).all():
        origins = latest[missing]
        guesses += _lasting(rest, missing - origins) * (
            held[origins] - earlier(origins)
        )
    filled[:, missing - future[0]] = guesses
    return filled


def _best_cycle(past: Floats, cycles: tuple[float, ...]) -> tuple[float, Floats]:
    """Choose by generalised cross-validation; also return what the cycle leaves."""
    best = np.inf, 1.0, past
    for cycle in (1.0, *cycles):
        if cycle == 1 or len(past) > 2 * cycle:
            phases = (np.arange(len(past)) % cycle * round(cycle) / cycle).astype(int)
            means = np.bincount(phases, past) / np.maximum(np.bincount(phases), 1)
            rest = past - means[phases]
            score = np.mean(rest**2) / max(1 - round(cycle) / len(past), 1e-9) ** 2
            if score < best[0]:
                best = score, cycle, rest
    return best[1:]


def _lasting(rest: Floats, lags: Ints) -> Floats:
    """The share of a departure that is left after each lag: 1 on a line, 0 in noise."""
    variance = rest.var()
    if variance == 0 or len(rest) < 3:
        return np.ones(len(lags))
    # Longer lags have too few pairs to go by.
    distinct, places = np.unique(np.minimum(lags, len(rest) // 2), return_inverse=True)
    changes = np.array([(rest[lag:] - rest[:-lag]).var() for lag in distinct])
    return np.clip(1 - changes / (2 * variance), 0, 1)[places]
