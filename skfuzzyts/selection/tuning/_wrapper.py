"""What stands between a tuner and its winners."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts.forecasting.base._adapter import PanelAdapter
from skfuzzyts.series._arrays import indexed, steps_in
from skfuzzyts.series._plain import panel_from_plain, panel_to_plain


class Wrapper(PanelAdapter):
    """Keeps the history as this package's forecasters do, and has others forecast it."""

    _tags = {"capability:pred_int": True, "capability:exogenous": True}

    _driver_names: list[Hashable] | None

    def _ask(self, method: str, fh: ForecastingHorizon, X: Any, **settings: Any) -> Any:
        """Answer one of the predict methods."""
        raise NotImplementedError

    def _predict(self, fh: Any, X: Any) -> Any:
        return self._ask("predict", fh, X)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: Any) -> pd.DataFrame:
        return self._ask("predict_quantiles", fh, X, alpha=alpha)

    def _predict_interval(self, fh: Any, X: Any, coverage: Any) -> pd.DataFrame:
        return self._ask("predict_interval", fh, X, coverage=coverage)

    def _predict_var(self, fh: Any, X: Any = None, cov: bool = False) -> pd.DataFrame:
        return self._ask("predict_var", fh, X, cov=cov)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        return self._ask("predict_proba", fh, X, marginal=marginal)

    def _with_times(self, X: Any, fh: ForecastingHorizon) -> Any:
        """Index an array of drivers by the horizon, or else by every step ahead."""
        if not isinstance(X, np.ndarray):
            return X
        steps, _ = self._steps(fh)
        if steps_in(X) != len(fh):
            steps = np.arange(1, steps_in(X) + 1)
        ticks = self._history.last_ticks[:, None] + steps
        return self._named(indexed(self._history, X, ticks))

    def _following(self, y: Any, X: Any) -> tuple[Any, Any]:
        y, drivers = super()._following(y, X)
        return y, self._named(drivers) if isinstance(X, np.ndarray) else drivers

    def _named(self, X: Any) -> Any:
        """Give what was an array the columns of the fit."""
        names = self._driver_names or []
        is_alike = isinstance(X, pd.DataFrame) and X.shape[1] == len(names)
        return X.set_axis(names, axis=1) if is_alike else X

    def _plain(self) -> dict[str, Any]:
        # The tuner passes the horizon on every call, and the rest follows from the history.
        derived = dict.fromkeys(["_fh", "_cutoff", "_y"])
        return vars(self) | derived | {"_history": panel_to_plain(self._history)}

    @classmethod
    def _restored(cls, plain: dict[str, Any]) -> Self:
        model = cls.__new__(cls)
        model.__dict__ = dict(plain)
        model._set_history(panel_from_plain(plain["_history"]))
        return model
