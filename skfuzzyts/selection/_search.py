"""Choose a forecaster's parameters by the exact closeness coefficient."""

from __future__ import annotations

from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid, ParameterSampler
from sktime.forecasting.base import BaseForecaster

from skfuzzyts._checks import check_choice, check_integer, seed_of
from skfuzzyts._sktime_hooks import ForecasterHooks
from skfuzzyts.selection._matching import read_data
from skfuzzyts.selection._rank import check_forecaster
from skfuzzyts.selection.backtest._comparison import Comparison
from skfuzzyts.selection.backtest._plan import BacktestPlan
from skfuzzyts.selection.backtest._run import RunSettings
from skfuzzyts.selection.backtest._task import inside
from skfuzzyts.selection.scoring._criterion import read_criterion
from skfuzzyts.selection.tuning._choices import choices_table, choose_for_each
from skfuzzyts.selection.tuning._delegate import WinnerAdapter
from skfuzzyts.selection.tuning._on_calendar import refitted
from skfuzzyts.selection.tuning._per_series import PerSeries, Winner


class ClosenessSearchCV(WinnerAdapter):
    """Search parameters by the exact closeness coefficient, and forecast with the best.

    All candidates are ranked together by `rank_forecasters`, so one that fails on any
    fold cannot win. On a panel one setting is chosen for all series, unless
    ``per_series``. Forecasts, intervals, explanations, sample paths and updates go to the
    winner; an update does not search again.

    Parameters
    ----------
    forecaster : sktime forecaster
        The forecaster or pipeline to tune.
    cv : sktime splitter
        The folds, within the data given to ``fit``.
    param_grid : dict or list of dicts
        Lists of values by parameter, as in scikit-learn, with ``step__name`` for nested
        ones. With ``n_iter``, a value may be a SciPy distribution instead. There must
        be at least two candidates.
    categories, importance : optional
        As in `rank_forecasters`.
    n_iter : int, optional
        Draw this many candidates at random, instead of trying the whole grid.
    random_state : int, RandomState or None, default=None
        The seed of those draws. None is seed 0, so that a fit can always be repeated.
    refit : bool, default=True
        Whether to fit the winner on all the data; without that it cannot forecast.
    strategy, on_error, n_jobs, memory, progress, error, scale
        As in `rank_forecasters`.
    per_series : bool, default=False
        Whether each series gets its own winner, among the candidates that did not fail
        on it. Series with the same winner are refitted together. One that cannot be
        ranked, or that comes with an update, gets the overall winner.

    Attributes
    ----------
    best_params_ : dict
        The values of the overall winner.
    best_forecaster_ : sktime forecaster
        The winner, fitted if ``refit``. On a calendar that sktime cannot continue, one
        from another package may hold step numbers for times: forecast with the search.
        After a refit with ``per_series``, it forecasts each series with its own winner.
    best_index_ : int
        Its row in ``cv_results_``.
    best_score_ : float
        Its closeness.
    cv_results_ : DataFrame
        A row for each candidate, in the order tried: ``params``, the columns of
        `Ranking.table`, the ``rank`` from 1, and the ``error`` of one that failed.
    ranking_ : Ranking
        The whole comparison, for example to ask how sure the winner is.
    winners_ : DataFrame or None
        With ``per_series``, a row for each series of the fit: its winner's row in
        ``cv_results_`` as ``candidate``, its ``params`` and ``closeness``, and any
        ``caution`` about it.

    See Also
    --------
    rank_forecasters : Compare different forecasters by the same score.
    ClosenessCoefficient : The score of one fold, for sktime's own tuners.

    References
    ----------
    Souza, Santos, Alves Júnior and Nascimento, *Sustainability* 13(24), 13599, 2021.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from skfuzzyts import ClosenessSearchCV
    >>> cv = ExpandingWindowSplitter(fh=[4, 5, 6], initial_window=130)
    >>> search = ClosenessSearchCV(NaiveForecaster(), cv, {"sp": [1, 7, 12]})
    >>> search.fit(load_airline()).best_params_
    {'sp': 12}
    >>> search.predict(fh=[1, 2]).tolist()
    [417.0, 391.0]
    """

    _tags = {"capability:random_state": True, "property:randomness": "deterministic"}

    def __init__(
        self,
        forecaster: BaseForecaster,
        cv: Any,
        param_grid: Any,
        categories: Any = None,
        importance: Any = None,
        n_iter: int | None = None,
        random_state: Any = None,
        refit: bool = True,
        strategy: str = "refit",
        on_error: str = "report",
        n_jobs: int | None = None,
        memory: Any = None,
        progress: bool = True,
        error: str = "absolute",
        scale: str = "auto",
        per_series: bool = False,
    ) -> None:
        self.forecaster = forecaster
        self.cv = cv
        self.param_grid = param_grid
        self.categories = categories
        self.importance = importance
        self.n_iter = n_iter
        self.random_state = random_state
        self.refit = refit
        self.strategy = strategy
        self.on_error = on_error
        self.n_jobs = n_jobs
        self.memory = memory
        self.progress = progress
        self.error = error
        self.scale = scale
        self.per_series = per_series
        super().__init__()

    def __dynamic_tags__(self) -> None:
        if isinstance(self.forecaster, BaseForecaster):
            self._take_tags([self.forecaster])
            if _is_stochastic(self.forecaster):
                self.set_tags(**{"property:randomness": "stochastic"})

    def _fit(self, y: Any, X: Any, fh: Any) -> ClosenessSearchCV:
        check_forecaster("forecaster", self.forecaster)
        check_choice("refit", self.refit, [True, False])
        settings = RunSettings(
            self.strategy,
            self.on_error,
            self.n_jobs,
            self.memory,
            self.progress,
            self.per_series,
        ).checked()
        criterion = read_criterion(self.error, self.scale)
        y, X = read_data(y, X)
        self._settings = self._draw_settings()
        candidates = {
            _name(number, params): self._configure(params)
            for number, params in enumerate(self._settings)
        }
        self._names = list(candidates)
        plan = BacktestPlan(y, X, self.cv, self.error)
        done = Comparison(
            candidates, plan, self.categories, self.importance, criterion, settings
        )
        self.ranking_ = done.overall()
        self.best_index_ = self._names.index(str(self.ranking_.best))
        self.best_params_ = self._settings[self.best_index_]
        self.best_score_ = float(self.ranking_.table["closeness"].iloc[0])
        self.best_forecaster_ = candidates[self._names[self.best_index_]]
        self._choices = self._on_calendar = None
        if self.per_series:
            self._choices = choose_for_each(done, self._names, self.best_index_)
        else:
            self.ranking_._announced()
        self._refit(list(candidates.values()), done, y, X, fh)
        self._record(y, X)
        return self

    def _refit(
        self, candidates: list[Any], done: Comparison, y: Any, X: Any, fh: Any
    ) -> None:
        best, winner, plan = self.best_index_, self.best_forecaster_, done.plan
        chosen = np.array(
            [best] if self._choices is None else self._choices["candidate"]
        )
        self._take_tags([candidates[number] for number in np.unique(chosen)])
        if not self.refit:
            return
        if fh is None and self.get_tag("requires-fh-in-fit"):
            fh = self.cv.fh
        if len(chosen) == 1:
            model = refitted(winner, plan.style_for(winner), y, X, fh)
            self._on_calendar = None if model is winner else model
            return
        winners = {}
        for number in {best, *chosen.tolist()}:
            one = inside(candidates[number].clone())
            style = plan.style_for(one, done.last_success(self._names[number]))
            winners[number] = Winner(one, style, plan.may_pool(one))
        self.best_forecaster_ = PerSeries(winners, chosen, best).fit(y, X=X, fh=fh)

    def _draw_settings(self) -> list[dict[str, Any]]:
        check_integer("n_iter", self.n_iter, low=2, also=[None])
        if self.n_iter is None:
            settings = list(ParameterGrid(self.param_grid))
        else:
            # Drawing from a copy lets a second fit draw the same.
            seed = deepcopy(self.random_state)
            if not isinstance(seed, np.random.RandomState):
                seed = seed_of(seed) % 2**32
            settings = list(
                ParameterSampler(self.param_grid, self.n_iter, random_state=seed)
            )
        if len(settings) < 2:
            raise ValueError(
                "Closeness is relative, so it takes at least two candidates; param_grid "
                f"gives {len(settings)}. Add another value."
            )
        return settings

    def _configure(self, params: dict[str, Any]) -> BaseForecaster:
        # A value may be an estimator, which nested parameters would otherwise change.
        return self.forecaster.clone().set_params(**clone(params, safe=False))

    @property
    def winners_(self) -> pd.DataFrame | None:
        """The winner of each series, if ``per_series``."""
        if self._choices is None:
            return None
        return choices_table(self._choices, self._settings)

    @property
    def cv_results_(self) -> pd.DataFrame:
        """The scores of each candidate, in the order tried."""
        table = self.ranking_.table
        table["rank"] = table["closeness"].fillna(1).rank(method="min", ascending=False)
        table = (
            table.reindex(self._names).reset_index(drop=True).astype({"rank": "Int64"})
        )
        table.insert(0, "params", self._settings)
        errors = [self.ranking_.failures.get(name) for name in self._names]
        place = list(table).index("rmse")
        table.insert(place, "rank", table.pop("rank"))
        table.insert(place + 1, "error", errors)
        return table

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        from sktime.split import SingleWindowSplitter

        from skfuzzyts.forecasting._ffkm import FFkMForecaster
        from skfuzzyts.forecasting._ffm import FFMForecaster

        cv = SingleWindowSplitter(fh=1)
        grid = {"nonnegative": ["auto", False]}
        drawn = {
            "param_grid": grid | {"accumulate": [True, False]},
            "n_iter": 2,
            "random_state": 0,
        }
        return [
            {"forecaster": FFkMForecaster(), "cv": cv, "param_grid": grid},
            {"forecaster": FFMForecaster(), "cv": cv, "per_series": True, **drawn},
        ]


def _is_stochastic(forecaster: BaseForecaster) -> bool:
    """Whether two fits may differ; this package's own take no seed for the seed 0."""
    randomness = forecaster.get_tag("property:randomness")
    if randomness == "derandomized" and not isinstance(forecaster, ForecasterHooks):
        return forecaster.get_params().get("random_state") is None
    return randomness == "stochastic"


def _name(number: int, params: dict[str, Any]) -> str:
    settings = ", ".join(f"{name}={_worded(value)}" for name, value in params.items())
    return " ".join(f"{number}: {settings or 'as given'}".split())


def _worded(value: Any) -> Any:
    """Name a calendar of holidays, which would print all its dates."""
    if isinstance(value, dict) and type(value).__module__.startswith("holidays"):
        return type(value).__name__
    return value
