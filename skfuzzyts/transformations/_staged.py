"""What the transformers share that run the automatic forecaster's stages on a panel."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_n_jobs
from skfuzzyts._persistence import Versioned
from skfuzzyts._sktime_hooks import PANDAS_MTYPES, TransformerHooks, is_read_directly
from skfuzzyts._warnings import warn_of
from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._chunks import by_grid, fit_chunks
from skfuzzyts.core._method import MIN_OBSERVATIONS, Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._state import State, records_from_plain, records_to_plain
from skfuzzyts.core.cleaning._gaps import count_observed, without
from skfuzzyts.core.cleaning._missing_codes import MissingCodes
from skfuzzyts.core.cleaning._outliers import Outliers
from skfuzzyts.core.cleaning._value_kind import ValueKind
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.methods.auto._future_drivers import FutureDrivers
from skfuzzyts.methods.blend._blend import Blend
from skfuzzyts.methods.rules._effects import Effects
from skfuzzyts.series._arrays import as_observations, first_ticks_of, from_tick
from skfuzzyts.series._long import read_frames
from skfuzzyts.series._merge import merge
from skfuzzyts.series._panel import Panel, read_panel
from skfuzzyts.series._plain import panel_from_plain, panel_to_plain
from skfuzzyts.series.drivers._exogenous import Exogenous
from skfuzzyts.series.drivers._rows import match_instances
from skfuzzyts.transformations._rows import in_place_of, left_as_they_are, sources


class Learnt(NamedTuple):
    """A history, and what the stages know of it. Series that are too short are in no chunk."""

    history: Panel
    exogenous: Exogenous
    # Each has the number of a grid, rows of the history's batch, and their state.
    chunks: list[tuple[int, Ints, State]]


class Part(NamedTuple):
    """Some series of one grid, with all that the stages need for them."""

    rows: Ints
    pipeline: Pipeline
    fit: Fit


class StagedTransformer(Versioned, TransformerHooks):
    """Keeps a history, so that a value is always read among those before it.

    As in every sktime transformer, ``X`` is the series and ``y`` holds its drivers.
    """

    _tags = {"y_inner_mtype": PANDAS_MTYPES, "capability:categorical_in_y": True}

    holidays: Any = None
    n_jobs: int | None
    _learnt: Learnt
    # Whether rules are fitted even without drivers, for holidays and special dates.
    _reads_calendar = False

    def _check_X_y(
        self, X: Any = None, y: Any = None, return_metadata: bool = False
    ) -> tuple[Any, ...]:
        """Pass the drivers on as they are; they are matched by key and time."""
        series, _, *rest = super()._check_X_y(X, None, return_metadata)
        if y is not None and not is_read_directly(y):
            y = self._read(y)
        return series, y, *rest

    def _pipeline(self, learnt: Learnt, grid_id: int) -> Pipeline:
        grid = learnt.history.grids[grid_id]
        context = learnt.exogenous.context(grid)
        seasons = Seasons(grid.cycles, "auto", True, grid.clock)
        effects = Effects(context, seasons)
        rules: tuple[Stage, ...] = effects, FutureDrivers(effects, grid.cycles)
        rules *= bool(context.drivers or self._reads_calendar)
        outliers = Outliers(grid.cycles, grid.clock, effects)
        stages = MissingCodes(), ValueKind(), *rules, outliers, seasons
        return Pipeline(stages, Blend(has_origin=True), "auto")

    def _parts(self, learnt: Learnt, batch: Batch, wanted: Ints) -> Iterator[Part]:
        """Yield the ``wanted`` rows of a batch that is laid out as the history's."""
        for grid_id, rows, state in learnt.chunks:
            places = np.flatnonzero(np.isin(rows, wanted))
            if len(places):
                fit = Fit(state, batch.take(rows)).take(places)
                yield Part(rows[places], self._pipeline(learnt, grid_id), fit)

    def _completed(self, learnt: Learnt) -> Learnt:
        """Fit the series that are in no chunk yet, and long enough."""
        history = learnt.exogenous.attached(learnt.history)
        is_new = count_observed(history.batch) >= MIN_OBSERVATIONS
        for _, rows, _ in learnt.chunks:
            is_new[rows] = False
        if not is_new.any():
            return learnt
        chunks = fit_chunks(
            lambda kind: self._pipeline(learnt, kind.grid_id),
            history.batch,
            by_grid(history.row_grid_ids, is_new),
            self.n_jobs,
            False,
        )
        fresh = [(kind.grid_id, rows, fit.state) for kind, rows, fit in chunks]
        return learnt._replace(chunks=learnt.chunks + fresh)

    def _refitted(self, history: Panel, exogenous: Exogenous, drivers: Any) -> Learnt:
        exogenous, notes = exogenous.with_X(history, drivers)
        short = np.flatnonzero(count_observed(history.batch) < MIN_OBSERVATIONS)
        warn_of(notes + left_as_they_are(history.labels, short), self)
        exogenous = exogenous.with_holidays(self.holidays, history)
        return self._completed(Learnt(history, exogenous, []))

    def _extended(
        self, series: Any, drivers: Any, refit: bool, is_observed: bool = True
    ) -> Learnt:
        """What is known once more values are taken in; the transformer stays as it is."""
        old, exogenous, chunks = self._learnt
        history = merge(old, series, refit)
        count, has_moved = old.labels.n_instances, history.has_moved(old)
        if not is_observed and (has_moved or history.labels.n_instances > count):
            raise ValueError(
                "The inverse needs series and a calendar that the transformer knows, but "
                f"X has other {'times' if has_moved else 'keys'}. Fit or update it with "
                "those series first."
            )
        if has_moved:
            # What was learnt on one grid means nothing on another.
            exogenous, refit = exogenous.following(old, history), True
        if refit:
            return self._refitted(history, exogenous, drivers)
        if exogenous.drivers and drivers is not None:
            exogenous, notes = _with_known_columns(exogenous, history, drivers)
            warn_of(notes, self)
        chunks = [
            (history.grid_ids[rows[0] % count], history.renumbered(old, rows), state)
            for _, rows, state in chunks
        ]
        learnt = Learnt(history, exogenous, chunks)
        return self._completed(learnt) if is_observed else learnt

    def _fit(self, X: Any, y: Any = None) -> Self:
        check_n_jobs(self.n_jobs)
        series, drivers = read_frames(X, y)
        self._learnt = self._refitted(read_panel(series), Exogenous(), drivers)
        return self

    def update(self, X: Any, y: Any = None, update_params: bool = True) -> Self:
        """Add observations to the history, matched by key and time.

        Parameters
        ----------
        X : time series
            New or revised values. An array follows the history.
        y : pandas or NumPy data, optional
            Their drivers.
        update_params : bool, default=True
            Whether to fit the whole history again. New series are fitted anyway.

        Returns
        -------
        self
        """
        # sktime's own method would drop the data when update_params is False.
        self.check_is_fitted()
        X, y, *_ = self._check_X_y(X, y)
        series, drivers = self._labelled(X, y, self._learnt.history.last_ticks + 1)
        self._learnt = self._extended(series, drivers, update_params)
        return self

    def _labelled(self, X: Any, y: Any, first: Ints | None = None) -> tuple[Any, Any]:
        """Index the series and their drivers. An array is the history, or follows it."""
        history = self._learnt.history
        if isinstance(X, np.ndarray):
            first = first_ticks_of(history, X) if first is None else first
            X = as_observations(history, X, first)
        series, drivers = read_frames(X, y)
        is_table = isinstance(drivers, np.ndarray) and drivers.ndim < 3
        if is_table and len(drivers) == len(series):
            drivers = pd.DataFrame(drivers, series.index)
        return series, drivers

    def _changed(
        self, X: Any, y: Any, change: Callable[[Part], Floats], is_observed: bool = True
    ) -> Any:
        """Return ``X`` with the values that ``change`` gives each part's packed batch.

        If the values are not observed ones, nothing is learnt from them, and ``change``
        sees them alone.
        """
        series, drivers = self._labelled(X, y)
        learnt = self._extended(series, drivers, False, is_observed)
        labels = learnt.history.labels
        batch = learnt.exogenous.attached(learnt.history).batch.packed()
        instances, ticks, given = match_instances(learnt.history, series.index)
        columns = np.zeros(1, dtype=np.int64)
        if len(labels.columns) > 1:
            columns = labels.columns.get_indexer(series.columns)
        rows = instances[:, None] + labels.n_instances * columns
        places = ticks[:, None] + (batch.starts - batch.first)[rows]
        if not is_observed:
            others = np.ones(len(batch.values), dtype=bool)
            others[places] = False
            batch = without(batch, others)
        table = np.full((len(series), len(columns)), np.nan)
        table[given] = self._applied(learnt, batch, np.unique(rows), change)[places]
        # The history may have a value where X has none.
        table[pd.DataFrame(series).isna().to_numpy()] = np.nan
        if isinstance(X, np.ndarray) and X.ndim == 3:
            return table.reshape(len(X), -1, X.shape[1]).transpose(0, 2, 1)
        return in_place_of(X, series, table[sources(series.index)])

    def _applied(
        self, learnt: Learnt, batch: Batch, rows: Ints, change: Callable[[Part], Floats]
    ) -> Floats:
        """Copy a packed batch's values, with those of some rows changed."""
        values = batch.values.copy()
        for part in self._parts(learnt, batch, rows):
            fit = Fit(part.fit.state, part.fit.train.packed())
            places = ranges(batch.starts[part.rows], batch.lengths[part.rows])
            values[places] = change(part._replace(fit=fit))
        return values

    def _get_fitted_params(self) -> dict[str, Any]:
        history = self._learnt.history
        return history.by_key({"calendar": history.calendars()})

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        if "_learnt" in attributes:
            history, exogenous, chunks = attributes["_learnt"]
            attributes["_learnt"] = {
                "history": panel_to_plain(history),
                "exogenous": exogenous.to_plain(),
                "chunks": [(*one, records_to_plain(state)) for *one, state in chunks],
            }
        return attributes

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        if plain := attributes.get("_learnt"):
            attributes["_learnt"] = Learnt(
                panel_from_plain(plain["history"]),
                Exogenous.from_plain(plain["exogenous"]),
                [
                    (grid, rows, records_from_plain(one))
                    for grid, rows, one in plain["chunks"]
                ],
            )
        return attributes


def _with_known_columns(
    exogenous: Exogenous, history: Panel, drivers: Any
) -> tuple[Exogenous, list[str]]:
    """Add rows of drivers, but no column or category that the rules have not met."""
    if isinstance(drivers, np.ndarray):
        drivers = from_tick(history, drivers, history.first_ticks)
    table, notes = exogenous.table.merged(
        history, exogenous.frame(history, drivers), False
    )
    return replace(exogenous, table=table), notes
