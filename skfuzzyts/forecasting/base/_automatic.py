"""What the automatic and the global forecaster share: drivers, events and their effects."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts._checks import check_choice
from skfuzzyts.core._batch import Ints
from skfuzzyts.core._chunks import Chunk, map_chunks
from skfuzzyts.core._request import Request
from skfuzzyts.core._stage import Stage
from skfuzzyts.core.cleaning._outliers import set_aside
from skfuzzyts.core.cleaning._shifts import shifts_of
from skfuzzyts.forecasting.base._blend_tables import recency_curves
from skfuzzyts.forecasting.base._effect_tables import component_frame, curve_frames
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.forecasting.base._knowledge import check_knowledge, with_knowledge
from skfuzzyts.methods.auto._stages import automatic_stages
from skfuzzyts.methods.auto.explaining._amounts import effect_rules
from skfuzzyts.methods.auto.explaining._components import components
from skfuzzyts.methods.auto.explaining._members import main_models
from skfuzzyts.methods.rules._effects import Effects, models_of
from skfuzzyts.series._arrays import steps_in
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._rule_frames import panel_rule_frame, rule_frame
from skfuzzyts.series.calendars._grid import Grid


class AutomaticForecaster(BaseFuzzyForecaster):
    """A forecaster that chooses its own stages. A subclass stores ``holidays`` too."""

    _tags = {"capability:exogenous": True, "capability:categorical_in_X": True}

    holidays: Any
    outliers: bool
    bounds: Any
    monotonic: Any
    past_drivers: Any

    def _check_settings(self) -> None:
        super()._check_settings()
        check_choice("outliers", self.outliers, [True, False])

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
        return automatic_stages(effects, grid.cycles, self.outliers, self.nonnegative)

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
            Indexed like the forecast. The ``level`` is what a usual trading day would
            have, with the trend and the residual autoregression. Each season, such as
            ``season 7``, the ``calendar`` effects found in the index, each holiday and
            each driver add to it. On a closed day the closure alone takes the level away:
            the driver or holiday that says so, or else the column ``closed``. If ``y`` has
            several columns, they are the first level of the columns here.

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
        pipelines, batch = self._pipelines(history.grids), self._batch_with(X, steps)
        results = map_chunks(components, pipelines, chunks, batch, steps, self.n_jobs)
        parts, guessed = zip(*results, strict=True)
        self._warn_of_drivers(frozenset().union(*guessed))
        rows = [chunk.rows for chunk in chunks]
        context = self._context(history.grids[0])
        return component_frame(parts, rows, history, context, index)

    def explain_effects(self, key: Hashable = None) -> pd.DataFrame:
        """List the effects of drivers, holidays and dates, as rules in words.

        A rule's amount is the change in the forecast when only its condition is changed,
        averaged over the coming usual trading days: open, without a holiday, and with each
        driver at its usual value. Rules that are tiny or could be chance are left out.

        Parameters
        ----------
        key : hashable, optional
            Which series, if there are several: its key in a panel, its column in a
            frame, or the key followed by the column in one tuple. Without it, the rules
            of every series are listed, indexed by its key and the rule's number.

        Returns
        -------
        pandas.DataFrame
            A row for each rule, the largest ``effect`` first: its ``condition``; the
            ``amount`` that it adds in the series' units; the same in ``percent`` of a
            usual day, if the series is never negative; the amount's 95% interval, from
            ``lower`` to ``upper``; and the number of ``observations`` at which the
            condition held. A rule marked "on top" adds to those for its parts.

        Examples
        --------
        >>> import numpy as np, pandas as pd
        >>> from skfuzzyts import AutoFuzzyForecaster
        >>> rng, days = np.random.default_rng(0), pd.date_range("2024", periods=200)
        >>> X = pd.DataFrame({"promotion": rng.random(200) < 0.2}, days)
        >>> y = 100 + 30 * X["promotion"] + rng.normal(size=200)
        >>> rules = AutoFuzzyForecaster().fit(y, X).explain_effects()
        >>> rules[["condition", "percent"]].round().values.tolist()
        [['if promotion is on', 30.0]]
        """
        self.check_is_fitted()
        history = self._history
        if key is not None or len(history.batch) == 1:
            alone = self._alone(history.labels.find(key), history.batch)
            return rule_frame(effect_rules(*alone).get(0, []))
        pipelines, chunks = self._pipelines(history.grids), self._chunks
        steps = np.ones((1, 1), dtype=np.int64)
        found = map_chunks(
            effect_rules, pipelines, chunks, history.batch, steps, self.n_jobs
        )
        rules = {
            chunk.rows[place]: its
            for chunk, by_place in zip(chunks, found, strict=True)
            for place, its in by_place.items()
        }
        return panel_rule_frame(rules, history.labels)

    def _driver_curves(self, key: Hashable) -> dict[str, pd.DataFrame]:
        self.check_is_fitted()
        history = self._history
        row = history.labels.find(key)
        context = self._context(history.grid_of(row))
        return curve_frames(*self._alone(row, history.batch), context)

    def _request(self, series: FittedSeries) -> Request:
        """Prepare the step that ``explain`` describes, as ``predict`` would."""
        step = self._explained_steps(series, default=1)[-1:]
        ahead = self._batch_with(series.X, self._steps_described(series.X))
        pipeline, fit, batch = self._alone(series.row, ahead)
        fit, batch, notes = pipeline.usable(fit, batch, step[0])
        request = pipeline.request(fit, batch, step[None])
        self._warn_of_drivers(notes | request.notes)
        return request

    def _steps_described(self, X: Any) -> Ints:
        """The steps that an array ``X`` is for: the latest horizon, or else the next ones."""
        if self._fh is not None and (steps := self._steps(self._fh)[0]).max() > 0:
            return steps
        count = steps_in(X) if isinstance(X, np.ndarray) else 1
        return np.tile(np.arange(1, count + 1), (self._history.labels.n_instances, 1))

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        return recency_curves(series)

    def _main_models(self, chunk: Chunk) -> Sequence[str]:
        return main_models(chunk.fit.state, len(chunk.rows))

    def _drivers_in_use(self, chunk: Chunk) -> Sequence[tuple[str, ...]]:
        names = [driver.name for driver in self._drivers.drivers]
        used: list[tuple[str, ...]] = [()] * len(chunk.rows)
        for row, model in models_of(chunk.fit.state).items():
            used[row] = tuple(names[number] for number in model.drivers)
        return used

    def _notes_by_series(self) -> dict[str, np.ndarray]:
        history = self._history
        pipelines = self._pipelines(history.grids)
        outliers = np.fromiter(({} for _ in history.batch.starts), object)
        shifts = np.fromiter(({} for _ in history.batch.starts), object)
        for kind, rows, fit in self._chunks:
            run = pipelines(kind).run(fit, history.batch.take(rows))
            places, ticks = set_aside(run)
            for row, tick in zip(rows[places].tolist(), ticks.tolist(), strict=True):
                value = history.batch.series(row)[tick - history.batch.first[row]]
                outliers[row][history.time_of(row, tick)] = float(value)
            for place, tick, change in zip(*shifts_of(run), strict=True):
                shifts[rows[place]][history.time_of(rows[place], tick)] = float(change)
        return {**super()._notes_by_series(), "outliers": outliers, "shifts": shifts}
