"""sktime's probabilistic predict methods, from a predictive law."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_alpha, check_fh

from skfuzzyts.core._batch import Floats
from skfuzzyts.core.intervals._laws import Law
from skfuzzyts.distributions._split import distribution_of
from skfuzzyts.forecasting.base._adapter import PanelAdapter


class ProbabilisticAdapter(PanelAdapter):
    """Adds quantiles, intervals, variances and distributions to the point forecasts."""

    _tags = {"capability:pred_int": True, "capability:pred_int:insample": True}

    def _law(self, fh: ForecastingHorizon, X: Any) -> tuple[Law, pd.Index]:
        """Return the distributions, laid out like the forecast's frame, and its index."""
        (_, law), index = self._prediction(fh, X, spread=True)
        assert law is not None
        return law.rearranged(self._history.stack), index

    def _fan(
        self, row: int, fh: Any, coverage: list[float], X: Any = None
    ) -> tuple[pd.Index, Floats, Floats]:
        """Return one series' times, forecasts and bounds (coverage, 2, times).

        Unlike the predict methods it leaves the remembered horizon alone.
        """
        horizon = self._check_fh(None) if fh is None else check_fh(fh)
        frame = self._predict_interval(
            horizon, X, check_alpha(coverage, name="coverage")
        )
        column, instance = divmod(row, self._history.labels.n_instances)
        rows = slice(instance * len(horizon), (instance + 1) * len(horizon))
        bounds = frame.to_numpy()[rows].T.reshape(-1, len(coverage), 2, len(horizon))[
            column
        ]
        return (
            frame.index[rows].get_level_values(-1),
            self._prediction(horizon, X, spread=False)[0].points[row],
            bounds,
        )

    def _quantile_frame(
        self, fh: ForecastingHorizon, X: Any, levels: list[float], *names: list[Any]
    ) -> pd.DataFrame:
        law, index = self._law(fh, X)
        margins = law.margins()
        quantiles = np.stack([margins.quantile(level) for level in levels], axis=-1)
        columns = pd.MultiIndex.from_product([self._get_varnames(), *names])
        return pd.DataFrame(quantiles.reshape(len(index), -1), index, columns)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        return self._quantile_frame(fh, X, alpha, alpha)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        levels = [(1 + side * share) / 2 for share in coverage for side in (-1, 1)]
        return self._quantile_frame(fh, X, levels, coverage, ["lower", "upper"])

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any = None, cov: bool = False
    ) -> pd.DataFrame:
        if cov:
            raise NotImplementedError(
                "Only each step's own variance is modelled: use cov=False."
            )
        law, index = self._law(fh, X)
        return pd.DataFrame(
            law.margins().variance(), index, self._history.labels.columns
        )

    def _predict_proba(
        self, fh: ForecastingHorizon, X: Any, marginal: bool = True
    ) -> Any:
        if not marginal:
            raise NotImplementedError(
                "Only each step's own distribution is modelled: use marginal=True."
            )
        law, index = self._law(fh, X)
        return distribution_of(law, index, self._history.labels.columns)
