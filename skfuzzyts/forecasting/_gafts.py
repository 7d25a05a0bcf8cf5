"""The GA forecaster: a second model, fitted to the interpolated series."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sktime.base import BaseObject
from sktime.forecasting.base import BaseForecaster

from skfuzzyts._checks import Seed, check_choice
from skfuzzyts._shared_docs import shared_parameters
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import Method
from skfuzzyts.core.fuzzy._cmeans import cluster_degrees
from skfuzzyts.forecasting.base._fitted import FittedSeries, MembershipCurves
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.forecasting.base._sktime_stage import SktimeStage
from skfuzzyts.methods.credibility._credibility import Credibility
from skfuzzyts.methods.genetic._arima import MAX_ARIMA_LENGTH, Arima
from skfuzzyts.methods.genetic._genetic import GeneticClustering
from skfuzzyts.methods.genetic._interpolation import (
    MAX_LENGTH,
    Interpolated,
    SeriesClustering,
)
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.calendars._grid import Grid
from skfuzzyts.transformations._clusters import (
    ClusteredSeries,
    check_lengths,
    cluster_table,
    too_short,
)

# Set on the clone that runs a backtest with a warm start; further clones keep a config.
_CHAINS_FOLDS = "skfuzzyts:chains_folds"


@shared_parameters
class GAFTSForecaster(BaseFuzzyForecaster):
    """Interpolate a series by its fuzzy clusters, and forecast the result.

    With ``anchor=False`` this is the model of Phamtoan and Vovan [1]_. Intervals are about
    the original series, so they include the error of the interpolation. In-sample
    predictions are one step ahead, not the interpolation.

    Parameters
    ----------
    forecaster : sktime forecaster or "arima", optional
        The second stage, FFkM by default. ``"arima"`` chooses the orders by AICc. An
        sktime forecaster is cloned for each series, and refitted at up to 20 past
        origins for intervals and at every origin for in-sample predictions. It is
        also refitted after an update, if its own ``update`` would ignore the new values.
    $sp
    $ga_search
    $seasonality
    $nonnegative
    $n_jobs
    $progress
    $ga_constants
    anchor : bool, default=True
        Whether forecasts start from the last observation. The interpolation then also
        moves values no more than their noise accounts for, so a straight line stays one.
        False is the paper's model, which starts from the last interpolated value.
    warm_start : bool, default=False
        Whether, in `rank_forecasters` and `ClosenessSearchCV`, each fold's search starts
        from the clusters of the fold before it and is a tenth as long. The forecasts
        then differ a little from those of separate fits. ``fit`` is not affected.
    $on_error

    See Also
    --------
    GAFuzzyInterpolator : The interpolated series itself.
    GAFuzzyClustering : The clusters of any table of numbers.
    FFkMForecaster : The default second stage, on the raw series.

    Notes
    -----
    ``explain()`` has a row for each ``cluster``: its ``center``; its ``size``, the number
    of training values whose membership is highest there; the ``lowest`` and ``highest``
    of those; and the ``last_membership`` of the last value. With a season, all are
    seasonally adjusted. The fitted parameters are ``n_clusters``, ``cluster_centers``,
    ``idb``, ``idb_history``, ``interpolation_weight`` (1 if values are interpolated in
    full, 0 if not at all) and those of the second stage.

    A series may have 10 million steps, or 100,000 with ``"arima"``.

    References
    ----------
    $ga_reference

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import GAFTSForecaster
    >>> y = pd.Series([10.0, 11, 10, 20, 21, 20, 30, 31, 30])
    >>> forecaster = GAFTSForecaster(n_clusters=3).fit(y)
    >>> forecaster.explain()[["center", "size"]].round(1).values.tolist()
    [[10.3, 3.0], [20.3, 3.0], [30.3, 3.0]]
    >>> intervals = forecaster.predict_interval(fh=[1, 2], coverage=0.9)
    """

    _tags = {"capability:random_state": True, "property:randomness": "derandomized"}

    def __init__(
        self,
        forecaster: BaseForecaster | str | None = None,
        sp: int | str = 1,
        n_clusters: int | str = "auto",
        random_state: Seed = None,
        population_size: int = 100,
        n_generations: int = 300,
        crossover_rate: float = 0.85,
        mutation_rate: float = 0.01,
        seasonality: str = "auto",
        nonnegative: bool | str = "auto",
        n_jobs: int | None = None,
        progress: bool = False,
        resolution: float = 16.0,
        fuzziness: float = 2.0,
        tol: float = 1e-6,
        anchor: bool = True,
        warm_start: bool = False,
        on_error: str = "raise",
    ) -> None:
        self.forecaster = forecaster
        self.sp = sp
        self.n_clusters = n_clusters
        self.random_state = random_state
        self.population_size = population_size
        self.n_generations = n_generations
        self.crossover_rate = crossover_rate
        self.mutation_rate = mutation_rate
        self.seasonality = seasonality
        self.nonnegative = nonnegative
        self.n_jobs = n_jobs
        self.progress = progress
        self.resolution = resolution
        self.fuzziness = fuzziness
        self.tol = tol
        self.anchor = anchor
        self.warm_start = warm_start
        self.on_error = on_error
        super().__init__()

    def _check_settings(self) -> None:
        super()._check_settings()
        GeneticClustering.of(self)
        check_choice("anchor", self.anchor, [True, False])
        check_choice("warm_start", self.warm_start, [True, False])
        if not (
            self.forecaster is None
            or self._is_arima
            or isinstance(self.forecaster, BaseForecaster)
        ):
            raise ValueError(
                f"forecaster={self.forecaster!r} is not valid: use None, 'arima' or an "
                "instance of an sktime forecaster."
            )

    @property
    def _is_arima(self) -> bool:
        return isinstance(self.forecaster, str) and self.forecaster == "arima"

    def _check_history(self, history: Panel) -> None:
        check_lengths(
            history.labels,
            history.batch,
            MAX_ARIMA_LENGTH if self._is_arima else MAX_LENGTH,
        )

    def _method(self, grid: Grid) -> Method:
        stage: Method
        if self.forecaster is None:
            stage = Credibility(per_step=True)
        elif self._is_arima:
            stage = Arima()
        else:
            # Not the forecaster itself, whose history would travel to every worker.
            config = BaseObject().set_config(warnings=self.get_config()["warnings"])
            stage = SktimeStage(self.forecaster, grid, config)
        is_warm = _CHAINS_FOLDS in self.get_config()
        clustering = SeriesClustering(GeneticClustering.of(self), is_warm)
        return Interpolated(clustering, stage, bool(self.anchor))

    def _forecast_folds(
        self,
        y: pd.Series,
        starts: Ints,
        stops: Ints,
        steps: Ints,
        X: pd.DataFrame | None = None,
        name: Hashable = None,
    ) -> Floats:
        self._check_settings()
        runner = self
        if self.warm_start:
            # On one worker, so that their number does not decide where a chain breaks.
            runner = self.clone().set_params(n_jobs=1)
            runner.set_config(**{_CHAINS_FOLDS: True})
        return BaseFuzzyForecaster._forecast_folds(
            runner, y, starts, stops, steps, X, name
        )

    def _explain(self, series: FittedSeries) -> pd.DataFrame:
        centres = series.state["cluster_centers"]
        last = cluster_degrees(
            series.batch.values[-1:, None], centres[:, None], series.state["_fuzziness"]
        )[0]
        return cluster_table(series.fit.train.values, centres).assign(
            last_membership=last
        )

    def _clustered(self, key: Hashable) -> ClusteredSeries:
        series = self._series(key)
        if series.is_short:
            raise too_short(self._history.labels, series.row)
        train = series.fit.train
        index = series.grid.index(train.first[0] + np.arange(len(train.values)))
        return ClusteredSeries(
            pd.Series(train.values, index, name=series.history.name), series.state
        )

    def _membership_curves(self, series: FittedSeries) -> MembershipCurves:
        centres = series.state["cluster_centers"]
        low, high = series.state["_bounds"]
        x = np.union1d(np.linspace(low, high, 1000), centres)
        degrees = cluster_degrees(
            x[:, None], centres[:, None], series.state["_fuzziness"]
        )
        return MembershipCurves(
            "value", {f"cluster {c}": (x, degrees[:, c]) for c in range(len(centres))}
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        small = {"population_size": 10, "n_generations": 5}
        return [
            small,
            {**small, "n_clusters": 4, "sp": 4, "random_state": 1, "anchor": False},
        ]
