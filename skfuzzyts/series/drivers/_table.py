"""The drivers that a forecaster has been given, laid out on its series' grids."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Drivers, Ints, ranges
from skfuzzyts.core._context import Driver
from skfuzzyts.core._growth import Stretches, extent, written
from skfuzzyts.core._method import Memo
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.drivers._columns import encode
from skfuzzyts.series.drivers._mismatch import unmatched
from skfuzzyts.series.drivers._rows import (
    Matches,
    match_grids,
    match_instances,
    rows_after,
)

# Rows for under this share of the times were probably matched wrongly.
_LEAST_COVERED = 0.5
# Rows are laid out with their gaps, so one mistyped year could take gigabytes. They may
# lie this many steps outside the history, or as many as it is long, and this many more
# for each row out there.
_REACH, _REACH_PER_ROW = 400, 4


@dataclass(frozen=True)
class DriverTable:
    """A stretch of rows for each instance or, if ``is_shared``, one for each grid."""

    drivers: tuple[Driver, ...]
    stretches: Stretches
    is_shared: bool

    @classmethod
    def empty(cls, drivers: tuple[Driver, ...] = ()) -> DriverTable:
        """A table without rows."""
        return cls(drivers, Stretches.empty(len(drivers)), True)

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
        self, history: Panel, X: pd.DataFrame, learn: bool = True, horizon: int = 0
    ) -> tuple[DriverTable, list[str]]:
        """Add the rows of ``X``; also say what could not be used. See `encode`.

        With a ``horizon``, rows that far ahead are kept, and further ones are not missed.
        """
        is_shared = self.is_shared and X.index.nlevels == 1
        matches = (match_grids if is_shared else match_instances)(history, X.index)
        first, last = _spans(history, is_shared)
        is_near = _within_reach(matches, first, last + horizon)
        strays, matches = matches.rows[~is_near], matches.where(is_near)
        seen = np.zeros(len(X), dtype=bool)
        seen[matches.rows[matches.ticks <= last[matches.owners]]] = True
        drivers, columns, notes = encode(X, self.drivers, learn, seen)
        if not drivers:
            return self, notes
        if not len(matches.rows):
            return self, [*notes, unmatched(history, X.index, "No row")]
        if len(strays) and not horizon:
            notes.append(
                f"X has {len(np.unique(strays)):,} row(s) far from the times of y, such as "
                f"{X.index[strays[0]]}; they are left out. Look for a mistyped year, or "
                "pass them to predict."
            )
        if not self.drivers and _covers_little(
            history, matches, first, last, is_shared
        ):
            notes.append(unmatched(history, X.index, "For most times, no row"))
        table = self._widened(drivers)
        table = table if is_shared else table._by_instance(history)
        columns, rows = _agreed(matches, len(first), columns, X.index, notes)
        stretches = written(table.stretches, len(first), *matches[:2], columns, rows)
        return replace(table, stretches=stretches), notes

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
            list(values.T),
            ranges(starts, stops - starts)[rows],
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


def _spans(history: Panel, is_shared: bool) -> tuple[Ints, Ints]:
    """Each instance's or grid's first tick, and the latest cutoff on its grid."""
    first, last = history.first_ticks, history.latest_ticks
    if not is_shared:
        return first, last
    spans = [
        (first[members].min(), last[members[0]]) for _, members in history.by_grid()
    ]
    return tuple(np.array(spans).T)


def _covers_little(
    history: Panel, matches: Matches, first: Ints, last: Ints, is_shared: bool
) -> bool:
    owners, ticks, _ = matches
    inside = (ticks >= first[owners]) & (ticks <= last[owners])
    rows = np.bincount(owners[inside], minlength=len(first))
    observed = count_observed(history.batch)
    rows = np.resize(rows[history.grid_ids] if is_shared else rows, len(observed))
    return bool(np.minimum(rows, observed).sum() < _LEAST_COVERED * observed.sum())


def _within_reach(matches: Matches, first: Ints, last: Ints) -> Bools:
    owners, ticks, _ = matches
    outside = np.flatnonzero((ticks < first[owners]) | (ticks > last[owners]))
    owners, ticks = owners[outside], ticks[outside]
    reach = np.maximum(last - first, _REACH)
    reach += _REACH_PER_ROW * np.bincount(owners, minlength=len(first))
    is_near = np.ones(len(matches.rows), dtype=bool)
    is_near[outside] = (ticks >= (first - reach)[owners]) & (
        ticks <= (last + reach)[owners]
    )
    return is_near


def _has_repeats(owners: Ints, ticks: Ints, count: int) -> bool:
    first, lengths = extent(Stretches.empty(), count, owners, ticks)
    taken = np.zeros(lengths.sum(), dtype=bool)
    places = (np.cumsum(lengths) - lengths - first)[owners]
    places += ticks
    taken[places] = True
    return bool(np.count_nonzero(taken) < len(ticks))


def _agreed(
    matches: Matches,
    count: int,
    columns: list[np.ndarray],
    index: pd.Index,
    notes: list[str],
) -> tuple[list[np.ndarray], Ints | None]:
    """Blank what rows for one series and time disagree on; return columns and rows."""
    owners, ticks, rows = matches
    if not _has_repeats(owners, ticks, count):
        return columns, rows
    values = np.stack([column[rows] for column in columns], axis=1, dtype=np.float64)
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
    return list(np.where(clashes, np.nan, low).T), None


def future_drivers(
    table: DriverTable, history: Panel, X: pd.DataFrame, fitted_ends: Ints, horizon: int
) -> tuple[Drivers | None, list[str]]:
    """Combine the table with the ``X`` of a prediction, which cannot rewrite the past.

    Up to the cutoff the table wins, and ``X`` only fills what updates left unknown.
    """
    kept = table.of(history)
    ends = fitted_ends[: history.labels.n_instances]
    if not (is_needed := rows_after(history, X.index, ends)).all():
        if not is_needed.any():
            return kept, []
        X = X[is_needed]
    given, notes = DriverTable.empty(table.drivers).merged(history, X, False, horizon)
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
