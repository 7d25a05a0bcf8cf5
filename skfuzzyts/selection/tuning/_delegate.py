"""The side of a tuner that faces sktime: everything is passed on to the winner."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd
from sktime.exceptions import NotFittedError
from sktime.forecasting.base import BaseForecaster

from skfuzzyts._persistence import Versioned
from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts.forecasting.base._saving import from_plain, to_plain
from skfuzzyts.selection.tuning._on_calendar import OnCalendar, offered
from skfuzzyts.selection.tuning._per_series import PerSeries
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series._plain import index_from_plain, index_to_plain

# A tuner has the first tags if any winner has them, and the others if all have.
_NEEDS = ["requires-fh-in-fit", "capability:exogenous"]
_ABILITIES = [
    "capability:categorical_in_X",
    "capability:missing_values",
    "capability:insample",
    "capability:pred_int",
    "capability:pred_int:insample",
    "capability:update",
]


class WinnerAdapter(Versioned, ForecasterHooks):
    """Answers sktime's methods from ``best_forecaster_``."""

    _tags = {"capability:pred_int": True}

    best_forecaster_: BaseForecaster
    # Stands before a winner from another package.
    _on_calendar: OnCalendar | None

    def _take_tags(self, winners: Sequence[BaseForecaster]) -> None:
        for names, holds in [(_NEEDS, any), (_ABILITIES, all)]:
            self.set_tags(
                **{name: holds(one.get_tag(name) for one in winners) for name in names}
            )

    def _record(self, y: Any, X: Any) -> None:
        if not self.best_forecaster_.is_fitted:
            self._cutoff = read_panel(y).cutoff()
            return
        winner = self._winner
        self._cutoff = winner.cutoff
        if self.get_config()["remember_data"]:
            if hasattr(winner, "_history"):
                self._y = winner._history.to_pandas()
            else:
                self._remember(y, X)
                self._cutoff = winner.cutoff

    @property
    def _winner(self) -> BaseForecaster:
        if not self.best_forecaster_.is_fitted:
            raise NotFittedError(
                "The search ran with refit=False, so it cannot forecast. Use refit=True, "
                "or fit best_forecaster_ yourself."
            )
        return self.best_forecaster_ if self._on_calendar is None else self._on_calendar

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

    def update_predict(
        self,
        y: Any,
        cv: Any = None,
        X: Any = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> Any:
        """Return the winner's rolling forecasts over ``y``; it does not search again."""
        self.check_is_fitted()
        forecasts = self._winner.update_predict(
            y, cv, X, update_params, reset_forecaster
        )
        if not reset_forecaster:
            self._record(y, X)
        return forecasts

    def predict_components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the winner's forecast into parts; see `AutoFuzzyForecaster`."""
        return self._offered("predict_components")(self._check_fh(fh), X)

    def sample_paths(
        self,
        fh: Any = None,
        n_paths: int = 1000,
        X: Any = None,
        random_state: Any = None,
        joint: bool = False,
    ) -> pd.DataFrame:
        """Draw whole futures from the winner; see `AutoFuzzyForecaster`."""
        draw = self._offered("sample_paths")
        settings = {"joint": joint} if joint else {}
        return draw(self._check_fh(fh), n_paths, X, random_state, **settings)

    def explain(self, key: Hashable = None, X: Any = None) -> pd.DataFrame:
        """Say what the winner's forecast of one series is made of."""
        return self._offered("explain")(key, **({} if X is None else {"X": X}))

    def explain_effects(self, key: Hashable = None) -> pd.DataFrame:
        """List the winner's effects on one series, or on all; see `AutoFuzzyForecaster`."""
        return self._offered("explain_effects")(key)

    def summary(self) -> pd.DataFrame:
        """Return the winner's table with a row for each series."""
        return self._offered("summary")()

    def _offered(self, method: str) -> Any:
        self.check_is_fitted()
        return offered(self._winner, method)

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        plain = to_plain(attributes)
        if isinstance(plain.get("best_forecaster_"), PerSeries):
            plain["best_forecaster_"] = plain["best_forecaster_"].to_plain()
        if plain.get("_on_calendar") is not None:
            plain["_on_calendar"] = plain["_on_calendar"].to_plain()
        if plain.get("_cutoff") is not None:
            plain["_cutoff"] = index_to_plain(plain["_cutoff"])
        return plain

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        attributes = from_plain(attributes)
        winner: Any = attributes.get("best_forecaster_")
        if isinstance(winner, dict):
            attributes["best_forecaster_"] = winner = PerSeries.from_plain(winner)
        if attributes.get("_on_calendar") is not None:
            winner = OnCalendar.from_plain(winner, attributes["_on_calendar"])
            attributes["_on_calendar"] = winner
        if attributes.get("_cutoff") is not None:
            # The winner's has the frequency as well.
            cutoff = winner.cutoff
            saved = index_from_plain(attributes["_cutoff"])
            attributes["_cutoff"] = saved if cutoff is None else cutoff
        return attributes
