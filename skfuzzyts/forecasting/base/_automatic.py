"""What the automatic and the global forecaster share: drivers, events and their effects."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts.core._batch import Batch
from skfuzzyts.core._chunks import gather, map_chunks
from skfuzzyts.core._method import State
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning._outliers import set_aside
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.forecasting.base._knowledge import check_knowledge, with_knowledge
from skfuzzyts.methods.auto._candidates import rule_stages
from skfuzzyts.methods.auto._stages import automatic_stages
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.methods.rules.explaining._reading import (
    driver_curve,
    effect_rules,
)
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid


class AutomaticForecaster(BaseFuzzyForecaster):
    """A forecaster that chooses its own stages. A subclass stores ``holidays`` too."""

    _tags = {"capability:exogenous": True, "capability:categorical_in_X": True}

    holidays: Any
    outliers: bool
    bounds: Any
    monotonic: Any
    past_drivers: Any

    def _check_history(self, history: Panel) -> None:
        check_knowledge(self._drivers.drivers, self.monotonic, self.past_drivers)

    def _effects(self, grid: Grid) -> Effects:
        context = with_knowledge(
            self._context(grid),
            self._drivers.drivers,
            self.monotonic,
            self.past_drivers,
        )
        return Effects(context, self._seasons(grid))

    def _stages(self, grid: Grid) -> tuple[Stage, ...]:
        effects = self._effects(grid)
        return automatic_stages(
            effects.seasons,
            *rule_stages(effects, grid.cycles),
            seconds=grid.seconds,
            outliers=self.outliers,
        )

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
