"""The forecaster of hierarchies."""

from __future__ import annotations

from collections.abc import Hashable
from copy import copy
from typing import Any, Self

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts._persistence import Versioned
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts._warnings import warn
from skfuzzyts.forecasting._auto import AutoFuzzyForecaster
from skfuzzyts.forecasting._ffm import FFMForecaster
from skfuzzyts.forecasting.base import _saving
from skfuzzyts.forecasting.base._automatic import AutomaticForecaster
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.forecasting.base._summary import summary_frame
from skfuzzyts.forecasting.coherent._adapter import CoherentAdapter
from skfuzzyts.forecasting.coherent._totals import Totals
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._values import Pandas
from skfuzzyts.series.calendars._match import match_times
from skfuzzyts.series.drivers._rows import match_instances
from skfuzzyts.series.hierarchy._levels import (
    TOTAL,
    Hierarchy,
    kept_levels,
    total_rows,
    without_totals,
)
from skfuzzyts.series.hierarchy._sums import with_totals

# A given total may be this far from the sum of its parts, as a share, through rounding.
_ROUNDING = 1e-3


class CoherentForecaster(Versioned, CoherentAdapter):
    """Forecast the series of a panel and their totals, so that all of them add up.

    Copies of ``forecaster`` forecast the bottom series and the totals. Each bottom forecast
    is then moved towards the totals' by weighted least squares: the more uncertain it is,
    the further. Paths are drawn for the bottom series together, as their past errors went,
    and summed. Forecasts and paths add up, and stay at or above 0 where the data do.

    Parameters
    ----------
    forecaster : forecaster of this package
        A `ClosenessSearchCV` stands for its winner. Its ``on_error`` and ``bounds`` apply
        to the bottom series, and a series that it leaves out is in no total.
    levels : list of lists, optional
        For each level of totals, the index levels of ``y`` that it keeps, by name or
        position: ``[[], ["store"], ["item"]]`` asks for the grand total, each store's and
        each item's. The others get the key ``"__total"``, as in sktime. The default is
        the nested hierarchy, from the outermost index level in.

    Attributes
    ----------
    forecaster_ : forecaster
        The fitted forecaster of the bottom series, whose forecasts are not reconciled.

    See Also
    --------
    AutoFuzzyForecaster : The usual choice of ``forecaster``.

    Notes
    -----
    The horizon counts from the latest time of any series. A total's drivers are the means
    of its members'. Quantiles, which cannot add up, are read from 1,000 draws with a fixed
    seed, and ``predict_proba`` returns these as skpro's ``Empirical``.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from skfuzzyts import AutoFuzzyForecaster, CoherentForecaster
    >>> months = pd.period_range("2022-01", periods=36, freq="M")
    >>> index = pd.MultiIndex.from_product([["north", "south"], months])
    >>> y = pd.DataFrame({"sales": np.random.default_rng(0).normal(50, 1, 72)}, index)
    >>> forecaster = CoherentForecaster(AutoFuzzyForecaster()).fit(y)
    >>> forecaster.predict(fh=1)["sales"].droplevel(1).round(-1).to_dict()
    {'__total': 100.0, 'north': 50.0, 'south': 50.0}
    """

    def __init__(self, forecaster: Any, levels: Any = None) -> None:
        self.forecaster = forecaster
        self.levels = levels
        super().__init__()

    def __dynamic_tags__(self) -> None:
        if isinstance(self.forecaster, ForecasterHooks):
            tags = ["capability:exogenous", "capability:categorical_in_X"]
            self.clone_tags(self.forecaster, tags)

    def _fit(self, y: Any, X: Any, fh: Any) -> Self:
        _check_ours(self.forecaster, ForecasterHooks)
        index = getattr(y, "index", pd.Index([]))
        kept_levels(self.levels, list(index.names[:-1]))  # Refuse them before the work.
        model = self.forecaster.clone()
        if self.get_config()["warnings"] == "off":
            model.set_config(warnings="off")
        model.fit(without_totals(y), without_totals(X), fh)
        model = getattr(model, "best_forecaster_", model)
        _check_ours(model, BaseFuzzyForecaster)
        self.forecaster_ = model
        self._follow(refit=True)
        self._warn_of_early_ends()
        self._warn_of_given_totals(y)
        return self

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> Self:
        self.forecaster_.update(without_totals(y), without_totals(X), update_params)
        self._follow(update_params)
        self._warn_of_given_totals(y)
        return self

    def _follow(self, refit: bool) -> None:
        """Bring the totals up to date with the history of the bottom series."""
        self._add_up_history()
        self._totals = Totals.of(
            self.forecaster_,
            self._hierarchy,
            self._history,
            None if refit else self._totals,
        )

    def _add_up_history(self) -> None:
        bottom = self.forecaster_._history
        hierarchy = Hierarchy.of(bottom.labels, self.levels)
        self._set_history(with_totals(bottom, hierarchy))
        self._hierarchy = hierarchy

    def _following(self, y: Any, X: Any) -> tuple[Any, Any]:
        return self.forecaster_._following(y, X)

    def _refit(self, history: Panel) -> None:
        self.forecaster_._refit(self.forecaster_._history)
        self._follow(refit=True)

    def _as_of(self, window: Pandas, X: Any, update_params: bool) -> Self:
        then = self.forecaster_._as_of(
            without_totals(window), without_totals(X), update_params
        )
        is_latest = then is self.forecaster_
        self._follow(refit=is_latest and update_params)
        if is_latest:
            return self
        model = copy(self)
        model.forecaster_ = then
        model._follow(refit=True)
        return model

    def _warn_of_early_ends(self) -> None:
        bottom, cutoff = self.forecaster_._history, self._history.cutoff()
        ends = np.array([match_times(grid, cutoff)[0][0] for grid in bottom.grids])
        # A calendar that skips the cutoff may end one step before its nearest time.
        slack = len(bottom.grids) > 1
        early = np.flatnonzero(bottom.last_ticks + slack < ends[bottom.grid_ids])
        if len(early):
            warn(
                f"The rows of {bottom.labels.name(early)} end before {cutoff[0]}. Such a "
                "series is forecast on, and counts in the totals; if it has been "
                "discontinued, drop it or fill it up with zeros.",
                self,
            )

    def _warn_of_given_totals(self, y: Any) -> None:
        """Totals in ``y`` give way to the sums of their parts: say so if these differ."""
        if not (is_total := total_rows(y)).any():
            return
        whole, given = self._history, pd.DataFrame(y[is_total])
        instances, ticks, rows = match_instances(whole, given.index)
        if given.shape[1] > 1:
            given = given[whole.labels.columns]
        batch = whole.batch.take(self._hierarchy.rows(instances))
        places = batch.starts + np.resize(ticks, len(batch)) - batch.first
        sums = batch.values[places.clip(batch.starts, batch.stops - 1)]
        values = given.iloc[rows].to_numpy(float, na_value=np.nan).T.ravel()
        differs = np.abs(values - sums) > _ROUNDING * np.abs(values)
        if differs.any():
            warn(
                f"The total at {given.index[rows[differs.argmax() % len(rows)]]} is not the "
                f"sum of its parts. Rows with the key {TOTAL!r} are replaced by such sums; "
                "to keep a remainder, give it a series of its own.",
                self,
            )

    @shared_parameters
    def sample_paths(
        self,
        fh: Any = None,
        n_paths: int = 1000,
        X: Any = None,
        random_state: Any = None,
        joint: bool = True,
    ) -> pd.DataFrame:
        """Draw whole futures, each of which adds up.

        Parameters
        ----------
        $fh
        n_paths : int, default=1000
            The number of futures: at most 100,000, and at most 50 million values in all.
        $X
        random_state : int, numpy.random.Generator or RandomState, optional
            The seed.
        joint : bool, default=True
            With False the bottom series are independent, and the totals' spread is
            usually too small.

        Returns
        -------
        pandas.DataFrame
            Like the forecast, with a first index level ``path``.
        """
        return super().sample_paths(fh, n_paths, X, random_state, joint)

    def summary(self) -> pd.DataFrame:
        """Describe each series and each total in a row, with its own model.

        Returns
        -------
        pandas.DataFrame
            As from the ``summary`` of ``forecaster``. A total that needs no model of its
            own has the ``model`` ``"sum"``.
        """
        self.check_is_fitted()
        table = self.forecaster_.summary()
        if not len(self._hierarchy.total_instances):
            return table
        if self._totals is not None:
            table = pd.concat([table, self._totals.forecaster.summary()])
        whole = summary_frame(self._history, {}, self.forecaster_._left_out)
        is_sum = ~whole.index.isin(table.index)
        table = table.reindex(whole.index)
        table.loc[is_sum, [*whole, "model"]] = whole[is_sum].assign(model="sum")
        return table

    @shared_parameters
    def explain(self, key: Hashable = None, X: Any = None) -> pd.DataFrame:
        """Say what one series' or total's own forecast, before reconciling, is made of.

        Parameters
        ----------
        $key
        $X

        Returns
        -------
        pandas.DataFrame
            As from the ``explain`` of ``forecaster``.
        """
        model, X = self._model_of(key, X)
        return model.explain(key, X)

    @shared_parameters
    def explain_effects(self, key: Hashable = None) -> pd.DataFrame:
        """List the effects of drivers, holidays and dates on one series or total.

        Parameters
        ----------
        $key

        Returns
        -------
        pandas.DataFrame
            As from `AutoFuzzyForecaster.explain_effects`.
        """
        return _automatic(self._model_of(key, None)[0]).explain_effects(key)

    @shared_parameters
    def predict_components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the forecast into parts; a total's are the sums of its members'.

        Parameters
        ----------
        $fh
        $X

        Returns
        -------
        pandas.DataFrame
            As from `AutoFuzzyForecaster.predict_components`, with one more part:
            ``reconciliation`` is how far the totals have moved the forecast.
        """
        self.check_is_fitted()
        whole, (steps, index) = self._history, self._steps(self._check_fh(fh))
        bottom = self._bottom(steps, self._read(X)[0])
        n_columns = len(whole.labels.columns)
        # Times that the calendar skips share a step, and a horizon cannot repeat one.
        distinct, places = np.unique(steps[0], return_inverse=True)
        times = whole.grids[0].times(whole.last_ticks[0] + distinct)
        own = _automatic(self.forecaster_)._component_frame(
            ForecastingHorizon(times, is_relative=False), bottom.X
        )
        names = [*own.columns.unique(-1), "reconciliation"]
        parts = own.to_numpy().reshape(-1, len(times), n_columns, len(names) - 1)
        parts = np.concatenate(np.moveaxis(parts, 2, 0))[:, places]
        parts = np.where(bottom.is_open[..., None], parts, 0)
        parts = np.dstack([parts, bottom.points - parts.sum(axis=-1)])
        parts = self._hierarchy.added_up(parts).reshape(n_columns, len(index), -1)
        columns = pd.MultiIndex.from_product([whole.labels.columns, names])
        return pd.DataFrame(
            np.hstack(list(parts)), index, names if n_columns == 1 else columns
        )

    def _model_of(self, key: Hashable, X: Any) -> tuple[BaseFuzzyForecaster, Any]:
        """Return the forecaster of a series or a total, and ``X`` as that one takes it."""
        self.check_is_fitted()
        model = self.forecaster_
        totals = self._totals
        X = without_totals(self._read(X)[0])
        model._fh = self._fh
        if TOTAL not in (key if isinstance(key, tuple) else (key,)):
            return model, X
        hierarchy, whole = self._hierarchy, self._history
        instance = whole.labels.find(key) % whole.labels.n_instances
        if totals is None or instance not in hierarchy.total_instances[totals.numbers]:
            raise ValueError(
                f"The total {key!r} has no model of its own: it has under two established "
                "series, or the same ones as another total. Explain those instead."
            )
        totals.forecaster._fh = self._fh
        if X is not None:
            steps = self._steps(self._check_fh(None))[0]
            drivers = model._batch_with(X, self._bottom_steps(steps)[0]).drivers
            X = totals.drivers_ahead(model, hierarchy, whole, drivers, steps.max())[0]
        return totals.forecaster, X

    def _get_fitted_params(self) -> dict[str, Any]:
        return {"forecaster": self.forecaster_}

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        if "_history" in attributes:
            # These follow from the bottom series.
            del attributes["_history"], attributes["_hierarchy"], attributes["_cutoff"]
        if attributes.get("_totals") is not None:
            attributes["_totals"] = dict(vars(attributes["_totals"]))
        return _saving.to_plain(attributes)

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        attributes = _saving.from_plain(attributes)
        if attributes.get("_totals") is not None:
            attributes["_totals"] = Totals(**attributes["_totals"])
        if "forecaster_" in attributes:
            bottom = attributes["forecaster_"]._history
            hierarchy = Hierarchy.of(bottom.labels, attributes["levels"])
            whole = with_totals(bottom, hierarchy)
            attributes.update(
                _hierarchy=hierarchy, _history=whole, _cutoff=whole.cutoff()
            )
        return attributes

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [
            {"forecaster": FFMForecaster()},
            {"forecaster": AutoFuzzyForecaster(), "levels": [[]]},
        ]


def _automatic(forecaster: BaseFuzzyForecaster) -> AutomaticForecaster:
    if not isinstance(forecaster, AutomaticForecaster):
        raise NotImplementedError(
            f"{type(forecaster).__name__} has no components or effects. Use a forecaster "
            "that has, such as AutoFuzzyForecaster."
        )
    return forecaster


def _check_ours(forecaster: Any, kind: type) -> None:
    if not isinstance(forecaster, kind):
        raise TypeError(
            f"CoherentForecaster needs one forecaster of skfuzzyts, such as "
            f"AutoFuzzyForecaster(), but got {forecaster!r}. Put transformers before the "
            "CoherentForecaster, and use sktime's ReconcilerForecaster for other models."
        )
