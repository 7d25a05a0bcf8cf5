"""The side of the base class that faces sktime: the horizon and the point forecasts."""

from __future__ import annotations

from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.performance_metrics.forecasting import mean_absolute_percentage_error
from sktime.split import ExpandingWindowSplitter
from sktime.utils.validation.forecasting import check_cv, check_fh

from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts.core._batch import Ints
from skfuzzyts.core._pipeline import Prediction
from skfuzzyts.forecasting.base._rolling import lengths_within, with_times
from skfuzzyts.series._arrays import as_observations, first_ticks_of
from skfuzzyts.series._horizon import asked_index, steps_ahead
from skfuzzyts.series._merge import merge
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._table import read_table
from skfuzzyts.series._values import Pandas

# Forecasts in one call; with intervals each takes some 100 bytes.
MAX_FORECASTS = 200_000_000


class PanelAdapter(ForecasterHooks):
    """Answers sktime's point predict methods from a history and `_predict_steps`."""

    _tags = {
        "capability:exogenous": False,
        "capability:missing_values": True,
        "capability:insample": True,
        "capability:update": True,
    }

    _history: Panel

    def _predict_steps(self, steps: Ints, X: Any, spread: bool) -> Prediction:
        """Run `Pipeline.predict` for every series of the history."""
        raise NotImplementedError

    def _set_history(self, history: Panel) -> None:
        self._history, self._cutoff = history, history.cutoff()
        self._name_columns(history.labels.columns)
        if self.get_config()["remember_data"]:
            self._y = history.to_pandas()

    def _following(self, y: Any, X: Any) -> tuple[Any, Any]:
        """Give arrays their times: ``y`` follows the cutoff, and ``X`` goes with ``y``."""
        if isinstance(y, np.ndarray) and self.is_fitted:
            y = as_observations(self._history, y, self._history.last_ticks + 1)
            y = self._history.wrap(y.to_numpy().T, y.index)
        if isinstance(X, np.ndarray) and isinstance(y, Pandas):
            rows = X.transpose(0, 2, 1).reshape(-1, X.shape[1]) if X.ndim == 3 else X
            X = pd.DataFrame(rows, y.index) if len(rows) == len(y) else X
        return y, X

    def _X_of_update(self, merged: Panel, y: Any, X: Any) -> Any:
        """Give times to an array that `_following` could not pair with an update's ``y``."""
        return X

    def score(self, y: Any, X: Any = None, fh: Any = None) -> float:
        """Return the mean absolute percentage error of the forecasts for ``y``.

        Parameters
        ----------
        y : time series
            The actual values, in any form that ``fit`` takes.
        X : pandas, polars or NumPy data, optional
            Drivers, for the forecasters that use them.
        fh : int, list, index or ForecastingHorizon, optional
            The horizon, as in ``predict``.
        """
        self.check_is_fitted()
        X, y = self._read(X, y)
        predicted = self._predict(self._check_fh(fh), X)
        if isinstance(y, Pandas):
            y = with_times(y)
            if len(y) == len(predicted) and y.index.isin(predicted.index).all():
                predicted = predicted.loc[y.index]
        elif y.ndim == 3:
            y = y.transpose(0, 2, 1).reshape(len(predicted), -1)
        return float(mean_absolute_percentage_error(y, predicted, symmetric=False))

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return actual values minus predictions, at the times of ``y``.

        Parameters
        ----------
        y : time series, optional
            Actual values, in or out of sample. The default is the whole history, which
            gives the one-step in-sample residuals. An array starts with the history if it
            is as long or begins with the same values; otherwise it follows the cutoff.
        X : pandas or NumPy data, optional
            Drivers, for the forecasters that use them.

        Returns
        -------
        residuals : like ``y``
        """
        self.check_is_fitted()
        history = self._history
        X, actual = self._read(X, history.to_pandas() if y is None else y)
        if isinstance(actual, np.ndarray):
            actual = as_observations(history, actual, first_ticks_of(history, actual))
        table = read_table(actual)
        predicted = self._predict(ForecastingHorizon(table.times, is_relative=False), X)
        if predicted.ndim == actual.ndim == 2 and predicted.shape[1] > 1:
            predicted = predicted[actual.columns]
        residuals = actual - predicted.reindex(actual.index).to_numpy().reshape(
            actual.shape
        )
        if y is None or isinstance(y, Pandas):
            return residuals
        if isinstance(y, np.ndarray):
            rows = residuals.to_numpy()
            if y.ndim == 3:
                return rows.reshape(len(y), -1, y.shape[1]).transpose(0, 2, 1)
            return rows.reshape(y.shape)
        return self._like(residuals, y)

    def _steps(self, fh: ForecastingHorizon) -> tuple[Ints, pd.Index]:
        """Return the steps of each instance, and the index of their forecasts."""
        history = self._history
        if len(fh) * len(history.batch) > MAX_FORECASTS:
            raise ValueError(
                f"{len(fh):,} steps for {len(history.batch):,} series pass the limit of "
                f"{MAX_FORECASTS:,} forecasts in one call. Ask for fewer steps at a time."
            )
        steps = steps_ahead(history, fh.to_pandas(), fh.is_relative)
        return steps, asked_index(history, fh.to_pandas(), fh.is_relative, steps)

    def _prediction(
        self, fh: ForecastingHorizon, X: Any, spread: bool
    ) -> tuple[Prediction, pd.Index]:
        steps, index = self._steps(fh)
        return self._predict_steps(steps, X, spread), index

    def _predict(self, fh: ForecastingHorizon, X: Any) -> Pandas:
        prediction, index = self._prediction(fh, X, spread=False)
        return self._history.wrap(prediction.points, index)

    def _fitted_ends(self) -> Ints:
        """The last tick that each series' parameters were learnt from."""
        raise NotImplementedError

    def _refit(self, history: Panel) -> None:
        """Fit again on a history."""
        raise NotImplementedError

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Update with each training window of ``cv`` in turn, and forecast from its end.

        A window may end at a time that the forecaster has already seen. The forecast then
        uses the history up to that time alone, and parameters that were learnt from later
        values are learnt again without them.

        Parameters
        ----------
        y : pandas or NumPy data
            Values to roll over. An array follows the cutoff.
        cv : sktime splitter, optional
            The windows and the horizon; by default one step ahead from every time.
        X : pandas or NumPy data, optional
            Drivers, for the forecasters that use them.
        update_params : bool, default=True
            Whether to refit at every window.
        reset_forecaster : bool, default=True
            Whether to leave this forecaster as it is; if not, it ends up updated.

        Returns
        -------
        forecasts : pandas data
            Indexed by time. With several steps there is a column for each cutoff.
        """
        self.check_is_fitted()
        cv = ExpandingWindowSplitter(initial_window=1) if cv is None else check_cv(cv)
        X, y = self._read(X, y)
        y, X = self._following(y, X)
        if isinstance(X, np.ndarray):
            X = self._X_of_update(merge(self._history, y), y, X)
        y = with_times(y)
        model = deepcopy(self) if reset_forecaster else self
        forecasts, cutoffs, then = [], [], model
        for window, _ in cv.split(y):
            if len(window):
                then = model._as_of(y.iloc[window], X, update_params)
                forecasts.append(then._predict(check_fh(cv.get_fh()), X))
                cutoffs.append(then.cutoff)
        if not reset_forecaster and update_params and then is not model:
            self._refit(self._history)
        return self._side_by_side(forecasts, cutoffs)

    def _as_of(self, window: Pandas, X: Any, update_params: bool) -> Self:
        """Take in a window; return a forecaster that knows nothing after its end."""
        self._update(window, X, update_params=False)
        history = self._history
        lengths = lengths_within(history, window)
        model = self
        if np.any(lengths < history.batch.lengths):
            batch = history.batch
            batch = batch.narrowed(batch.starts, batch.starts + lengths).packed()
            model, history = copy(self), replace(history, batch=batch)
            model._set_history(history)
        ends = history.batch.first + lengths - 1
        if update_params or np.any(ends < self._fitted_ends()):
            model._refit(history)
        return model
