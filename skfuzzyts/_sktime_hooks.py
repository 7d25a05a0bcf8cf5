"""Every private hook of sktime that this package replaces.

sktime's own check of the data refuses series that we can take, passes some that we cannot,
and costs more than most fits. So `skfuzzyts.series` reads the data instead. The hooks are
no part of sktime's extension contract, and `check_hooks` says when they have changed.
"""

from __future__ import annotations

import sys
from copy import deepcopy
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd
import sktime
from skbase.base._clone_plugins import DEFAULT_CLONE_PLUGINS, BaseCloner
from sktime.datatypes import check_is_scitype, convert_to
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.base._base import _format_moving_cutoff_predictions
from sktime.transformations.base import BaseTransformer
from sktime.utils.validation.forecasting import check_fh

from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.series._flat import forecast_table
from skfuzzyts.series._long import in_polars_layout, polars_layout, read_frames
from skfuzzyts.series._polars import column_types, to_polars
from skfuzzyts.series._values import Pandas

_MTYPES = {1: "pd.DataFrame", 2: "pd-multiindex"}
PANDAS_MTYPES = ["pd.Series", "pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]
_AUTHORS = dict.fromkeys(["authors", "maintainers"], "skfuzzyts developers")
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


def _if_timed(X: Any) -> Any:
    """An array has just been placed beside ``y``; a prediction would take it for the future."""
    return None if isinstance(X, np.ndarray) else X


def read_containers(X: Any, y: Any) -> tuple[Any, Any]:
    """Convert any container that a fit takes to those that `skfuzzyts.series` reads."""
    return ForecasterHooks()._read(X, y)


class ForecasterHooks(BaseForecaster):
    """Passes the user's data on as it is, and leaves the cutoff to the subclass."""

    _tags = {
        **_AUTHORS,
        "y_inner_mtype": PANDAS_MTYPES,
        "X_inner_mtype": PANDAS_MTYPES[1:],
        "requires-fh-in-fit": False,
        "capability:multivariate": True,
    }

    _y_metadata: dict[str, Any]
    _fh: ForecastingHorizon | None

    def predict(self, fh: Any = None, X: Any = None) -> Any:
        """Forecast the horizon ``fh``.

        Parameters
        ----------
        fh : int, list, index or ForecastingHorizon, optional
            Steps from the cutoff, or times. The default is the last horizon given.
        X : pandas, polars or NumPy data, optional
            The drivers' values over the horizon, for the forecasters that use them.

        Returns
        -------
        forecasts : in the kind of container that ``fit`` was given
        """
        result = super().predict(fh, X)
        if (layout := self._y_metadata.get("polars")) is None:
            return result
        return in_polars_layout(result, layout, self._y_metadata.get("types", {}))

    @shared_parameters
    def predict_table(self, fh: Any = None, X: Any = None, coverage: Any = 0.9) -> Any:
        """Return the forecasts and their intervals as one flat table.

        Parameters
        ----------
        $fh
        $X
        coverage : float, list of float or None, default=0.9
            Each interval's probability; None for no intervals.

        Returns
        -------
        pandas.DataFrame, or a polars one after a fit on polars data
            The keys and the time under their own names, ``forecast``, and then
            ``lower_90``, ``upper_90`` and so on. If ``y`` has several columns, each has
            its own rows, and ``variable`` names it.

        Examples
        --------
        >>> from sktime.datasets import load_airline
        >>> from skfuzzyts import FFMForecaster
        >>> table = FFMForecaster().fit(load_airline()).predict_table(3, coverage=0.8)
        >>> table.columns.tolist()
        ['Period', 'forecast', 'lower_80', 'upper_80']
        """
        self.check_is_fitted()
        horizon, X = self._check_fh(fh), self._read(X)[0]
        shares: list[float] = []
        if coverage is None or np.size(coverage) == 0:
            points, bounds = self._predict(horizon, X), np.empty(0)
        else:
            points, bounds, shares = self._points_and_bounds(horizon, X, coverage)
        if isinstance(points, np.ndarray):
            points = pd.DataFrame(points, horizon.to_absolute_index(self.cutoff))
        table = forecast_table(pd.DataFrame(points), bounds, shares)
        if self._y_metadata.get("polars") is None:
            return table
        return to_polars(table, points.index.nlevels, self._y_metadata.get("types", {}))

    def _points_and_bounds(
        self, fh: ForecastingHorizon, X: Any, coverage: Any
    ) -> tuple[Any, np.ndarray, list[float]]:
        """Return the forecasts, the values of their intervals, and those coverages."""
        intervals = self.predict_interval(fh, X, coverage)
        shares = intervals.columns.get_level_values(-2).unique().tolist()
        return self._predict(fh, X), intervals.to_numpy(), shares

    def fit_predict(
        self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None
    ) -> Any:
        """Fit, and then forecast with ``X_pred`` or else ``X``; see ``fit`` and ``predict``."""
        # sktime's own version keeps what an earlier fit has learnt.
        return self.fit(y, X, fh).predict(
            fh, _if_timed(X) if X_pred is None else X_pred
        )

    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        """Update with ``y``, and then forecast; see ``update`` and ``predict``."""
        self.check_is_fitted()
        self._check_fh(fh)
        return self.update(y, X, update_params).predict(
            fh, X if y is None else _if_timed(X)
        )

    def _check_X_y(
        self,
        X: Any = None,
        y: Any = None,
        y_inner_mtype: Any = None,
        multivariate: Any = None,
    ) -> tuple[Any, Any, None, None]:
        layout = polars_layout(y)
        types = {} if layout is None else column_types(y)
        y, X = read_frames(y, X)
        if X is not None and not (isinstance(X, np.ndarray) or is_read_directly(X)):
            X = convert_to(X, self.get_tag("X_inner_mtype"), _SCITYPES)
        if y is None:
            return X, None, None, None
        store: dict[str, Any] = {}
        # After a fit an array has no times of its own, so it is not given any here.
        if is_read_directly(y) or (self.is_fitted and isinstance(y, np.ndarray)):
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
            self._y_metadata = {"mtype": mtype, "polars": layout, "types": types}
            self._converter_store_y = store
        return X, y, None, None

    def _update_y_X(
        self, y: Any, X: Any = None, enforce_index_type: Any = None
    ) -> None:
        """Do nothing, so that a failed update does not move the cutoff."""

    def _read(self, X: Any, y: Any = None) -> tuple[Any, Any]:
        """Convert any of sktime's containers to those that `skfuzzyts.series` reads."""
        return self._check_X_y(X, y)[:2]

    def _like(self, result: Pandas, y: Any) -> Any:
        """Convert a result to the container of ``y``, one that a fit takes."""
        if (layout := polars_layout(y)) is not None:
            return in_polars_layout(result, layout, column_types(y))
        _, _, found = check_is_scitype(y, _SCITYPES, return_metadata=[], var_name="y")
        return convert_to(result, found["mtype"], found["scitype"])

    def _side_by_side(self, forecasts: list[Pandas], cutoffs: list[pd.Index]) -> Pandas:
        """Join rolling forecasts as sktime's ``update_predict`` does."""
        return _format_moving_cutoff_predictions(forecasts, cutoffs)

    def _remember(self, y: Any, X: Any) -> None:
        """Do what `_update_y_X` would have done."""
        super()._update_y_X(y, X)

    def _name_columns(self, columns: pd.Index) -> None:
        """Tell sktime what to call the columns of its outputs."""
        self._y_metadata = {**self._y_metadata, "feature_names": list(columns)}

    def _check_fh(self, fh: Any, pred_int: bool = False) -> ForecastingHorizon:
        # sktime would tie the horizon to one frequency, and a panel may have several.
        if fh is not None:
            fh = check_fh(fh)
            if not (self.is_fitted and self.get_tag("requires-fh-in-fit")):
                self._fh = fh
            return fh
        if self.get_tag("requires-fh-in-fit"):
            return super()._check_fh(None, pred_int)
        if self._fh is None and self.is_fitted:
            raise ValueError(
                "There is no forecasting horizon: pass fh to fit or to this method."
            )
        return self._fh


class TransformerHooks(BaseTransformer):
    """Passes pandas and NumPy data in and out as it is."""

    _tags = {
        **_AUTHORS,
        "X_inner_mtype": PANDAS_MTYPES,
        "fit_is_empty": False,
        "transform-returns-same-time-index": True,
        "capability:missing_values": True,
        "capability:categorical_in_X": False,
    }

    def _check_X_y(
        self, X: Any = None, y: Any = None, return_metadata: bool = False
    ) -> tuple[Any, ...]:
        if not (is_read_directly(X) or polars_layout(X) == "long"):
            return super()._check_X_y(X, y, return_metadata)
        return (X, None, None, None, None) if return_metadata else (X, None, None, None)

    def _convert_output(self, X: Any, metadata: Any, inverse: bool = False) -> Any:
        return X if metadata is None else super()._convert_output(X, metadata, inverse)

    def _read(self, X: Any) -> Any:
        """Convert any of sktime's containers to one that `skfuzzyts.series` reads."""
        return self._check_X_y(X)[0]


class _CloneCalendar(BaseCloner):
    """Copies a calendar of the holidays package, which skbase would take for a plain dict."""

    def _check(self, obj: Any) -> bool:
        package = sys.modules.get("holidays")
        return package is not None and isinstance(obj, package.HolidayBase)

    def _clone(self, obj: Any) -> Any:
        return deepcopy(obj)


# For all estimators: a pipeline or a search clones its parts with its own plugins.
DEFAULT_CLONE_PLUGINS.insert(0, _CloneCalendar)

_REPLACED = {
    ForecasterHooks: ("_check_X_y", "_update_y_X", "_check_fh"),
    TransformerHooks: ("_check_X_y", "_convert_output"),
}


def check_hooks() -> None:
    """Refuse an sktime whose hooks are gone, or take other arguments than ours."""
    for ours, names in _REPLACED.items():
        theirs = ours.__bases__[0]
        for name in names:
            expected = list(signature(getattr(ours, name)).parameters)
            hook = getattr(theirs, name, None)
            if hook is None or list(signature(hook).parameters) != expected:
                change = "is gone" if hook is None else f"now takes {signature(hook)}"
                raise ImportError(
                    f"skfuzzyts does not work with sktime {sktime.__version__}: it replaces "
                    f"sktime's private {theirs.__name__}.{name}({', '.join(expected)}), which "
                    f'{change}. Upgrade skfuzzyts, or run `pip install "sktime==1.3.*"`.'
                )


check_hooks()
