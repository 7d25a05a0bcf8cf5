"""What a model has been told besides its series: the drivers in ``X``, and holidays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._context import Context, Driver
from skfuzzyts.series._arrays import array_notes, for_horizon, from_tick, steps_in
from skfuzzyts.series._long import indexed_like
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.drivers._holidays import Events, Holidays, read_holidays
from skfuzzyts.series.drivers._rows import match_instances
from skfuzzyts.series.drivers._table import DriverTable, future_drivers
from skfuzzyts.series.drivers._unseen import without_unseen


@dataclass(frozen=True)
class Exogenous:
    """Never changes: each step returns a new one, with notes for a warning."""

    table: DriverTable = field(default_factory=DriverTable.empty)
    holidays: Holidays = field(default_factory=lambda: Holidays({}))
    # The columns of the latest frame in their own order, which is that of an array's.
    array_columns: tuple[str, ...] = ()
    # Off in a model from a release that did not, until it is refitted.
    masks_unseen: bool = True

    @property
    def drivers(self) -> tuple[Driver, ...]:
        """The columns of ``X`` that are in use, under their own names."""
        return self.table.drivers

    @property
    def events(self) -> Events:
        """The days of each holiday or event."""
        return self.holidays.events

    def context(self, grid: Grid) -> Context:
        """Describe the clock, the drivers and the events to the stages of one grid."""
        drivers = tuple(
            driver._replace(name=_distinct_name(driver.name, "driver", set()))
            for driver in self.drivers
        )
        taken = {driver.name for driver in drivers}
        events = {
            _distinct_name(name, "event", taken): days
            for name, days in self.events.items()
        }
        clock = grid.wall_clock if grid.is_calendar else None
        return Context(grid.seconds, clock, drivers, events)

    def with_holidays(self, holidays: Any, history: Panel) -> Exogenous:
        """Look up the days of a ``holidays`` argument, from a history's start on."""
        found = read_holidays(holidays, history)
        return replace(self, holidays=found, masks_unseen=True)

    def with_X(
        self, history: Panel, X: Any, columns: tuple[Driver, ...] | None = None
    ) -> tuple[Exogenous, list[str]]:
        """Add the rows of ``X``, which may be None. An array starts with the history.

        If ``columns`` is given, it says what each column is, and nothing is learnt.
        """
        if X is None:
            return self, []
        notes = []
        if isinstance(X, np.ndarray):
            notes = array_notes(history, X)
            X = from_tick(history, X, history.first_ticks)
        X = self.frame(history, X)
        table = self.table if columns is None else DriverTable.empty(columns)
        table, more = table.merged(history, X, learn=columns is None)
        order = tuple(map(str, X.columns))
        return replace(self, table=table, array_columns=order), notes + more

    def frame(self, history: Panel, X: Pandas) -> pd.DataFrame:
        """Give ``X`` the index levels that it has as columns, and an array's their names."""
        X, labels = X.to_frame() if X.ndim == 1 else X, history.labels
        if labels.time_name is not None and labels.time_name not in X.index.names:
            X = indexed_like(X, labels.level_names, labels.columns)
        if isinstance(X.columns, pd.RangeIndex) and X.shape[1] == len(
            self.array_columns
        ):
            return X.set_axis(list(self.array_columns), axis=1)
        return X

    def array_for_update(
        self, history: Panel, X: np.ndarray, y: Pandas
    ) -> pd.DataFrame:
        """Label an array that starts with an update's ``y``, which ``history`` has taken in.

        One that covers the whole history, and repeats what is known of it, starts with that.
        """
        first = history.last_ticks + 1
        owners, ticks, _ = match_instances(history, y.index)
        np.minimum.at(first, owners, ticks)
        if steps_in(X) >= history.lengths.max():
            whole = from_tick(history, X, history.first_ticks)
            if self._agrees_before(history, whole, first):
                return whole
        if steps_in(X) < np.bincount(owners).max(initial=0):
            raise ValueError(
                f"X is an array of {steps_in(X):,} rows, fewer than y has. An array starts "
                "with y: pass a row for each of y's, and then any future ones, or a "
                "DataFrame indexed by time."
            )
        return from_tick(history, X, first)

    def _agrees_before(self, history: Panel, X: pd.DataFrame, stops: Ints) -> bool:
        known = self.table.of(history)
        given = (
            DriverTable.empty(self.drivers)
            .merged(history, self.frame(history, X), False)[0]
            .of(history)
        )
        if known is None or given is None:
            return True
        spans = enumerate(zip(history.first_ticks, stops, strict=True))
        return not any(
            np.any(np.abs(known.between(row, *span) - given.between(row, *span)) > 0)
            for row, span in spans
        )

    def following(self, old: Panel, new: Panel) -> Exogenous:
        """Move the rows to the grids that a history has after an update."""
        return replace(self, table=self.table.regridded(old, new))

    def attached(self, history: Panel) -> Panel:
        """Give a history's batch these drivers."""
        return self.table.attached(history)

    def batch_ahead(
        self,
        history: Panel,
        X: Any,
        steps: Ints,
        fitted_ends: Ints,
        is_pooled: bool = False,
    ) -> tuple[Batch, list[str]]:
        """Return the history's batch, with the ``X`` of a prediction for some steps."""
        batch, horizon = history.batch, int(steps.max())
        if horizon < 1:
            return batch, []
        notes = self._holiday_notes(history, steps)
        if X is not None and self.drivers:
            X = for_horizon(history, X, steps) if isinstance(X, np.ndarray) else X
            drivers, more = future_drivers(
                self.table, history, self.frame(history, X), fitted_ends, horizon
            )
            batch, notes = replace(batch, drivers=drivers), notes + more
        if self.masks_unseen:
            batch = without_unseen(batch, self.drivers, fitted_ends, horizon, is_pooled)
        return batch, notes

    def _holiday_notes(self, history: Panel, steps: Ints) -> list[str]:
        if not self.events:
            return []
        ticks = history.last_ticks, history.last_ticks + steps.max(axis=1)
        days = [
            grid.wall_clock(np.array([one[members].max() for one in ticks])).astype(
                "M8[D]"
            )
            for grid, members in history.by_grid()
        ]
        return self.holidays.notes(*np.max(days, axis=0))

    def to_plain(self) -> dict[str, Any]:
        """Describe all this by arrays, strings and containers of them."""
        table, holidays = self.table.to_plain(), self.holidays._asdict()
        return {**vars(self), "table": table, "holidays": holidays}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Exogenous:
        """Invert `to_plain`."""
        table, holidays = DriverTable.from_plain(plain["table"]), plain["holidays"]
        return cls(**{**plain, "table": table, "holidays": Holidays(**holidays)})


def _distinct_name(name: str, kind: str, taken: set[str]) -> str:
    """Keep a driver or an event apart from the other components of a forecast."""
    is_taken = name in {"level", "calendar", *taken} or name.startswith("season ")
    return f"{name} ({kind})" if is_taken else name
