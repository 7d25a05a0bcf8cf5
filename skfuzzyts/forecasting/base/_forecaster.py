"""The base class of every forecaster: it gives each series its pipeline, and keeps the fits."""

from __future__ import annotations

from collections.abc import Container, Hashable, Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts._checks import check_choice, check_integer, check_n_jobs
from skfuzzyts._persistence import Versioned
from skfuzzyts._warnings import warn, warn_of
from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._chunks import (
    Chunk,
    PipelineKey,
    Pipelines,
    fit_chunks,
    forecast_once,
    map_chunks,
    predict_chunks,
)
from skfuzzyts.core._context import Context, Driver
from skfuzzyts.core._method import MIN_OBSERVATIONS, Fit, Method
from skfuzzyts.core._pipeline import Pipeline, Prediction
from skfuzzyts.core._stage import DriverNotes, Stage, worded
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.core.seasons._young import YoungSeason
from skfuzzyts.forecasting.base import _saving
from skfuzzyts.forecasting.base._bounds import bounds_of, check_within, outside
from skfuzzyts.forecasting.base._driver_notes import DRIVER_WARNINGS
from skfuzzyts.forecasting.base._fitted import (
    FittedSeries,
    MembershipCurves,
    change_curves,
    explain_changes,
)
from skfuzzyts.forecasting.base._folds import fold_panel, folds_by_columns
from skfuzzyts.forecasting.base._left_out import (
    Reasons,
    after_update,
    reported,
    without_lost_columns,
)
from skfuzzyts.forecasting.base._probabilistic import (
    ProbabilisticAdapter,
    _probabilities,
)
from skfuzzyts.forecasting.base._summary import (
    PARAMETERS_SHOWN,
    described,
    past_errors,
    summary_frame,
)
from skfuzzyts.methods.credibility._credibility import Credibility
from skfuzzyts.series._faults import BadSeriesError, refuse
from skfuzzyts.series._horizon import steps_ahead
from skfuzzyts.series._merge import merge_good_series
from skfuzzyts.series._panel import Panel, group, no_value, read_good_series, read_panel
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.series.drivers._exogenous import Exogenous
from skfuzzyts.series.drivers._mismatch import keys_only_ahead
from skfuzzyts.series.drivers._unseen import without_unseen

_NEGATIVE = (
    "A multiplicative season needs values of at least 0, but there are negative ones in "
    '{}. Use seasonality="auto" or "additive".'
)
_OUTSIDE = "There are values outside bounds in {}. Widen bounds, or correct them."


class BaseFuzzyForecaster(Versioned, ProbabilisticAdapter):
    """Runs a `Method` over single series, panels and hierarchies.

    A subclass stores ``nonnegative``, ``n_jobs`` and ``progress`` in ``__init__``, and
    ``sp`` and ``seasonality`` if it wants seasonal adjustment. It provides `_method`,
    `_check_settings`, `_explain` and `_membership_curves`. State entries without a
    leading underscore become fitted parameters.
    """

    # Defaults for the settings that only some forecasters offer.
    sp: Any = 1
    seasonality = "auto"
    holidays: Any = None

    nonnegative: bool | str
    n_jobs: int | None
    progress: bool
    on_error: str
    _chunks: list[Chunk]
    _drivers = Exogenous()
    # Why a series, or its latest update, was left out; by instance, or else by column.
    _left_out: Reasons = {}
    # Whether a series without a value is forecast from the others of its panel.
    _takes_launches = False

    def _method(self, grid: Grid) -> Method:
        """Build the method for series on ``grid``; called for every fit and predict."""
        raise NotImplementedError

    def _check_settings(self) -> None:
        """Refuse invalid arguments; runs at the start of a fit. Overrides call this too."""
        check_choice("nonnegative", self.nonnegative, ["auto", True, False])
        check_choice(
            "seasonality", self.seasonality, ["auto", "additive", "multiplicative"]
        )
        check_choice("progress", self.progress, [True, False])
        check_choice("on_error", self.on_error, ["raise", "report"])
        check_n_jobs(self.n_jobs)
        check_integer("sp", self.sp, 1, also=["auto"])

    def _check_history(self, history: Panel) -> None:
        """Refuse data past a limit, before any work; ``history.labels.name`` words rows."""

    def _review(self, history: Panel, chunks: list[Chunk]) -> None:
        """Warn about what was just fitted; ``history.labels.name`` words a chunk's rows."""

    def _context(self, grid: Grid) -> Context:
        return self._drivers.context(grid)

    def _seasons(self, grid: Grid) -> Seasons:
        if self.sp == "auto":
            return Seasons(grid.cycles, self.seasonality, True, grid.clock)
        cycles = (float(self.sp),) if self.sp > 1 else ()
        return Seasons(cycles, self.seasonality, False, grid.clock)

    def _steps_for_season(self, grid: Grid) -> int:
        """Length under which a series goes without its season, with a warning."""
        return 2 * round(min(self._seasons(grid).cycles, default=0))

    def _fallback(self) -> Method:
        return Credibility(per_step=False)

    def _stages(self, grid: Grid) -> tuple[Stage, ...]:
        """What runs around the method for series on ``grid``, outermost first."""
        return (self._seasons(grid),)

    def _pipelines(self, grids: tuple[Grid, ...]) -> Pipelines:
        limits = self.nonnegative, bounds_of(self)

        @cache
        def pipeline(kind: PipelineKey) -> Pipeline:
            if kind.is_short:
                return Pipeline((), self._fallback(), *limits)
            grid = grids[kind.grid_id]
            return Pipeline(self._stages(grid), self._method(grid), *limits)

        return pipeline

    def _negative_rows(self, history: Panel) -> Ints:
        """The series that cannot have the multiplicative season that was asked for."""
        if self.seasonality != "multiplicative" or self.sp == 1:
            return np.empty(0, dtype=np.int64)
        return np.flatnonzero(survey(history.batch).lowest < 0)

    def _check_positive(self, history: Panel) -> None:
        if len(rows := self._negative_rows(history)):
            raise ValueError(_NEGATIVE.format(history.labels.name(rows)))

    def _within_settings(self, history: Panel) -> Panel:
        """Name the series that the settings refuse, if they are to be left out."""
        labels = history.labels
        if self.on_error == "report" and (
            faults := {
                labels.unit(row): ValueError(message.format(labels.name([row])))
                for message, rows in (
                    (_NEGATIVE, self._negative_rows(history)),
                    (_OUTSIDE, outside(history.batch, bounds_of(self))),
                )
                for row in rows
            }
        ):
            raise BadSeriesError(faults)
        return history

    def _sort_by_kind(self, history: Panel, rows: Ints) -> dict[PipelineKey, Ints]:
        """Check some series against the settings, and warn once about short ones."""
        self._check_positive(history)
        self._check_history(history)
        found = survey(history.batch.take(rows))
        grid_ids = history.row_grid_ids[rows]
        if not found.counts.all():
            raise no_value(history.labels, rows[found.counts == 0])
        is_short = found.counts < MIN_OBSERVATIONS
        needed = np.array([self._steps_for_season(grid) for grid in history.grids])
        if any(isinstance(one, YoungSeason) for one in self._stages(history.grids[0])):
            needed = needed // 2 + 1  # One cycle, and a value to compare with it.
        lacks_season = ~is_short & (found.trimmed.lengths < needed[grid_ids])
        notes = []
        if is_short.any():
            notes.append(
                f"Too short, with fewer than {MIN_OBSERVATIONS} observations: "
                f"{history.labels.name(rows[is_short])}. The fallback is the last value "
                "plus the expected one-step change."
            )
        if lacks_season.any():
            notes.append(
                f"Too short to estimate the season: {history.labels.name(rows[lacks_season])}. "
                "The fallback is a forecast without it."
            )
        warn_of(notes, self)
        members = group(2 * grid_ids + is_short, 2 * len(history.grids))
        return {
            PipelineKey(number // 2, bool(number % 2)): rows[places]
            for number, places in enumerate(members)
            if len(places)
        }

    def _fit_rows(self, history: Panel, rows: Ints) -> list[Chunk]:
        groups = self._sort_by_kind(history, rows)
        pipelines, batch = self._pipelines(history.grids), history.batch
        chunks = fit_chunks(pipelines, batch, groups, self.n_jobs, self.progress)
        self._review(history, chunks)
        return chunks

    def _fit_all(self, history: Panel) -> list[Chunk]:
        return self._fit_rows(history, np.arange(len(history.batch)))

    @contextmanager
    def _taking_in(
        self,
        history: Panel,
        X: Any,
        refit: bool,
        columns: tuple[Driver, ...] | None = None,
    ) -> Iterator[Panel]:
        """Yield the history with its drivers; after an error, nothing has changed."""
        check_within(history, bounds_of(self))
        if not self.get_tag("capability:exogenous"):
            yield history
            return
        before = drivers = self._drivers
        if self.is_fitted and history.has_moved(self._history):
            drivers = drivers.following(self._history, history)
        drivers, notes = drivers.with_X(history, X, columns)
        if refit:
            drivers = drivers.with_holidays(self.holidays, history)
        warn_of(notes, self)
        try:
            self._drivers = drivers
            yield drivers.attached(history)
        except BaseException:
            self._drivers = before
            raise

    def _refit(self, history: Panel) -> None:
        self._chunks = self._fit_all(history)
        self._set_history(history)

    def _fitted_ends(self) -> Ints:
        ends = np.empty(len(self._history.batch), dtype=np.int64)
        for _, rows, fit in self._chunks:
            ends[rows] = fit.train.first + fit.train.lengths - 1
        return ends

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        self._check_settings()
        self.__dict__.pop("_drivers", None)  # sktime keeps them after `pretrain`.
        panel, self._left_out = self._read_panel(y)
        X = self._following(y, X)[1]
        with self._taking_in(panel, X, True) as history:
            self._warn_of_new_keys(history, X)
            self._refit(history)
        return self

    def _read_panel(self, y: Any) -> tuple[Panel, Reasons]:
        """Read the series for a fit, as ``on_error`` says; also why some are left out."""
        panel, faults = read_good_series(y, self._takes_launches, self._within_settings)
        if panel is None:
            refuse(faults)
        assert panel is not None
        return panel, reported(self, faults, "of the fit")

    def _warn_of_new_keys(self, history: Panel, X: Any) -> None:
        if isinstance(X, Pandas) and self._drivers.drivers:
            index = self._drivers.frame(history, X).index
            warn_of(keys_only_ahead(history, index, self._left_out), self)

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        y, X = self._following(y, X)
        labels = self._history.labels
        y = without_lost_columns(y, labels, self._left_out)
        merged, faults = merge_good_series(
            self._history, y, update_params, self._takes_launches, self._within_settings
        )
        if merged is None and labels.keys is None:
            refuse(faults)
        reasons = reported(self, faults, "of this update")
        if merged is not None:
            X = self._X_of_update(merged, y, X)
            # Parameters that were learnt on one grid mean nothing on another.
            refit = update_params or merged.has_moved(self._history)
            with self._taking_in(merged, X, refit) as history:
                if refit:
                    self._refit(history)
                else:
                    self._advance(history)
        self._left_out = after_update(self._left_out, reasons, y, labels)
        return self

    def _X_of_update(self, merged: Panel, y: Any, X: Any) -> Any:
        if not (isinstance(X, np.ndarray) and self.get_tag("capability:exogenous")):
            return X
        drivers = self._drivers
        if merged.has_moved(self._history):
            drivers = drivers.following(self._history, merged)
        return drivers.array_for_update(merged, X, y)

    def _advance(self, history: Panel) -> None:
        """Keep the parameters, and fit new series only."""
        old, new = self._history.labels.n_instances, history.labels.n_instances
        chunks = [
            Chunk(kind, history.renumbered(self._history, rows), fit.updated())
            for kind, rows, fit in self._chunks
        ]
        if new > old:
            rows = np.flatnonzero(np.arange(len(history.batch)) % new >= old)
            chunks += self._fit_rows(history, rows)
        self._set_history(history)
        self._chunks = chunks

    def _predict_steps(self, steps: Ints, X: Any, spread: bool) -> Prediction:
        pipelines = self._pipelines(self._history.grids)
        batch = self._batch_with(X, steps)
        prediction, caveats = predict_chunks(
            pipelines, self._chunks, batch, steps, spread, self.n_jobs
        )
        self._warn_of_drivers(caveats.drivers)
        if caveats.cut_off.any():
            warn(
                "The forecast stops at 0, because the history has no negative value, but "
                f"{self._history.labels.name(np.flatnonzero(caveats.cut_off))} is falling "
                "steadily towards it. If values under 0 are possible, as they are for "
                "logarithms and temperatures, use nonnegative=False; if they are not, "
                "nonnegative=True silences this warning.",
                self,
            )
        return prediction

    def _batch_with(self, X: Any, steps: Ints) -> Batch:
        """The history, with whatever drivers the forecaster uses for the steps ahead."""
        ends, is_pooled = self._fitted_ends(), not self._is_local
        batch, notes = self._drivers.batch_ahead(
            self._history, X, steps, ends, is_pooled
        )
        warn_of(notes, self)
        self._warn_of_new_keys(self._history, X)
        return batch

    def _points_and_bounds(
        self, fh: ForecastingHorizon, X: Any, coverage: Any
    ) -> tuple[Any, Floats, list[float]]:
        """Both from one prediction, so that nothing is computed or said twice."""
        history, shares = self._history, _probabilities("coverage", coverage)
        (points, distribution), index = self._prediction(fh, X, spread=True)
        assert distribution is not None
        margins = distribution.rearranged(history.stack).margins()
        bounds = [
            margins.quantile((1 + side * one) / 2) for one in shares for side in (-1, 1)
        ]
        return history.wrap(points, index), np.stack(bounds, axis=-1), shares

    def _warn_of_drivers(self, notes: DriverNotes) -> None:
        warn_of(worded(notes, DRIVER_WARNINGS), self)

    # Whether a series is forecast the same alone as in a panel.
    _is_local = True
    # Whether `_forecast_folds` equals refitting fold by fold.
    _batches_folds = True

    def _forecast_folds(
        self,
        y: pd.Series,
        starts: Ints,
        stops: Ints,
        steps: Ints,
        X: pd.DataFrame | None = None,
        name: Hashable = None,
    ) -> Floats:
        """Backtest in one batch: fold ``i`` trains on ``y.iloc[starts[i]:stops[i]]``.

        ``X`` is indexed by time, and ``name`` is the series' key, for messages. Returns
        shape (folds, steps), and leaves the forecaster as it is.
        """
        self._check_settings()
        whole, steps = read_panel(y), np.asarray(steps, dtype=np.int64)
        starts, stops = np.asarray(starts), np.asarray(stops)
        forecasts = np.empty((len(starts), len(steps)))
        for columns, folds in folds_by_columns(whole, X, starts, stops).items():
            model = self.clone()
            with model._taking_in(whole, X, True, columns) as with_drivers:
                own = fold_panel(with_drivers, starts[folds], stops[folds], name)
                groups = model._sort_by_kind(own, np.arange(len(folds)))
                batch = without_unseen(
                    own.batch,
                    model._drivers.drivers,
                    own.last_ticks,
                    steps.max(initial=0),
                )
                forecasts[folds] = forecast_once(
                    model._pipelines(whole.grids), batch, groups, steps, self.n_jobs
                )
        return forecasts

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        """Tabulate what was learnt from one series that is not short."""
        raise NotImplementedError

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        """Trace the fuzzy sets of one series that is not short."""
        raise NotImplementedError

    def _alone(self, row: int, batch: Batch) -> tuple[Pipeline, Fit, Batch]:
        """One series of a batch, with its pipeline and its fit."""
        kind, rows, fit = self._chunk_of(row)
        pipeline = self._pipelines(self._history.grids)(kind)
        return (
            pipeline,
            fit.take(np.flatnonzero(rows == row)),
            batch.take(np.array([row])),
        )

    def _chunk_of(self, row: int) -> Chunk:
        return next(chunk for chunk in self._chunks if row in chunk.rows)

    def _series(self, key: Hashable = None) -> FittedSeries:
        """One fitted series."""
        self.check_is_fitted()
        history, row = self._history, self._history.labels.find(key)
        pipeline, fit, batch = self._alone(row, history.batch)
        run, is_short = pipeline.run(fit, batch), self._chunk_of(row).kind.is_short
        return FittedSeries(
            row, run, history.grid_of(row), history.series(row), is_short
        )

    def _explained_steps(self, series: FittedSeries, default: int = 6) -> Ints:
        """The future steps of the latest horizon, or the first few if there are none."""
        if self._fh is not None:
            every = steps_ahead(
                self._history, self._fh.to_pandas(), self._fh.is_relative
            )
            steps = every[series.row % len(every)]
            if np.any(steps > 0):
                return steps[steps > 0]
        return np.arange(1, default + 1)

    def explain(self, key: Hashable = None, X: Any = None) -> pd.DataFrame:
        """Say what the forecast of one series is made of, in the series' own units.

        The class's docstring lists the columns. A series too short for the method gets
        the table of its fallback, `FFMForecaster`.

        Parameters
        ----------
        key : hashable, optional
            Which series, if there are several: its key in a panel, its column in a
            frame, or the key followed by the column in one tuple.
        X : pandas, polars or NumPy data, optional
            The drivers' values over the horizon, as in ``predict``.

        Returns
        -------
        pandas.DataFrame
        """
        series = replace(self._series(key), X=self._read(X)[0])
        if series.is_short:
            return explain_changes(series, self._explained_steps(series))
        return self._explain(series)

    def _curves(self, key: Hashable = None) -> MembershipCurves:
        series = self._series(key)
        if series.is_short:
            return change_curves(series, self._explained_steps(series))
        return self._membership_curves(series)

    def _notes_by_series(self) -> dict[str, np.ndarray]:
        """Fitted parameters that are not in the state, as an object array each."""
        return {"calendar": self._history.calendars()}

    def _by_series(self, names: Container[str] | None = None) -> dict[str, np.ndarray]:
        """The fitted parameters, all or some, as an object array each."""
        entries, count = self._notes_by_series(), len(self._history.batch)
        for _, rows, fit in self._chunks:
            for name, array in fit.state.items():
                if not name.startswith("_") and (names is None or name in names):
                    column = entries.setdefault(name, np.full(count, None))
                    column[rows] = np.fromiter(deepcopy(array), object, len(rows))
        return entries

    def _main_models(self, chunk: Chunk) -> Sequence[str]:
        """Name what weighs most in the forecast of each series of a chunk, not a short one."""
        return [type(self).__name__.removesuffix("Forecaster")] * len(chunk.rows)

    def _drivers_in_use(self, chunk: Chunk) -> Sequence[tuple[str, ...]]:
        """List the drivers that have an effect on each series of such a chunk."""
        return [()] * len(chunk.rows)

    def summary(self) -> pd.DataFrame:
        """Describe each series in a row: what was found, how well it goes, what failed.

        Returns
        -------
        pandas.DataFrame
            Indexed by key, or by column without a panel. ``length`` counts the observed
            values, up to the ``cutoff``. Then come the ``calendar``, the ``kind`` of
            values, the ``seasons`` in steps, the main ``model``, the ``drivers`` in use,
            and the numbers of ``outliers`` and level ``shifts``. ``past_error`` is the
            absolute error of forecasts one step ahead from past times, as a share of
            the values; it uses the fitted parameters, so a backtest is the stricter
            test. ``error`` is empty unless ``on_error="report"`` left the series or its
            last update out.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from skfuzzyts import FFkMForecaster
        >>> row = FFkMForecaster(sp=12).fit(load_airline()).summary().iloc[0]
        >>> row["seasons"], row["model"], row["error"]
        ('12', 'FFkM', '')
        """
        self.check_is_fitted()
        history, count = self._history, len(self._history.batch)
        models = np.full(count, "FFM (too short)", dtype=object)
        drivers, errors = np.fromiter([()] * count, object), np.full(count, np.nan)
        whole = [chunk for chunk in self._chunks if not chunk.kind.is_short]
        pipelines = self._pipelines(history.grids)
        steps = np.ones((1, 1), dtype=np.int64)
        found = map_chunks(
            past_errors, pipelines, whole, history.batch, steps, self.n_jobs
        )
        for chunk, its_errors in zip(whole, found, strict=True):
            models[chunk.rows] = self._main_models(chunk)
            errors[chunk.rows] = its_errors
            drivers[chunk.rows] = np.fromiter(self._drivers_in_use(chunk), object)
        for chunk in self._chunks:
            if chunk.kind.is_new:
                models[chunk.rows] = "similar series"
        columns = described(self._by_series(PARAMETERS_SHOWN), models, drivers)
        return summary_frame(history, {**columns, "past_error": errors}, self._left_out)

    def _get_fitted_params(self) -> dict[str, Any]:
        """Return a lone series' state, or pandas Series of it by key."""
        return self._history.by_key(self._by_series())

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return _saving.to_plain(attributes)

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return _saving.from_plain(attributes)
