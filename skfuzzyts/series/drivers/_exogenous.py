"""What a model has been told besides its series: the drivers in ``X``, and holidays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._context import Context, Driver
from skfuzzyts.series._arrays import from_tick, indexed, steps_in
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.drivers._holidays import Events, events_for
from skfuzzyts.series.drivers._table import DriverTable, future_drivers


@dataclass(frozen=True)
class Exogenous:
    """Never changes: each step returns a new one, with notes for a warning."""

    table: DriverTable = field(default_factory=DriverTable.empty)
    events: Events = field(default_factory=dict)

    @property
    def drivers(self) -> tuple[Driver, ...]:
        """The columns of ``X`` that are in use, under their own names."""
        return self.table.drivers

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
        return replace(self, events=events_for(holidays, history))

    def with_X(self, history: Panel, X: Any) -> tuple[Exogenous, list[str]]:
        """Add the rows of ``X``, which may be None. An array starts with the history."""
        if X is None:
            return self, []
        X = _as_frame(X, history)
        table, notes = self.table.merged(history, X)
        if not self.drivers:
            notes += table.coverage_notes(history, X)
        return replace(self, table=table), notes

    def following(self, old: Panel, new: Panel) -> Exogenous:
        """Move the rows to the grids that a history has after an update."""
        return replace(self, table=self.table.regridded(old, new))

    def attached(self, history: Panel) -> Panel:
        """Give a history's batch these drivers."""
        return self.table.attached(history)

    def batch_ahead(
        self, history: Panel, X: Any, steps: Ints, fitted_ends: Ints
    ) -> tuple[Batch, list[str]]:
        """Return the history's batch, with the ``X`` of a prediction for some steps."""
        if X is None or not self.drivers or steps.max() < 1:
            return history.batch, []
        if isinstance(X, np.ndarray):
            if steps_in(X) == steps.shape[1]:
                X = indexed(history, X, history.last_ticks[:, None] + steps)
            elif steps_in(X) < history.lengths.max() + steps.max():
                X = from_tick(history, X, history.last_ticks + 1)
        drivers, notes = future_drivers(
            self.table, history, _as_frame(X, history), fitted_ends
        )
        return replace(history.batch, drivers=drivers), notes

    def to_plain(self) -> dict[str, Any]:
        """Describe all this by arrays, strings and containers of them."""
        return {"table": self.table.to_plain(), "events": self.events}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Exogenous:
        """Invert `to_plain`."""
        return cls(DriverTable.from_plain(plain["table"]), plain["events"])


def _distinct_name(name: str, kind: str, taken: set[str]) -> str:
    """Keep a driver or an event apart from the other components of a forecast."""
    is_taken = name in {"level", "calendar", *taken} or name.startswith("season ")
    return f"{name} ({kind})" if is_taken else name


def _as_frame(X: Any, history: Panel) -> pd.DataFrame:
    if isinstance(X, np.ndarray):
        return from_tick(history, X, history.first_ticks)
    return X.to_frame() if X.ndim == 1 else X
