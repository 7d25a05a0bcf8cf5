"""Floors and ceilings: those that the user states, and those that a history shows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._run import Run
from skfuzzyts.core._state import State
from skfuzzyts.core._targets import Targets
from skfuzzyts.core.cleaning._gaps import last_observed, survey
from skfuzzyts.core.cleaning._value_kind import never_falls

# A series plainly falls if this many last values correlate with time as strongly as
# this. Noise, or a random walk without drift, seldom does.
_FALL_LENGTH, _FALL_CORRELATION = 12, -0.95
# A ceiling has been reached so many separate times, by a series of so many distinct values.
_FEWEST_VISITS, _FEWEST_VALUES = 5, 5


class Bounds(NamedTuple):
    """The lowest and the highest value possible, as the user stated them."""

    low: float = -np.inf
    high: float = np.inf


class Limits(NamedTuple):
    """What holds each target's forecast and distribution."""

    floors: Floats
    ceilings: Floats
    # A forecast beyond these bends towards its limit; infinite where it does not.
    bends_under: Floats | float = -np.inf
    bends_over: Floats | float = np.inf

    @classmethod
    def of(cls, run: Run, targets: Targets, floored: Bools, bounds: Bounds) -> Limits:
        """Join the stated bounds, the floor at 0 and what the history shows."""
        rows, state, measured = targets.rows, run.state, run.measured
        floors = np.maximum(np.where(floored, 0.0, -np.inf), bounds.low)[rows]
        if (shown := shown_range(run)) is None:
            return cls(floors, np.full(len(rows), bounds.high))
        if (rises := never_falls(run.kind, measured)[rows]).any():
            latest = _latest_before(measured, rows[rises], targets.ticks[rises])
            floors[rises] = np.maximum(floors[rises], latest)
        lowest, highest = shown
        # An update that passes a ceiling shows that it was none.
        ceilings = np.where(highest > state["ceiling"], bounds.high, state["ceiling"])
        return cls(
            floors,
            np.maximum(ceilings[rows], floors),
            lowest[rows] if np.isfinite(bounds.low) else -np.inf,
            highest[rows] if np.isfinite(bounds.high) else np.inf,
        )

    def hold(self, points: Floats) -> Floats:
        """Bring forecasts inside; those within the history's range stay as they are."""
        points = bent(points, self.bends_over, self.ceilings)
        points = -bent(-points, -self.bends_under, -self.floors)
        return np.clip(points, self.floors, self.ceilings)


def bent(values: Floats, start: Floats | float, limit: Floats) -> Floats:
    """Let the values over ``start`` leave it with their slope, and level off at ``limit``."""
    over = (values > start) & (limit >= start) & np.isfinite(limit)
    if not over.any():
        return values
    values, start = values.copy(), np.broadcast_to(start, values.shape)[over]
    excess, room = values[over] - start, limit[over] - start
    values[over] = start + room * np.sin(np.arctan2(excess, room))
    return values


def learn_limits(run: Run, bounds: Bounds) -> State:
    """Return the entries that `Limits` reads."""
    batch, kind = run.measured, run.kind
    found = survey(batch)
    # The largest order of sparse demand is a pack size.
    is_full = _piles_up(batch, found.highest) & ~(kind.is_counts & kind.is_sparse)
    return {
        "_range": np.column_stack([found.lowest, found.highest]),
        "ceiling": np.where(is_full, found.highest, bounds.high),
    }


def shown_range(run: Run) -> tuple[Floats, Floats] | None:
    """Each series' lowest and highest value, in the fit and since, if the fit kept them."""
    if "_range" not in run.state:
        return None
    recent, (lowest, highest) = survey(run.measured), run.state["_range"].T
    return np.minimum(lowest, recent.lowest), np.maximum(highest, recent.highest)


def _piles_up(batch: Batch, highest: Floats) -> Bools:
    """Say which series return to their highest value more than to the next two together."""
    is_top = batch.values == np.repeat(highest, batch.lengths)
    arrives = is_top & ~np.roll(is_top, 1)
    arrives[batch.starts] = is_top[batch.starts]
    found = np.add.reduceat(arrives, batch.starts, dtype=np.int64) >= _FEWEST_VISITS
    for row in np.flatnonzero(found).tolist():
        values = batch.series(row)
        counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
        found[row] = len(counts) >= _FEWEST_VALUES and counts[-1] > counts[-3:-1].sum()
    return found


def _latest_before(batch: Batch, rows: Ints, ticks: Ints) -> Floats:
    """The last value before each tick, or the first value if there is none."""
    steps = np.clip(ticks - 1 - batch.first[rows], 0, batch.lengths[rows] - 1)
    return batch.values[last_observed(batch)[batch.starts[rows] + steps]]


def has_zero(batch: Batch, nonnegative: bool | str) -> Bools:
    """Say which series have 0 as a true origin, and so are floored there."""
    if nonnegative == "auto":
        return survey(batch).lowest >= 0
    return np.full(len(batch), nonnegative)


def heads_through_zero(observed: Batch, adjusted: Batch, lowest: Floats) -> Bools:
    """Say which series fall along a line, and are forecast as low as ``lowest`` < 0."""
    found = np.zeros(len(observed), dtype=bool)
    # A series that has already come to rest at 0 is rightly stopped by it.
    rows = np.flatnonzero((lowest < 0) & (observed.values[observed.stops - 1] > 0))
    if len(rows):
        places = adjusted.stops[rows, None] - np.arange(_FALL_LENGTH, 0, -1)
        values = adjusted.values.take(places, mode="clip")
        known = (places >= adjusted.starts[rows, None]) & ~np.isnan(values)
        counts = known.sum(axis=1, keepdims=True)
        times, values = (
            known * (part - part.sum(axis=1, keepdims=True) / counts)
            for part in (known * np.arange(_FALL_LENGTH), np.where(known, values, 0))
        )
        spread = np.linalg.norm(times, axis=1) * np.linalg.norm(values, axis=1)
        falls = (times * values).sum(axis=1) < _FALL_CORRELATION * spread
        found[rows] = falls & (counts[:, 0] >= _FALL_LENGTH // 2)
    return found
