"""Backtest forecasters and rank them by closeness."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from sktime.forecasting.base import BaseForecaster

from skfuzzyts.selection._ranking import Ranking
from skfuzzyts.selection.backtest._comparison import Comparison
from skfuzzyts.selection.backtest._plan import BacktestPlan
from skfuzzyts.selection.backtest._run import RunSettings
from skfuzzyts.selection.scoring._criterion import read_criterion


def rank_forecasters(
    forecasters: Mapping[Any, BaseForecaster],
    y: Any,
    cv: Any,
    *,
    X: Any = None,
    categories: Any = None,
    importance: Any = None,
    strategy: str = "refit",
    on_error: str = "report",
    n_jobs: int | None = None,
    memory: Any = None,
    progress: bool = True,
    error: str = "absolute",
    scale: str = "auto",
) -> Ranking:
    """Backtest forecasters on the same folds and rank them by closeness.

    Every observation is forecast from several cutoffs. A model scores well when the
    smallest, median and largest of those errors are all small beside its rivals',
    above all in the periods that matter most.

    Parameters
    ----------
    forecasters : mapping from name to sktime forecaster
        At least two candidates. They are cloned, never fitted themselves.
    y : time series
        One series, several columns, a panel or a hierarchy, in any form that this
        package's forecasters take. Missing values and dates are not scored, for any model.
    cv : sktime splitter
        Applied to each series on its own. A forecaster that can learn across series is
        fitted on the whole panel, cut off at each fold's time.
    X : DataFrame, optional
        Drivers, taken as known over each fold's horizon. Rows are matched by key and
        time, and a frame by time alone serves every series. An array goes row by row
        with ``y``.
    categories : "auto", Series or mapping, optional
        The kind of period that each scored time belongs to; by default all weigh the
        same. "auto" uses `label_regimes`. A Series holds labels by time, or by panel
        key and time. A mapping gives each label a range or a list of ranges:
        ``(first, last)`` with both ends included and None for an open end, an index of
        times, or ``range(start, stop)`` of positions in the series, counted from 0.
        A pair of integers means index values on an integer index, else positions.
    importance : mapping from label to word, number or triangle, optional
        The words are "low", "medium low", "medium", "medium high" and "high"; case,
        spaces, hyphens and underscores do not matter. The labels of `label_regimes`
        default to the paper's importance, and a label that is such a word to itself.
    strategy : {"refit", "update", "no-update_params"}, default="refit"
        What happens at each new cutoff, as in sktime's ``evaluate``.
    on_error : {"report", "raise"}, default="report"
        A model that fails or gives no finite forecast on any fold is left unranked,
        with a warning and its error in ``Ranking.failures``; or the error is raised.
    n_jobs : int, optional
        The number of joblib workers. Results do not depend on it.
    memory : path or joblib.Memory, optional
        Caches forecasts every few folds, by forecaster, settings, data and folds.
        Clear it after changing a forecaster's code.
    progress : bool, default=True
        Whether to show a progress bar once the run has taken two seconds.
    error : {"absolute", "squared", "cumulative", "pinball"}, default="absolute"
        What is scored. The paper's absolute error favours the median, which is 0 for a
        slow seller. Use "squared" if you add forecasts up; "cumulative", the absolute
        error of the running total since the cutoff, if you order stock over a lead time;
        and "pinball", the mean pinball loss at the nine deciles, if you use quantiles.
        That leaves a candidate without quantiles unranked.
    scale : {"auto", "observation", "series"}, default="auto"
        Whether an error is divided by the largest of its observation, as in the paper,
        or of its series, so that large errors keep their size. "auto" is the first for
        absolute errors and the second for the others.

    Returns
    -------
    Ranking
        It warns if the winner is fragile; see `Ranking.cautions`.

    See Also
    --------
    rank_results : Rank backtests that sktime has already run.
    ClosenessSearchCV : Choose one forecaster's parameters by the same score.

    References
    ----------
    Souza, Santos, Alves Júnior and Nascimento, *Sustainability* 13(24), 13599, 2021.

    Examples
    --------
    A series that wobbles, and then surges. The winner depends on which of the two matters:

    >>> import pandas as pd
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from skfuzzyts import rank_forecasters
    >>> y = pd.Series([10, 14, 10, 14, 10, 14, 10, 14, 15, 16, 17])
    >>> models = {"mean": NaiveForecaster("mean"), "last": NaiveForecaster("last")}
    >>> ranking = rank_forecasters(
    ...     models,
    ...     y,
    ...     ExpandingWindowSplitter(fh=1, initial_window=4),
    ...     categories={"calm": (0, 7), "surge": (8, None)},
    ...     importance={"calm": "high", "surge": "low"},
    ... )
    >>> ranking.best
    'mean'
    >>> ranking.reweight(importance={"calm": "low", "surge": "high"}).best
    'last'
    """
    check_candidates("forecasters", forecasters, "sktime forecaster")
    for name, forecaster in forecasters.items():
        check_forecaster(f"The candidate {name!r}", forecaster)
    settings = RunSettings(strategy, on_error, n_jobs, memory, progress).checked()
    criterion = read_criterion(error, scale)
    plan = BacktestPlan(y, X, cv, error)
    done = Comparison(forecasters, plan, categories, importance, criterion, settings)
    return done.overall()._announced()


def check_candidates(argument: str, candidates: Any, kind: str) -> None:
    """Refuse anything but a mapping with something to compare."""
    if not isinstance(candidates, Mapping):
        raise TypeError(
            f"{argument} must be a mapping from name to {kind}, not a "
            f"{type(candidates).__name__}."
        )
    if len(candidates) < 2:
        raise ValueError(
            f"Closeness is relative, so it takes at least two candidates; {argument} has "
            f"{len(candidates)}. Add a baseline, such as sktime's NaiveForecaster()."
        )


def check_forecaster(subject: str, forecaster: Any) -> None:
    """Refuse what is not an instance of an sktime forecaster."""
    if not isinstance(forecaster, BaseForecaster):
        raise TypeError(
            f"{subject} is {forecaster!r}. Pass an instance of an sktime forecaster; "
            "sktime's make_reduction turns a regressor into one."
        )
