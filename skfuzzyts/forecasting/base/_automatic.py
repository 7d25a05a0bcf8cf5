"""What the automatic and the global forecaster share: drivers, events and their effects."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Batch, Ints
from skfuzzyts.core._chunks import gather, map_chunks
from skfuzzyts.core._context import Context
from skfuzzyts.core._method import State
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning._outliers import set_aside
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.methods.auto._stages import automatic_stages
from skfuzzyts.methods.auto._unknown_drivers import UnknownDrivers
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules.explaining._reading import (
    driver_curve,
    effect_rules,
    used_drivers,
)
from skfuzzyts.series._arrays import from_tick, indexed, steps_in
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.drivers._holidays import Events, events_for
from skfuzzyts.series.drivers._table import DriverTable, future_drivers


def _distinct_name(name: str, kind: str, taken: set[str]) -> str:
    """Keep a driver or an event apart from the other components of a forecast."""
    is_taken = name in {"level", "calendar", *taken} or name.startswith("season ")
    return f"{name} ({kind})" if is_taken else name


class AutomaticForecaster(BaseFuzzyForecaster):
    """A forecaster that chooses its own stages. A subclass stores ``holidays`` too."""

    _tags = {"capability:exogenous": True, "capability:categorical_in_X": True}

    holidays: Any
    outliers: bool
    bounds: Any
    monotonic: Any
    past_drivers: Any
    _drivers = DriverTable.empty()
    _events: Events = {}

    def _context(self, grid: Grid) -> Context:
        drivers = tuple(
            driver._replace(name=_distinct_name(driver.name, "driver", set()))
            for driver in self._drivers.drivers
        )
        taken = {driver.name for driver in drivers}
        events = {
            _distinct_name(name, "event", taken): days
            for name, days in self._events.items()
        }
        clock = grid.wall_clock if grid.is_calendar else None
        return Context(grid.seconds, clock, drivers, events)

    def _effects(self, grid: Grid) -> Effects:
        return Effects(self._context(grid), self._seasons(grid))

    def _stages(self, grid: Grid) -> tuple[Stage, ...]:
        effects = self._effects(grid)
        cycles = effects.seasons.cycles
        unknown = UnknownDrivers(effects.context, cycles or grid.cycles, used_drivers)
        return automatic_stages(
            effects.seasons,
            effects,
            unknown,
            seconds=grid.seconds,
            outliers=self.outliers,
        )

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        self._drivers = DriverTable.empty()  # sktime keeps them after `pretrain`.
        return super()._fit(y, X, fh)

    @contextmanager
    def _taking_in(self, history: Panel, X: Any, refit: bool) -> Iterator[Panel]:
        before = self._drivers, self._events
        try:
            table = self._drivers
            if self.is_fitted and self._moves_ticks(history):
                table = table.regridded(self._history, history)
            notes: list[str] = []
            if X is not None:
                X = self._driver_frame(X, history)
                is_first = not table.drivers
                table, notes = table.merged(history, X)
                notes += table.coverage_notes(history, X) if is_first else []
            self._drivers = table
            if refit:
                self._events = events_for(self.holidays, history)
            self._warn_of(notes)
            yield table.attached(history)
        except BaseException:
            self._drivers, self._events = before
            raise

    def _warn_of(self, notes: list[str]) -> None:
        if notes:
            warn(" ".join(notes), self)

    def _driver_frame(self, X: Any, history: Panel) -> pd.DataFrame:
        """An array that `_following` could not pair with ``y`` starts with the history."""
        if isinstance(X, np.ndarray):
            return from_tick(history, X, history.first_ticks)
        return X.to_frame() if X.ndim == 1 else X

    def _batch_with(self, X: Any, steps: Ints) -> Batch:
        history = self._history
        if X is None or not self._drivers.drivers or steps.max() < 1:
            return history.batch
        if isinstance(X, np.ndarray):
            if steps_in(X) == steps.shape[1]:
                X = indexed(history, X, history.last_ticks[:, None] + steps)
            elif steps_in(X) < history.lengths.max() + steps.max():
                X = from_tick(history, X, history.last_ticks + 1)
        drivers, notes = future_drivers(
            self._drivers, history, self._driver_frame(X, history), self._fitted_ends()
        )
        self._warn_of(notes)
        return replace(history.batch, drivers=drivers)

    def predict_components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the forecast into parts that add up to it, in the series' units.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            The horizon, as in ``predict``.
        X : pandas or NumPy data, optional
            The drivers' values over the horizon.

        Returns
        -------
        pandas.DataFrame
            Indexed like the forecast. The columns are the ``level``, which holds the
            trend and the recent dynamics; each season, such as ``season 7``; the
            ``calendar`` effects found in the index; each holiday; and each driver. If
            ``y`` has several columns, they are the first level of the columns here.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from skfuzzyts import AutoFuzzyForecaster
        >>> forecaster = AutoFuzzyForecaster().fit(load_airline())
        >>> forecaster.predict_components(fh=[1, 2]).columns.tolist()
        ['level', 'season 12']
        """
        self.check_is_fitted()
        return self._component_frame(self._check_fh(fh), self._read(X)[0])

    def _component_frame(self, fh: ForecastingHorizon, X: Any) -> pd.DataFrame:
        history, chunks = self._history, self._chunks
        steps, index = self._steps(fh)
        results = map_chunks(
            Pipeline.components,
            self._pipelines(history.grids),
            chunks,
            self._batch_with(X, steps),
            steps,
            self.n_jobs,
        )
        parts, guessed = zip(*results, strict=True)
        self._warn_of_drivers(frozenset().union(*guessed))
        context = self._context(history.grids[0])
        given = [*context.events, *(driver.name for driver in context.drivers)]
        found = {name for part in parts for name in part} - {"level", *given}
        # Seasons from the shortest to the longest, and then the calendar.
        ordered = sorted(found, key=lambda name: (name == "calendar", len(name), name))
        names, rows = ["level", *ordered, *given], [chunk.rows for chunk in chunks]
        tables = [
            np.array([part.get(name, 0 * part["level"]) for name in names])
            for part in parts
        ]
        stacked = [*map(history.stack, gather(tables, rows, len(history.batch)))]
        columns = pd.MultiIndex.from_product([history.labels.columns, names])
        return pd.DataFrame(
            np.stack(stacked, axis=-1).reshape(len(index), -1),
            index,
            names if len(history.labels.columns) == 1 else columns,
        )

    def explain_effects(self, key: Hashable = None) -> pd.DataFrame:
        """List the effects of drivers, holidays and dates on one series, as rules in words.

        Parameters
        ----------
        key : hashable, optional
            Which series, if there are several: its key in a panel, its column in a
            frame, or the key followed by the column in one tuple.

        Returns
        -------
        pandas.DataFrame
            A row for each rule, the largest ``effect`` first: its ``condition``, and the
            ``amount`` that it adds in the series' units, against an ordinary day with
            typical drivers. Rules that hold together add up. An effect that multiplies
            is stated at the series' recent level. Rules too small to notice are left out.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> from skfuzzyts import AutoFuzzyForecaster
        >>> rng, days = np.random.default_rng(0), pd.date_range("2024", periods=200)
        >>> X = pd.DataFrame({"promotion": rng.random(200) < 0.2}, days)
        >>> y = 100 + 30 * X["promotion"] + rng.normal(size=200)
        >>> AutoFuzzyForecaster().fit(y, X).explain_effects()["effect"].unique().tolist()
        ['promotion']
        """
        stage, state, batch = self._effects_of(key)
        rules = effect_rules(stage, state, batch)
        return pd.DataFrame(rules, columns=["effect", "condition", "amount"])

    def _effects_of(self, key: Hashable) -> tuple[Effects, State, Batch]:
        series = self._series(key)
        run = series.run
        for stage, batch in zip(run.stages, run.inputs, strict=False):
            if isinstance(stage, Effects):
                return stage, run.state, batch
        return self._effects(series.grid), run.state, run.observed

    def _driver_curves(self, key: Hashable) -> dict[str, pd.Series]:
        """Each driver's mean effect on one series, by its value or category."""
        stage, state, batch = self._effects_of(key)
        curves = {}
        for number, (name, categories) in enumerate(stage.context.drivers):
            values, effects = driver_curve(stage, state, batch, number)
            curves[name] = pd.Series(effects, list(categories) or values, name=name)
        return curves

    def _notes_by_series(self) -> dict[str, np.ndarray]:
        history = self._history
        pipelines = self._pipelines(history.grids)
        outliers = np.fromiter(({} for _ in history.batch.starts), object)
        for kind, rows, fit in self._chunks:
            run = pipelines(kind).run(fit, history.batch.take(rows))
            places, ticks = set_aside(run)
            for row, tick in zip(rows[places].tolist(), ticks.tolist(), strict=True):
                time = history.grid_of(row).times(np.array([tick]))[0]
                value = history.batch.series(row)[tick - history.batch.first[row]]
                outliers[row][time] = float(value)
        return {**super()._notes_by_series(), "outliers": outliers}

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        if "_drivers" in attributes:
            attributes["_drivers"] = attributes["_drivers"].to_plain()
        return super()._to_plain(attributes)

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        attributes = super()._from_plain(attributes)
        if "_drivers" in attributes:
            attributes["_drivers"] = table = DriverTable.from_plain(
                attributes["_drivers"]
            )
            attributes["_history"] = table.attached(attributes["_history"])
        return attributes
