"""The result of a comparison of forecasters."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from skfuzzyts._checks import check_integer, check_number
from skfuzzyts._persistence import Versioned
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats
from skfuzzyts.selection._categories import (
    category_weights,
    label_observations,
    read_categories,
)
from skfuzzyts.selection._importance import Triangle, keep_used, read_importance
from skfuzzyts.selection.scoring._cautions import find_cautions
from skfuzzyts.selection.scoring._criterion import Criterion
from skfuzzyts.selection.scoring._display import as_html, as_text
from skfuzzyts.selection.scoring._scored import Scored
from skfuzzyts.selection.scoring._scores import (
    SCORES,
    Weighed,
    closeness_among,
    resample_closeness,
    scores_by_category,
    weigh,
)


def _index(names: list[Hashable], name: str = "model") -> pd.Index:
    return pd.Index(names, name=name, tupleize_cols=False)


class Ranking(Versioned):
    """Forecasters in order of closeness, with all that the comparison rests on.

    Get one from `rank_forecasters` or `rank_results`. Scores are relative to the other
    candidates. On a panel they are computed for each series, then averaged.

    Attributes
    ----------
    failures : dict
        The error of each model that failed on some fold, and so is not ranked.
    error, scale : str
        What was scored; see `rank_forecasters`.

    See Also
    --------
    plot_ranking : Draw the scores.
    closeness_coefficient : The formula.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime.forecasting.naive import NaiveForecaster
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from skfuzzyts import rank_forecasters
    >>> models = {how: NaiveForecaster(how) for how in ["last", "mean", "drift"]}
    >>> cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=130)
    >>> ranking = rank_forecasters(models, load_airline(), cv)
    >>> ranking.table.index[-1]
    'mean'
    >>> seasons = {"summer": ("1960-06", "1960-08")}
    >>> seasons["rest"] = [(None, "1960-05"), ("1960-09", None)]
    >>> importance = {"summer": "high", "rest": "low"}
    >>> weighted = ranking.reweight(categories=seasons, importance=importance)
    >>> weighted.by_category["mae"].unstack().round().to_dict("index")["summer"]
    {'drift': 93.0, 'last': 98.0, 'mean': 319.0}
    """

    def __init__(
        self,
        series: list[Scored],
        key_names: list[Hashable],
        run_times: dict[Hashable, float],
        importance: dict[Hashable, Triangle],
        failures: dict[Hashable, str],
        error: str = "absolute",
        scale: str = "observation",
    ) -> None:
        # ``run_times`` lists the models in the order of the residuals' second axis.
        self._series = series
        self._key_names = key_names
        self._run_times = run_times
        self._importance = importance
        self.failures = failures
        self.error = error
        self.scale = scale
        self._triangles = category_weights(
            [(one.key, one.y) for one in series],
            [one.labels for one in series],
            importance,
        )

    @property
    def table(self) -> pd.DataFrame:
        """The scores of each model, best first; ties keep the order given.

        ``closeness`` and the crisp ``topsis`` are better when higher. ``d_plus`` is the
        distance to no error and ``d_minus`` that to the worst errors. As in the paper,
        ``mae``, its weighted form ``wmae`` and ``topsis`` take each observation's
        median absolute error over the folds, and so does ``rmse``. ``run_time`` is the
        backtest's, in seconds. ``bias`` is the mean of the median forecast less the
        actual. If quantiles were scored, ``coverage_80`` is the share of actuals from
        the 10% to the 90% quantile.
        """
        table = self._frame(self._scores.mean(axis=0), self._models)
        times = [self._run_times[name] for name in self._ranked]
        table.insert(SCORES.index("rmse"), "run_time", times)
        return table

    @property
    def best(self) -> Hashable:
        """The name of the model with the highest closeness."""
        return self._ranked[0]

    @property
    def cautions(self) -> list[str]:
        """Why the winner is fragile, in words; empty for an ordinary ranking.

        It is fragile if it clearly loses once rivals with over three times its error are
        dropped, or if its error is over twice another model's. A winner by absolute
        errors is also fragile if it is clearly more biased than a rival, or clearly worse
        in squared error. With categories, these errors are weighted. Each caution names
        a remedy, is also a warning, and is printed under the table.
        """
        criterion = Criterion(self.error, self.scale)
        return find_cautions(self._weighed, self._names, self._order[0], criterion)

    @property
    def by_category(self) -> pd.DataFrame:
        """The scores within each category, indexed by category and model.

        ``d_plus``, ``d_minus`` and ``wmae`` are the category's part of the overall
        figure, so they add up to `table`'s.
        """
        labels = list(self._triangles)
        index = pd.MultiIndex.from_product([_index(labels, "category"), self._models])
        return self._frame(scores_by_category(self._weighed, labels), index)

    @property
    def by_series(self) -> pd.DataFrame:
        """The scores on each series, indexed by its key and the model."""
        models = self._models
        tables = [self._frame(one, models) for one in self._scores]
        if self._key_names:
            return self._stack(tables)
        name = self._series[0].y.name
        return pd.concat(
            tables, keys=["y" if name is None else str(name)], names=["series"]
        )

    @property
    def observations(self) -> pd.DataFrame:
        """The ``actual``, ``category`` and crisp ``weight`` of each scored time."""
        return self._stack(
            [
                one.y.iloc[one.positions]
                .to_frame("actual")
                .assign(category=one.labels, weight=weights[:, 1])
                for one, weights, _ in self._weighed
            ]
        )

    @property
    def residuals(self) -> pd.DataFrame:
        """The ``min``, ``median`` and ``max`` scored error, by time and model."""
        return self._triangle_frame("residuals")

    @property
    def forecasts(self) -> pd.DataFrame:
        """The ``min``, ``median`` and ``max`` forecast, by time and model."""
        return self._triangle_frame("bands")

    def reweight(
        self, *, categories: Any = "same", importance: Any = "same"
    ) -> Ranking:
        """Return the ranking under other weights, without a new backtest.

        Parameters
        ----------
        categories, importance
            As in `rank_forecasters`, or "same" to keep the present ones.

        Returns
        -------
        Ranking
        """
        series = self._series
        categorised = categories is not None
        if isinstance(categories, str) and categories == "same":
            categorised = self._triangles != read_importance(None, categorised=False)
        else:
            categories = read_categories(categories)
            series = [
                one._replace(
                    labels=label_observations(categories, one.key, one.y, one.positions)
                )
                for one in series
            ]
        if isinstance(importance, str) and importance == "same":
            labels = pd.unique(np.concatenate([one.labels for one in series]))
            importance = keep_used(self._importance, labels) if categorised else None
        weights = read_importance(importance, categorised)
        return self._changed(series, self._run_times, weights, dict(self.failures))

    def drop(self, *names: Hashable) -> Ranking:
        """Return the ranking without some models, without a new backtest.

        The others' scores change, since each is relative to the worst errors.

        Parameters
        ----------
        *names
            The models to leave out, ranked or failed. Two ranked ones must remain.

        Returns
        -------
        Ranking
        """
        for name in names:
            if name not in self._run_times and name not in self.failures:
                raise ValueError(
                    f"There is no model {name!r}: choose from {self._names}."
                )
        times = {
            name: time for name, time in self._run_times.items() if name not in names
        }
        if len(times) < 2:
            raise ValueError("A ranking needs at least two models. Drop fewer.")
        kept = [self._names.index(name) for name in times]
        series = [one.of_models(kept) for one in self._series]
        failures = {
            name: why for name, why in self.failures.items() if name not in names
        }
        return self._changed(series, times, self._importance, failures)

    def bootstrap(
        self,
        n_resamples: int = 2000,
        *,
        coverage: float = 0.9,
        block_length: int | str = "auto",
        random_state: Any = 0,
    ) -> pd.DataFrame:
        """Say how sure each score, and the winner, is.

        Scored observations are resampled in blocks, since errors of neighbouring times
        come from the same fits. On a panel, each series is resampled in time; the set
        of series is taken as given.

        Parameters
        ----------
        n_resamples : int, default=2000
            The number of resamples.
        coverage : float, default=0.9
            The share of resampled scores that the interval holds.
        block_length : int or "auto", default="auto"
            Observations in a block. "auto" is the horizon or the cube root of their
            number, whichever is more, but at most a quarter of them.
        random_state : int, RandomState or None, default=0
            The seed.

        Returns
        -------
        DataFrame
            By model, best first: ``closeness``, the interval's ``lower`` and ``upper``
            ends, and the ``win_share`` of resamples; ties split a win.
        """
        check_integer("n_resamples", n_resamples, low=1)
        check_number("coverage", coverage, low=0, high=1)
        longest = max(len(one.positions) for one in self._series)
        if len(self._names) < 2 or longest < 2:
            raise ValueError(
                "The bootstrap needs two ranked models and two scored observations."
            )
        check_integer(
            "block_length", block_length, low=1, high=longest // 2, also=["auto"]
        )
        seed = int(check_random_state(random_state).randint(2**31 - 1))
        length = None if isinstance(block_length, str) else int(block_length)
        draws = resample_closeness(self._weighed, length, n_resamples, seed)
        draws = draws[:, self._order]
        wins = draws == draws.max(axis=1, keepdims=True)
        lower, upper = np.quantile(
            draws, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0
        )
        shares = (wins / wins.sum(axis=1, keepdims=True)).mean(axis=0)
        return self.table[["closeness"]].assign(
            lower=lower, upper=upper, win_share=shares
        )

    def leave_one_out(self) -> pd.DataFrame:
        """Say whether the winner owes its place to the presence of some rival.

        Returns
        -------
        DataFrame
            For each model but the best: the ``winner`` once that model is dropped, and
            whether the winner has ``changed``.
        """
        winners = []
        for dropped in self._order[1:]:
            kept = np.delete(np.arange(len(self._names)), dropped)
            closeness = closeness_among(self._weighed, kept)
            winners.append(self._names[kept[closeness.argmax()]])
        best = self.best
        columns = {"winner": winners, "changed": [name != best for name in winners]}
        return pd.DataFrame(columns, self._models[1:].rename("dropped"))

    def __repr__(self) -> str:
        return as_text(self._heading(), self.table, self._notes())

    def _repr_html_(self) -> str:
        return as_html(self._heading(), self.table, self._notes())

    def _notes(self) -> list[str]:
        return [
            *(f"Caution: {caution}" for caution in self.cautions),
            *(f"Not ranked: {name}. {why}" for name, why in self.failures.items()),
        ]

    def _announced(self) -> Ranking:
        if cautions := self.cautions:
            warn(" ".join(["The ranking's winner is fragile.", *cautions]))
        return self

    def _changed(
        self,
        series: list[Scored],
        run_times: dict[Hashable, float],
        importance: dict[Hashable, Triangle],
        failures: dict[Hashable, str],
    ) -> Ranking:
        parts = series, self._key_names, run_times, importance, failures
        return Ranking(*parts, self.error, self.scale)._announced()

    def _heading(self) -> str:
        count = sum(len(one.positions) for one in self._series)
        panel = f" of {len(self._series):,} series" if self._key_names else ""
        how = f' with error="{self.error}", scale="{self.scale}"'
        how *= (self.error, self.scale) != Criterion()
        return f"Ranking on {count:,} observations{panel}{how}; best: {self.best}"

    @property
    def _names(self) -> list[Hashable]:
        return list(self._run_times)

    @property
    def _order(self) -> np.ndarray:
        return np.argsort(-self._scores[:, :, 0].mean(axis=0), kind="stable")

    @property
    def _ranked(self) -> list[Hashable]:
        names = self._names
        return [names[number] for number in self._order]

    @property
    def _models(self) -> pd.Index:
        return _index(self._ranked)

    @cached_property
    def _weighed(self) -> list[Weighed]:
        return [
            Weighed(one, weigh(one.labels, self._triangles), self.scale)
            for one in self._series
        ]

    @cached_property
    def _scores(self) -> Floats:
        return np.array([one.scores() for one in self._weighed])

    def _frame(self, scores: Floats, index: pd.Index) -> pd.DataFrame:
        """Tabulate scores of the shape (..., models, scores), best model first."""
        rows = scores[..., self._order, :].reshape(len(index), -1)
        return pd.DataFrame(rows, index, SCORES[: rows.shape[1]])

    def _stack(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        if not self._key_names:
            return frames[0]
        names = [*self._key_names, frames[0].index.name]
        return pd.concat(frames, keys=[one.key for one in self._series], names=names)

    def _triangle_frame(self, field: str) -> pd.DataFrame:
        vertices = pd.Index(["min", "median", "max"], name="vertex")
        columns = pd.MultiIndex.from_product([self._models, vertices])
        order = self._order
        frames = []
        for one in self._series:
            values = getattr(one, field)[:, order].reshape(len(one.positions), -1)
            frames.append(pd.DataFrame(values, one.y.index[one.positions], columns))
        return self._stack(frames)

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        for derived in ("_weighed", "_scores"):
            attributes.pop(derived, None)
        return attributes | {"_series": [one.to_plain() for one in self._series]}

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return attributes | {
            "_series": list(map(Scored.from_plain, attributes["_series"]))
        }
