"""Any sktime forecaster as the GA forecaster's second stage."""

from __future__ import annotations

from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster

from skfuzzyts.core._batch import Batch, Floats
from skfuzzyts.core._method import MIN_OBSERVATIONS, Fit, Method, Origins, State
from skfuzzyts.series.calendars._grid import Grid

MAX_REPLAYS = 20


@dataclass(frozen=True)
class SktimeStage(Method):
    """Past origins are refitted: a forecaster's own fitted values may have seen ahead."""

    forecaster: BaseForecaster
    grid: Grid

    def fit(self, batch: Batch) -> State:
        """Fit a clone to each series, unless it must wait for the horizon."""
        fitted = np.full(len(batch), None)
        if not self.forecaster.get_tag("requires-fh-in-fit"):
            for row in range(len(batch)):
                fitted[row] = self.forecaster.clone().fit(self._series(batch, row))
        return {"forecaster": fitted}

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast; a past origin too early for the forecaster repeats its last value."""
        paths = np.empty((len(origins.rows), horizon))
        for path, row, seen in zip(paths, *origins, strict=True):
            y = self._series(batch, row).iloc[:seen]
            if seen < fit.train.lengths[row]:
                path[:] = self._from_past(y, horizon)
            else:
                path[:] = self._from_present(fit, row, y, horizon)
        return paths

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Refit at a spread of origins."""
        paths = np.full((len(origins.rows), horizon), np.nan)
        for row in np.unique(origins.rows):
            y = self._series(fit.train, row)
            offered = np.flatnonzero(origins.rows == row)
            count = min(len(offered), MAX_REPLAYS)
            for place in offered[np.linspace(0, len(offered) - 1, count).astype(int)]:
                paths[place] = self._from_past(y.iloc[: origins.seen[place]], horizon)
        return paths

    def _series(self, batch: Batch, row: int) -> pd.Series:
        first, values = batch.first[row], batch.series(row)
        if self.grid.is_calendar:
            return pd.Series(values, self.grid.index(first + np.arange(len(values))))
        return pd.Series(values, pd.RangeIndex(first, first + len(values)))

    def _refit(self, y: pd.Series, horizon: int) -> Floats:
        forecaster = self.forecaster.clone().fit(y, fh=np.arange(1, horizon + 1))
        return forecaster.predict().to_numpy(np.float64)

    def _from_past(self, y: pd.Series, horizon: int) -> Floats:
        if len(y) >= MIN_OBSERVATIONS:
            # Each forecaster has its own shortest length, and its own error under it.
            # One that fails on the whole series raises elsewhere.
            with suppress(Exception):
                path = self._refit(y, horizon)
                if np.isfinite(path).all():
                    return path
        return np.full(horizon, y.iloc[-1])

    def _from_present(self, fit: Fit, row: int, y: pd.Series, horizon: int) -> Floats:
        fitted = deepcopy(fit.state["forecaster"][row])
        is_unchanged = np.array_equal(y, fit.train.series(row))
        if fitted is None or not (is_unchanged or fitted.get_tag("capability:update")):
            path = self._refit(y, horizon)
        else:
            if not is_unchanged:
                fitted.update(y, update_params=False)
            path = fitted.predict(np.arange(1, horizon + 1)).to_numpy(np.float64)
        if not np.isfinite(path).all():
            raise ValueError(
                f"The second stage, {self.forecaster!r}, forecast NaN or infinity. "
                "Change its settings, or use another forecaster."
            )
        return path
