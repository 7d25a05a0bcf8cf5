"""The side of a tuner that faces sktime: everything is passed on to the winner."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.exceptions import NotFittedError
from sktime.forecasting.base import BaseForecaster
from sktime.utils.validation.forecasting import check_fh

from skfuzzyts._persistence import Versioned
from skfuzzyts.forecasting._adapter import PanelAdapter
from skfuzzyts.forecasting._saving import from_plain, to_plain
from skfuzzyts.series._plain import index_from_plain, index_to_plain
from skfuzzyts.series._values import Pandas

_WINNERS_TAGS = [
    "requires-fh-in-fit",
    "capability:exogenous",
    "capability:categorical_in_X",
    "capability:missing_values",
    "capability:insample",
    "capability:pred_int",
    "capability:pred_int:insample",
    "capability:update",
]


class WinnerAdapter(Versioned, BaseForecaster):
    """Answers sktime's methods from ``best_forecaster_``."""

    _tags = {
        name: PanelAdapter.get_class_tag(name)
        for name in ["authors", "maintainers", "y_inner_mtype", "X_inner_mtype"]
    } | {
        "capability:multivariate": True,
        "capability:pred_int": True,
        "requires-fh-in-fit": False,
    }

    best_forecaster_: BaseForecaster

    def _take_tags(self, forecaster: BaseForecaster) -> None:
        self.clone_tags(forecaster, _WINNERS_TAGS)

    def _check_X_y(
        self,
        X: Any = None,
        y: Any = None,
        y_inner_mtype: Any = None,
        multivariate: Any = None,
    ) -> tuple[Any, Any, None, None]:
        """Read ``y`` as our forecasters do, and keep ``X`` for those that use it."""
        reader = PanelAdapter()
        y = reader._check_X_y(X, y)[1]
        if y is not None and not self.is_fitted:
            self._y_metadata = reader._y_metadata
            self._converter_store_y = reader._converter_store_y
        if not isinstance(X, Pandas | None) and not (
            isinstance(X, np.ndarray) and X.ndim < 3
        ):
            X = convert_to(
                X, self.get_tag("X_inner_mtype"), ["Series", "Panel", "Hierarchical"]
            )
        return X, y, None, None

    def _update_y_X(
        self, y: Any, X: Any = None, enforce_index_type: Any = None
    ) -> None:
        """Leave the cutoff to `_record`, so that a failed update moves nothing."""

    def _record(self, y: Any, X: Any) -> None:
        winner = self.best_forecaster_
        if self.get_config()["remember_data"] or not winner.is_fitted:
            super()._update_y_X(y, X)
        if winner.is_fitted:
            self._cutoff = winner.cutoff

    @property
    def _winner(self) -> BaseForecaster:
        if not self.best_forecaster_.is_fitted:
            raise NotFittedError(
                "The search ran with refit=False, so it cannot forecast. Use refit=True, "
                "or fit best_forecaster_ yourself."
            )
        return self.best_forecaster_

    def _check_fh(self, fh: Any, pred_int: bool = False) -> Any:
        # The winner has its own checks, and knows the frequency of each series.
        if fh is None:
            return super()._check_fh(None, pred_int)
        fh = check_fh(fh)
        if not (self.is_fitted and self.get_tag("requires-fh-in-fit")):
            self._fh = fh
        return fh

    def _update(
        self, y: Any, X: Any = None, update_params: bool = True
    ) -> WinnerAdapter:
        self._winner.update(y, X=X, update_params=update_params)
        self._record(y, X)
        return self

    def _predict(self, fh: Any, X: Any) -> Any:
        return self._winner.predict(fh=fh, X=X)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: Any) -> pd.DataFrame:
        return self._winner.predict_quantiles(fh=fh, X=X, alpha=alpha)

    def _predict_interval(self, fh: Any, X: Any, coverage: Any) -> pd.DataFrame:
        return self._winner.predict_interval(fh=fh, X=X, coverage=coverage)

    def _predict_var(self, fh: Any, X: Any = None, cov: bool = False) -> pd.DataFrame:
        return self._winner.predict_var(fh=fh, X=X, cov=cov)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        return self._winner.predict_proba(fh=fh, X=X, marginal=marginal)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return the winner's residuals: actual values minus its predictions."""
        self.check_is_fitted()
        if y is None and self.get_config()["remember_data"]:
            y = self._y
        return self._winner.predict_residuals(y, X)

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        plain = to_plain(attributes)
        if plain.get("_cutoff") is not None:
            plain["_cutoff"] = index_to_plain(plain["_cutoff"])
        return plain

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        attributes = from_plain(attributes)
        if attributes.get("_cutoff") is not None:
            # The winner's has the frequency as well.
            cutoff = attributes["best_forecaster_"].cutoff
            saved = index_from_plain(attributes["_cutoff"])
            attributes["_cutoff"] = saved if cutoff is None else cutoff
        return attributes
