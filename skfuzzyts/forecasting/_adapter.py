"""The side of the base class that faces sktime: containers, horizon and output frames."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import check_is_scitype, convert_to
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.utils.validation.forecasting import check_alpha, check_fh

from skfuzzyts.forecasting._distributions import LRPower, SplitStudentT
from skfuzzyts.fuzzy._batch import Floats, Ints
from skfuzzyts.fuzzy._two_piece import TwoPiece, lr_power, split_t
from skfuzzyts.series._horizon import steps_ahead
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._values import Pandas

# Forecasts in one call; with intervals each takes some 100 bytes.
MAX_FORECASTS = 200_000_000
_MTYPES = {1: "pd.DataFrame", 2: "pd-multiindex"}
_SCITYPES = ["Series", "Panel", "Hierarchical"]


def is_read_directly(y: Any) -> bool:
    """Say whether `skfuzzyts.series` reads this container without sktime's help."""
    if isinstance(y, pd.DataFrame) and y.size:
        return not isinstance(y.iloc[0, 0], pd.Series)  # sktime's nested panel format.
    return isinstance(y, Pandas) or (isinstance(y, np.ndarray) and y.ndim < 3)


def _mtype(y: Pandas | np.ndarray) -> str:
    if isinstance(y, np.ndarray):
        return "np.ndarray"
    if y.ndim == 1 and y.index.nlevels == 1:
        return "pd.Series"
    return _MTYPES.get(y.index.nlevels, "pd_multiindex_hier")


class PanelAdapter(BaseForecaster):
    """Answers sktime's predict methods from a history and `_predict_steps`.

    sktime's own check of ``y`` is replaced by the one in `skfuzzyts.series`: it refuses
    data that we can take, passes data that we cannot, and costs more than most fits.
    """

    _tags = {
        "authors": "skfuzzyts developers",
        "maintainers": "skfuzzyts developers",
        "y_inner_mtype": [
            "pd.Series",
            "pd.DataFrame",
            "pd-multiindex",
            "pd_multiindex_hier",
        ],
        "X_inner_mtype": ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"],
        "requires-fh-in-fit": False,
        "capability:exogenous": False,
        "capability:multivariate": True,
        "capability:missing_values": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
    }

    _history: Panel
    _y_metadata: dict[str, Any]
    _fh: ForecastingHorizon | None

    def _predict_steps(self, steps: Ints, spread: bool) -> Floats:
        """Return `Pipeline.predict`'s layers for every series of the history."""
        raise NotImplementedError

    def _check_X_y(
        self,
        X: Any = None,
        y: Any = None,
        y_inner_mtype: Any = None,
        multivariate: Any = None,
    ) -> tuple[None, Any, None, None]:
        if X is not None and not isinstance(X, Pandas | np.ndarray):
            super()._check_X_y(X=X)
        if y is None:
            return None, None, None, None
        store: dict[str, Any] = {}
        if is_read_directly(y):
            mtype = _mtype(y)
        else:
            valid, _, found = check_is_scitype(
                y, _SCITYPES, return_metadata=[], var_name="y"
            )
            if not valid:
                raise TypeError(
                    f"y has the unsupported type {type(y).__name__}. Pass a pandas Series or "
                    "DataFrame, a NumPy array, or another of sktime's data formats."
                )
            mtype, inner = found["mtype"], self.get_tag("y_inner_mtype")
            y = convert_to(
                y, inner, found["scitype"], store=store, store_behaviour="reset"
            )
        if not self.is_fitted:
            # Forecasts come back in the container of the fit, whatever an update brings.
            self._y_metadata, self._converter_store_y = {"mtype": mtype}, store
        return None, y, None, None

    def _update_y_X(
        self, y: Any, X: Any = None, enforce_index_type: Any = None
    ) -> None:
        """Leave the cutoff to `_set_history`, so that a failed update moves nothing."""

    def _set_history(self, history: Panel) -> None:
        self._history, self._cutoff = history, history.cutoff()
        self._y_metadata = {
            **self._y_metadata,
            "feature_names": list(history.labels.columns),
        }
        if self.get_config()["remember_data"]:
            self._y = history.to_pandas()

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon:
        # sktime would tie the horizon to one frequency, and a panel may have several.
        if fh is not None:
            self._fh = check_fh(fh)
        elif self._fh is None and self.is_fitted:
            raise ValueError(
                "There is no forecasting horizon: pass fh to fit or to this method."
            )
        return self._fh

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return actual values minus predictions, at the times of ``y``.

        Parameters
        ----------
        y : pandas or NumPy data, optional
            Actual values, in or out of sample. The default is the whole history, which
            gives the one-step in-sample residuals.
        X : ignored

        Returns
        -------
        residuals : like ``y``
        """
        self.check_is_fitted()
        if isinstance(y, np.ndarray):
            return super().predict_residuals(y, X)
        actual = self._history.to_pandas() if y is None else y
        times = actual.index.get_level_values(-1).unique()
        predicted = self._predict(ForecastingHorizon(times, is_relative=False), None)
        if predicted.ndim == actual.ndim == 2 and predicted.shape[1] > 1:
            predicted = predicted[actual.columns]
        return actual - predicted.reindex(actual.index).to_numpy().reshape(actual.shape)

    def _layers(self, fh: ForecastingHorizon, spread: bool) -> tuple[Floats, pd.Index]:
        history = self._history
        if len(fh) * len(history.batch) > MAX_FORECASTS:
            raise ValueError(
                f"{len(fh):,} steps for {len(history.batch):,} series pass the limit of "
                f"{MAX_FORECASTS:,} forecasts in one call. Ask for fewer steps at a time."
            )
        steps = steps_ahead(history, fh.to_pandas(), fh.is_relative)
        ticks = history.last_ticks[:, None] + steps
        index = history.index(ticks.ravel(), np.full(len(steps), steps.shape[1]))
        return self._predict_steps(steps, spread), index

    def _law(self, fh: ForecastingHorizon) -> tuple[TwoPiece, pd.Index]:
        layers, index = self._layers(fh, spread=True)
        family = split_t if len(layers) == 4 else lr_power
        return family(*map(self._history.stack, layers)), index

    def _predict(self, fh: ForecastingHorizon, X: Any) -> Pandas:
        layers, index = self._layers(fh, spread=False)
        return self._history.wrap(layers[0], index)

    def _fan(
        self, row: int, fh: Any, coverage: list[float]
    ) -> tuple[pd.Index, Floats, Floats]:
        """Return one series' times, forecasts and bounds (coverage, 2, times).

        Unlike the predict methods it leaves the remembered horizon alone.
        """
        horizon = self._check_fh(None) if fh is None else check_fh(fh)
        frame = self._predict_interval(
            horizon, None, check_alpha(coverage, name="coverage")
        )
        column, instance = divmod(row, self._history.labels.n_instances)
        rows = slice(instance * len(horizon), (instance + 1) * len(horizon))
        bounds = frame.to_numpy()[rows].T.reshape(-1, len(coverage), 2, len(horizon))[
            column
        ]
        return (
            frame.index[rows].get_level_values(-1),
            self._layers(horizon, spread=False)[0][0, row],
            bounds,
        )

    def _quantile_frame(
        self, fh: ForecastingHorizon, levels: list[float], *names: list[Any]
    ) -> pd.DataFrame:
        law, index = self._law(fh)
        quantiles = np.stack([law.quantile(level) for level in levels], axis=-1)
        columns = pd.MultiIndex.from_product([self._get_varnames(), *names])
        return pd.DataFrame(quantiles.reshape(len(index), -1), index, columns)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        return self._quantile_frame(fh, alpha, alpha)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: Any, coverage: list[float]
    ) -> pd.DataFrame:
        levels = [(1 + side * share) / 2 for share in coverage for side in (-1, 1)]
        return self._quantile_frame(fh, levels, coverage, ["lower", "upper"])

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any = None, cov: bool = False
    ) -> pd.DataFrame:
        if cov:
            raise NotImplementedError(
                "Only each step's own variance is modelled: use cov=False."
            )
        law, index = self._law(fh)
        return pd.DataFrame(law.variance(), index, self._history.labels.columns)

    def _predict_proba(
        self, fh: ForecastingHorizon, X: Any, marginal: bool = True
    ) -> Any:
        if not marginal:
            raise NotImplementedError(
                "Only each step's own distribution is modelled: use marginal=True."
            )
        layers, index = self._layers(fh, spread=True)
        family = SplitStudentT if len(layers) == 4 else LRPower
        labels = {"index": index, "columns": self._history.labels.columns}
        return family(*map(self._history.stack, layers), **labels)
