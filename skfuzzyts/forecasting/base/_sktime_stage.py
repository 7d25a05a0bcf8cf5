"""Any sktime forecaster as the GA forecaster's second stage."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Batch, Bools, Floats
from skfuzzyts.core._method import (
    MIN_OBSERVATIONS,
    TRAINING_ERRORS_ONLY,
    Fit,
    Method,
    Origins,
)
from skfuzzyts.core._state import State, constants
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.forecasting.base._index_styles import Calendars, IndexStyle
from skfuzzyts.series.calendars._grid import Grid

# Each past origin costs a fit; this many still give a usable size of error.
MAX_REPLAYS = 20


@dataclass(frozen=True)
class _Shown:
    """One series, with the times that the second stage is shown."""

    values: Floats
    first: int
    grid: Grid
    style: IndexStyle

    def upto(self, seen: int) -> pd.Series:
        """The first values."""
        return pd.Series(self.values[:seen], self._times(0, seen), copy=True)

    def horizon(self, seen: int, steps: int) -> ForecastingHorizon:
        """The steps that follow them."""
        if self.style.is_absolute:
            return ForecastingHorizon(
                self._times(seen, seen + steps), is_relative=False
            )
        return ForecastingHorizon(np.arange(1, steps + 1))

    def _times(self, start: int, stop: int) -> pd.Index:
        if not self.grid.is_calendar:
            return pd.RangeIndex(self.first + start, self.first + stop)
        if self.style.labels == "steps":
            return pd.RangeIndex(start, stop)
        grid = (
            replace(self.grid, tz=None) if self.style.labels == "local" else self.grid
        )
        return grid.index(self.first + np.arange(start, stop))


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
        """Fit a clone to each series, and note the times that it could work with."""
        fitted, styles = np.full(len(batch), None), []
        for row in range(len(batch)):
            model, style = self._fit_one(batch.series(row), int(batch.first[row]))
            styles.append(style)
            if not self.forecaster.get_tag("requires-fh-in-fit"):
                fitted[row] = model
        return {
            "forecaster": fitted,
            "_time_labels": np.array([style.labels for style in styles]),
            "_is_asked_by_time": np.array([style.is_absolute for style in styles]),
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
            shown = self._shown(fit.state, batch, row)
            paths[place] = self._from_present(fit, row, shown, seen, horizon)
        past = Origins(origins.rows[is_past], origins.seen[is_past])
        outcome = "The in-sample prediction there is the last value."
        refitted = self._from_past(fit.state, batch, past, horizon, outcome)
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
        if fit.state["_fills_replays"].any():
            outcome = "Until it is refitted, this model uses the last value there."
        refitted = self._from_past(fit.state, fit.train, past, horizon, outcome)
        # Only models saved in format 1 count the last value as the forecaster's own.
        fills = np.isnan(refitted) & fit.state["_fills_replays"][past.rows, None]
        paths = np.full((len(origins.rows), horizon), np.nan)
        paths[chosen] = np.where(fills, _last(fit.train, past), refitted)
        return paths

    def _fit_one(self, values: Floats, first: int) -> tuple[BaseForecaster, IndexStyle]:
        """Try the styles in turn; if none works, raise the error of the first."""
        calendars = Calendars.on_grid(self.grid, first, first + len(values) - 1)
        errors = []
        for style in calendars.styles(self.forecaster):
            shown = _Shown(values, first, self.grid, style)
            try:
                model = self._fitted(shown, len(values), 1)
                model.predict()
            except Exception as error:
                errors.append(error)
            else:
                return model, style
        raise errors[0]

    def _shown(self, state: State, batch: Batch, row: int) -> _Shown:
        style = IndexStyle(state["_time_labels"][row], state["_is_asked_by_time"][row])
        return _Shown(batch.series(row), int(batch.first[row]), self.grid, style)

    def _fitted(self, shown: _Shown, seen: int, horizon: int) -> BaseForecaster:
        fh = shown.horizon(seen, horizon)
        return self.forecaster.clone().fit(shown.upto(seen), fh=fh)

    def _refit(self, shown: _Shown, seen: int, horizon: int) -> Floats:
        return self._checked(self._fitted(shown, seen, horizon).predict())

    def _checked(self, forecast: pd.Series) -> Floats:
        path = forecast.to_numpy(np.float64)
        if not np.isfinite(path).all():
            raise ValueError(
                f"The second stage, {self.forecaster!r}, forecast NaN or infinity. "
                "Change its settings, or use another forecaster."
            )
        return path

    def _from_past(
        self, state: State, batch: Batch, origins: Origins, horizon: int, outcome: str
    ) -> Floats:
        """Refit at each origin. Rows are NaN under six values, and where it fails."""
        paths = np.full((len(origins.rows), horizon), np.nan)
        tried = np.flatnonzero(origins.seen >= MIN_OBSERVATIONS)
        failures: list[tuple[int, str]] = []
        for place in tried:
            shown = self._shown(state, batch, origins.rows[place])
            seen = int(origins.seen[place])
            try:
                paths[place] = self._refit(shown, seen, horizon)
            # Each forecaster has its own shortest length, and its own error under it.
            except Exception as error:
                failures.append((seen, f"{type(error).__name__}: {error}"))
        if failures:
            length, reason = max(failures)
            warn(
                f"The second stage, {self.forecaster!r}, failed at {len(failures)} of "
                f"{len(tried)} past origins. {outcome} The longest history that it "
                f"failed on had {length:,} values, and gave {reason}",
                self.config,
            )
        return paths

    def _from_present(
        self, fit: Fit, row: int, shown: _Shown, seen: int, horizon: int
    ) -> Floats:
        fitted, train = fit.state["forecaster"][row], fit.train.series(row)
        y, is_new = shown.upto(seen), np.ones(seen, dtype=bool)
        is_new[: len(train)] = shown.values[: len(train)] != train
        is_current = fitted is not None and not is_new.any()
        if fitted is not None and TRAINING_ERRORS_ONLY in fit.state:
            # Saved in format 1, which believed the tag, and not updated since.
            is_current |= fitted.get_tag("capability:update")
        elif fitted is not None and not is_current:
            is_current = _follows(fitted, y, is_new, shown.horizon(seen, 1))
        if not is_current:
            return self._refit(shown, seen, horizon)
        model = _updated(fitted, y) if is_new.any() else deepcopy(fitted)
        return self._checked(model.predict(shown.horizon(seen, horizon)))


def _last(batch: Batch, origins: Origins) -> Floats:
    return batch.values[batch.starts[origins.rows] + origins.seen - 1, None]


def _updated(fitted: BaseForecaster, y: pd.Series) -> BaseForecaster:
    return deepcopy(fitted).update(y, update_params=False)


def _follows(
    fitted: BaseForecaster, y: pd.Series, is_new: Bools, fh: ForecastingHorizon
) -> bool:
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
    first, second = (_updated(probe, one).predict(fh).item() for one in (y, raised))
    return first != second
