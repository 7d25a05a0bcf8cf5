"""The drivers that a forecaster has been given, laid out on its series' grids."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Drivers, Floats, Ints, ranges
from skfuzzyts.core._context import Driver
from skfuzzyts.core._growth import Stretches, written
from skfuzzyts.core._method import Memo
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.drivers._columns import encode
from skfuzzyts.series.drivers._rows import Matches, match_grids, match_instances

_NONE = np.empty(0, dtype=np.int64)
# Drivers known for under this share of the times were probably matched wrongly.
_LEAST_COVERED = 0.5


@dataclass(frozen=True)
class DriverTable:
    """A stretch of rows for each instance or, if ``is_shared``, one for each grid."""

    drivers: tuple[Driver, ...]
    stretches: Stretches
    is_shared: bool

    @classmethod
    def empty(cls, drivers: tuple[Driver, ...] = ()) -> DriverTable:
        """A table without rows."""
        values = np.empty((0, len(drivers)))
        return cls(drivers, Stretches(values, _NONE, _NONE, _NONE, Memo()), True)

    def of(self, history: Panel) -> Drivers | None:
        """Lay the table out for each series of a history's batch."""
        if not self.drivers:
            return None
        owners = (
            history.grid_ids if self.is_shared else np.arange(len(history.grid_ids))
        )
        owners = np.resize(owners, len(history.batch))
        values, *layout, _ = self.stretches
        # Series that came after the last X have no rows.
        owners = np.minimum(owners, len(layout[0]))
        starts, stops, first = (np.append(part, 0)[owners] for part in layout)
        return Drivers(values, starts, stops, first)

    def attached(self, history: Panel) -> Panel:
        """Give a history's batch these drivers."""
        return replace(history, batch=replace(history.batch, drivers=self.of(history)))

    def merged(
        self, history: Panel, X: pd.DataFrame, learn: bool = True
    ) -> tuple[DriverTable, list[str]]:
        """Add the rows of ``X``; also say what could not be used. See `encode`."""
        drivers, values, notes = encode(X, self.drivers, learn)
        if not drivers:
            return self, notes
        table = self._widened(drivers)
        if X.index.nlevels > 1 or not self.is_shared:
            table = table._by_instance(history)
        match = match_grids if table.is_shared else match_instances
        matches = match(history, X.index)
        if not len(matches.rows):
            return self, [*notes, _unmatched(history, X, "No row")]
        count = len(history.grids if table.is_shared else history.grid_ids)
        values = _agreed(matches, values[matches.rows], X.index, notes)
        stretches = written(table.stretches, count, *matches[:2], values)
        return replace(table, stretches=stretches), notes

    def coverage_notes(self, history: Panel, X: pd.DataFrame) -> list[str]:
        """Say so if most of the history has no driver at all."""
        if (drivers := self.of(history)) is None:
            return []
        batch = history.batch
        known = np.append(0, np.cumsum(~np.isnan(drivers.values).all(axis=1)))
        shift = drivers.starts - drivers.first
        low, high = (
            np.clip(ticks + shift, drivers.starts, drivers.stops)
            for ticks in (batch.first, batch.first + batch.lengths)
        )
        covered = (known[high] - known[low]).sum()
        if covered >= _LEAST_COVERED * np.count_nonzero(~np.isnan(batch.values)):
            return []
        return [_unmatched(history, X, "For most times, no row")]

    def regridded(self, old: Panel, new: Panel) -> DriverTable:
        """Move the rows to the grids that a history has after an update."""
        if not self.drivers:
            return self
        values, starts, stops, first, _ = self._by_instance(old).stretches
        missing = (0, old.labels.n_instances - len(starts))
        lengths = np.pad(stops - starts, missing)
        index = old.index(ranges(first, stops - starts), lengths)
        owners, ticks, rows = match_instances(new, index)
        stretches = written(
            self.empty(self.drivers).stretches,
            new.labels.n_instances,
            owners,
            ticks,
            values[ranges(starts, stops - starts)[rows]],
        )
        return DriverTable(self.drivers, stretches, False)

    def _widened(self, drivers: tuple[Driver, ...]) -> DriverTable:
        stretches = self.stretches
        if (more := len(drivers) - len(self.drivers)) > 0:
            values = np.pad(
                stretches.values, ((0, 0), (0, more)), constant_values=np.nan
            )
            stretches = stretches._replace(values=values, room=Memo())
        return DriverTable(drivers, stretches, self.is_shared)

    def _by_instance(self, history: Panel) -> DriverTable:
        if not self.is_shared or not len(self.stretches.starts):
            return replace(self, is_shared=False)
        shared = self.of(history)
        assert shared is not None
        own = shared.take(slice(history.labels.n_instances))
        stretches = Stretches(own.values, own.starts, own.stops, own.first, Memo())
        return DriverTable(self.drivers, stretches, False)

    def to_plain(self) -> dict[str, Any]:
        """Describe the table by arrays, strings and tuples."""
        return {
            "drivers": [tuple(driver) for driver in self.drivers],
            "stretches": tuple(self.stretches[:4]),
            "is_shared": self.is_shared,
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> DriverTable:
        """Invert `to_plain`."""
        drivers = tuple(Driver(*driver) for driver in plain["drivers"])
        stretches = Stretches._make([*plain["stretches"], Memo()])
        return cls(drivers, stretches, plain["is_shared"])


def _unmatched(history: Panel, X: pd.DataFrame, subject: str) -> str:
    ours = history.index(history.first_ticks, np.ones_like(history.first_ticks))
    theirs = f"; X starts at {X.index[0]}" if len(X) else ""
    return (
        f"{subject} of X has the key and time of a row of y (y starts at {ours[0]}"
        f"{theirs}), so the drivers count as unknown there. Index X as y is indexed."
    )


def _agreed(
    matches: Matches, values: Floats, index: pd.Index, notes: list[str]
) -> Floats:
    """Blank what rows for one series and time disagree on."""
    owners, ticks, rows = matches
    if np.all((np.diff(owners) > 0) | ((np.diff(owners) == 0) & (np.diff(ticks) > 0))):
        return values
    order = np.lexsort((ticks, owners))
    opens = np.append(True, (np.diff(owners[order]) | np.diff(ticks[order])) != 0)
    heads, slots = np.flatnonzero(opens), np.empty(len(order), dtype=np.int64)
    slots[order] = np.cumsum(opens) - 1
    low, high = (
        end.reduceat(values[order], heads)[slots] for end in (np.fmin, np.fmax)
    )
    if (clashes := low < high).any():
        notes.append(
            f"X has rows that disagree for {index[rows[clashes.any(axis=1).argmax()]]}; "
            "such values count as missing. Keep one row for each key and time."
        )
    return np.where(clashes, np.nan, low)


def future_drivers(
    table: DriverTable, history: Panel, X: pd.DataFrame, fitted_ends: Ints
) -> tuple[Drivers | None, list[str]]:
    """Combine the table with the ``X`` of a prediction, which cannot rewrite the past.

    Up to the cutoff the table wins, and ``X`` only fills what updates left unknown.
    """
    kept = table.of(history)
    given, notes = DriverTable.empty(table.drivers).merged(history, X, learn=False)
    if kept is None or (ahead := given.of(history)) is None:
        return kept, notes

    def place(drivers: Drivers, ticks: Ints) -> Ints:
        places = drivers.starts + ticks - drivers.first
        return np.clip(places, drivers.starts, drivers.stops)

    starts = place(ahead, fitted_ends + 1)
    first = ahead.first + starts - ahead.starts
    ahead = replace(ahead, starts=starts, first=first, beneath=kept)
    stops = place(kept, history.batch.first + history.batch.lengths)
    return replace(kept, stops=stops, beneath=ahead), notes
