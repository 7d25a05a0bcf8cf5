"""``update_predict``: rolling forecasts that never see past their cutoff."""

from __future__ import annotations

from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.split import ExpandingWindowSplitter
from sktime.utils.validation.forecasting import check_cv, check_fh

from skfuzzyts.core._batch import Ints
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.forecasting.base._probabilistic import ProbabilisticAdapter
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._table import read_table
from skfuzzyts.series._values import Pandas, as_pandas
from skfuzzyts.series.calendars._match import match_times
from skfuzzyts.series.calendars._parse import read_times
from skfuzzyts.series.drivers._rows import match_instances


def _with_times(y: Pandas) -> Pandas:
    """Put the rows in order under proper times, as sktime's splitters need them."""
    y = as_pandas(y)
    if isinstance(y.index, pd.MultiIndex):
        index = y.index.remove_unused_levels()
        return y.set_axis(
            index.set_levels(read_times(index.levels[-1]), level=-1)
        ).sort_index()
    return y.set_axis(read_times(y.index)).sort_index()


class RollingAdapter(ProbabilisticAdapter):
    """Adds rolling forecasts over new times, and over those already seen."""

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
        y = _with_times(y)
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
        lengths = self._lengths_within(window)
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

    def _lengths_within(self, window: Pandas) -> Ints:
        """The length of each series up to its end in the window, or to the window's."""
        history = self._history
        lengths = self._ticks_at_end(window) - history.first_ticks + 1
        lengths = np.tile(lengths.clip(0, history.lengths), len(history.labels.columns))
        # A series that had not begun by then has nothing to roll back to.
        batch = history.batch
        begun = count_observed(batch.narrowed(batch.starts, batch.starts + lengths)) > 0
        in_all = begun.reshape(-1, history.labels.n_instances).all(axis=0)
        return np.where(np.resize(in_all, len(lengths)), lengths, batch.lengths)

    def _ticks_at_end(self, window: Pandas) -> Ints:
        history = self._history
        instances, ticks, _ = match_instances(history, window.index)
        latest = read_table(window).times[-1:]
        ends = np.empty(history.labels.n_instances, dtype=np.int64)
        for grid, members in history.by_grid():
            ends[members] = match_times(grid, latest)[0][0]
        ends[instances] = np.iinfo(np.int64).min
        np.maximum.at(ends, instances, ticks)
        return ends
