"""Any sktime forecaster as the GA forecaster's second stage."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster

from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core._method import (
    MIN_OBSERVATIONS,
    Fit,
    Method,
    Origins,
    State,
    constants,
)
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.series.calendars._grid import Grid

# Each past origin costs a fit; this many still give a usable size of error.
MAX_REPLAYS = 20


@dataclass(frozen=True)
class SktimeStage(Method):
    """Past origins are refitted: a forecaster's own fitted values may have seen ahead.

    ``config`` holds the user's setting for warnings.
    """

    forecaster: BaseForecaster
    grid: Grid
    config: BaseObject

    chunk_size = 8

    def fit(self, batch: Batch) -> State:
        """Fit a clone to each series, unless it must wait for the horizon."""
        fitted = np.full(len(batch), None)
        if not self.forecaster.get_tag("requires-fh-in-fit"):
            for row in range(len(batch)):
                fitted[row] = self.forecaster.clone().fit(self._series(batch, row))
        return {
            "forecaster": fitted,
            **constants(batch, _max_replays=MAX_REPLAYS, _fills_replays=False),
        }

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Forecast; a past origin too early for the forecaster repeats its last value."""
        paths = np.empty((len(origins.rows), horizon))
        is_past = origins.seen < fit.train.lengths[origins.rows]
        for place in np.flatnonzero(~is_past):
            row, seen = origins.rows[place], origins.seen[place]
            y = self._series(batch, row).iloc[:seen]
            paths[place] = self._from_present(fit, row, y, horizon)
        past = Origins(origins.rows[is_past], origins.seen[is_past])
        outcome = "The in-sample prediction there is the last value."
        refitted = self._from_past(batch, past, horizon, outcome)
        paths[is_past] = np.where(np.isnan(refitted), _last(batch, past), refitted)
        return paths

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Refit at a spread of origins, and skip those where that cannot be done."""
        chosen = np.zeros(len(origins.rows), dtype=bool)
        for row in np.unique(origins.rows):
            offered = np.flatnonzero(origins.rows == row)
            count = min(len(offered), fit.state["_max_replays"][row])
            chosen[offered[np.linspace(0, len(offered) - 1, count).astype(int)]] = True
        past = Origins(origins.rows[chosen], origins.seen[chosen])
        outcome = "The intervals come from its errors at the other origins."
        refitted = self._from_past(fit.train, past, horizon, outcome)
        # Only models saved in format 1 count the last value as the forecaster's own.
        fills = np.isnan(refitted) & fit.state["_fills_replays"][past.rows, None]
        paths = np.full((len(origins.rows), horizon), np.nan)
        paths[chosen] = np.where(fills, _last(fit.train, past), refitted)
        return paths

    def _series(self, batch: Batch, row: int) -> pd.Series:
        first, values = batch.first[row], batch.series(row)
        if self.grid.is_calendar:
            return pd.Series(values, self.grid.index(first + np.arange(len(values))))
        return pd.Series(values, pd.RangeIndex(first, first + len(values)))

    def _refit(self, y: pd.Series, horizon: int) -> Floats:
        forecaster = self.forecaster.clone().fit(y, fh=np.arange(1, horizon + 1))
        return self._checked(forecaster.predict())

    def _checked(self, forecast: pd.Series) -> Floats:
        path = forecast.to_numpy(np.float64)
        if not np.isfinite(path).all():
            raise ValueError(
                f"The second stage, {self.forecaster!r}, forecast NaN or infinity. "
                "Change its settings, or use another forecaster."
            )
        return path

    def _from_past(
        self, batch: Batch, origins: Origins, horizon: int, outcome: str
    ) -> Floats:
        """Refit at each origin. Rows are NaN under six values, and where it fails."""
        paths = np.full((len(origins.rows), horizon), np.nan)
        tried = np.flatnonzero(origins.seen >= MIN_OBSERVATIONS)
        failures: list[tuple[int, str]] = []
        for place in tried:
            y = self._series(batch, origins.rows[place]).iloc[: origins.seen[place]]
            try:
                paths[place] = self._refit(y, horizon)
            # Each forecaster has its own shortest length, and its own error under it.
            except Exception as error:
                failures.append((len(y), f"{type(error).__name__}: {error}"))
        if failures:
            length, reason = max(failures)
            warn(
                f"The second stage, {self.forecaster!r}, failed at {len(failures)} of "
                f"{len(tried)} past origins. {outcome} The longest history that it "
                f"failed on had {length:,} values, and gave {reason}",
                self.config,
            )
        return paths

    def _from_present(self, fit: Fit, row: int, y: pd.Series, horizon: int) -> Floats:
        fitted, train = fit.state["forecaster"][row], fit.train.series(row)
        is_new = np.append(
            y.iloc[: len(train)] != train, np.ones(len(y) - len(train), bool)
        )
        if fitted is None or (is_new.any() and not _follows(fitted, y, is_new)):
            return self._refit(y, horizon)
        model = _updated(fitted, y) if is_new.any() else deepcopy(fitted)
        return self._checked(model.predict(np.arange(1, horizon + 1)))


def _last(batch: Batch, origins: Origins) -> Floats:
    return batch.values[batch.starts[origins.rows] + origins.seen - 1, None]


def _updated(fitted: BaseForecaster, y: pd.Series) -> BaseForecaster:
    return deepcopy(fitted).update(y, update_params=False)


def _follows(fitted: BaseForecaster, y: pd.Series, is_new: Bools) -> bool:
    """Whether an update with fixed parameters makes the forecaster use new values.

    Some that are tagged so only move their cutoff. They give themselves away by the same
    forecast after other values. In a combination one member would hide another's fault.
    """
    if isinstance(fitted, BaseFuzzyForecaster):
        return True
    members = [
        part
        for part in fitted.get_params().values()
        if isinstance(part, BaseForecaster) and not part.is_composite()
    ]
    if not fitted.get_tag("capability:update") or len(members) > 1:
        return False
    raised = y + is_new * (y.abs().max() or 1)
    # Those that only move their cutoff may warn of it, and the refit is the answer.
    probe = deepcopy(fitted).set_config(warnings="off")
    first, second = (_updated(probe, one).predict([1]).item() for one in (y, raised))
    return first != second
