"""The base class of every forecaster: it adds explanations and saving to the fitting."""

from __future__ import annotations

from collections.abc import Hashable
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._persistence import Versioned
from skfuzzyts.core._batch import Ints
from skfuzzyts.forecasting.base import _saving
from skfuzzyts.forecasting.base._fitted import (
    FittedSeries,
    MembershipCurves,
    change_curves,
    explain_changes,
)
from skfuzzyts.forecasting.base._fitting import PanelFitter
from skfuzzyts.series._arrays import steps_in
from skfuzzyts.series._horizon import steps_ahead


class BaseFuzzyForecaster(Versioned, PanelFitter):
    """Runs a `Method` over single series, panels and hierarchies.

    A subclass stores ``nonnegative``, ``n_jobs`` and ``progress`` in ``__init__``, and
    ``sp`` and ``seasonality`` if it wants seasonal adjustment. It provides `_method`,
    `_check_settings`, `_explain` and `_membership_curves`. State entries without a
    leading underscore become fitted parameters.
    """

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        """Tabulate what was learnt from one series that is not short."""
        raise NotImplementedError

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        """Trace the fuzzy sets of one series that is not short."""
        raise NotImplementedError

    def _series(self, key: Hashable = None, X: Any = None) -> FittedSeries:
        """One fitted series; ``X`` has its future drivers, as in ``predict``."""
        self.check_is_fitted()
        history = self._history
        row = history.labels.find(key)
        chunk = next(chunk for chunk in self._chunks if row in chunk.rows)
        pipeline = self._pipelines(history.grids)(chunk.kind)
        fit = chunk.fit.take(np.flatnonzero(chunk.rows == row))
        batch = history.batch
        if X is not None:
            X = self._read(X)[0]
            batch = self._batch_with(X, self._steps_described(X))
        run = pipeline.run(fit, batch.take(np.array([row])))
        return FittedSeries(
            row,
            run,
            history.grid_of(row),
            history.series(row),
            chunk.kind.is_short,
        )

    def _steps_described(self, X: Any) -> Ints:
        """The steps that an array ``X`` is for: the latest horizon, or else the next ones."""
        if self._fh is not None and (steps := self._steps(self._fh)[0]).max() > 0:
            return steps
        count = steps_in(X) if isinstance(X, np.ndarray) else 1
        return np.tile(np.arange(1, count + 1), (self._history.labels.n_instances, 1))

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
        series = self._series(key, X)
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
        history = self._history
        words = np.array([grid.in_words() for grid in history.grids], dtype=object)
        return {"calendar": np.resize(words[history.grid_ids], len(history.batch))}

    def _get_fitted_params(self) -> dict[str, Any]:
        """Return a lone series' state, or pandas Series of it by key."""
        labels = self._history.labels
        entries = self._notes_by_series()
        for _, rows, fit in self._chunks:
            for name, array in fit.state.items():
                if not name.startswith("_"):
                    column = entries.setdefault(name, np.full(len(labels), None))
                    column[rows] = np.fromiter(deepcopy(array), object, len(rows))
        if len(labels) == 1 and labels.keys is None:
            return {name: column[0] for name, column in entries.items()}
        index = pd.Index([labels.key(row) for row in range(len(labels))])
        return {
            name: pd.Series(column, index, name=name).infer_objects()
            for name, column in entries.items()
        }

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return _saving.to_plain(attributes)

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return _saving.from_plain(attributes)
