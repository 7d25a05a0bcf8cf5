"""The result of a comparison of forecasters."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import check_random_state

from skfuzzyts._checks import check_integer, check_number
from skfuzzyts._persistence import Versioned
from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.methods.topsis._closeness import closeness_of, ideal_distances
from skfuzzyts.selection._categories import (
    category_weights,
    label_observations,
    read_categories,
)
from skfuzzyts.selection._cautions import find_cautions
from skfuzzyts.selection._display import as_html, as_text
from skfuzzyts.selection._importance import (
    Triangle,
    keep_used,
    read_importance,
)
from skfuzzyts.selection._scores import SCORES, Scored, resample_closeness, score, weigh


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
    ) -> None:
        # ``run_times`` lists the models in the order of the residuals' second axis.
        self._series = series
        self._key_names = key_names
        self._run_times = run_times
        self._importance = importance
        self.failures = failures
        self._triangles = category_weights(
            [(one.key, one.y) for one in series],
            [one.labels for one in series],
            importance,
        )
        self._scores = np.array(
            [score(one.residuals, self._weights(one)) for one in series]
        )

    @property
    def table(self) -> pd.DataFrame:
        """The scores of each model, best first; ties keep the order given.

        ``closeness`` and the crisp ``topsis`` are better when higher. ``d_plus`` is the
        distance to no error and ``d_minus`` that to the worst errors. As in the paper,
        ``mae``, its weighted form ``wmae`` and ``topsis`` take each observation's
        median error over the folds. ``run_time`` is the backtest's, in seconds.
        """
        table = pd.DataFrame(self._scores.mean(axis=0), _index(self._names), SCORES)
        return table.assign(run_time=list(self._run_times.values())).iloc[self._order]

    @property
    def best(self) -> Hashable:
        """The name of the model with the highest closeness."""
        return self._names[self._order[0]]

    @property
    def cautions(self) -> list[str]:
        """Why the winner is fragile, in words; empty for an ordinary ranking.

        It is fragile if it clearly loses once rivals with over three times its MAE are
        dropped, or if its MAE is over twice another model's. With categories, the MAE is
        the weighted one. Each caution is also a warning, and is printed under the table.
        """
        is_weighted = len({weight[1] for weight in self._triangles.values()}) > 1
        return find_cautions(
            self._names,
            self._order[0],
            self._scores[:, :, SCORES.index("wmae")].mean(axis=0),
            "weighted MAE" if is_weighted else "MAE",
            self._closeness_among,
        )

    @property
    def by_category(self) -> pd.DataFrame:
        """The scores within each category, indexed by category and model.

        ``d_plus``, ``d_minus`` and ``wmae`` are the category's part of the overall
        figure, so they add up to `table`'s.
        """
        is_part = np.isin(SCORES, ["d_plus", "d_minus", "wmae"])
        found: dict[Hashable, list[Floats]] = {label: [] for label in self._triangles}
        for one in self._series:
            weights = self._weights(one)
            codes, labels = pd.factorize(one.labels)
            for code, label in enumerate(labels):
                inside = codes == code
                found[label].append(
                    score(one.residuals[inside], weights[inside], weights[:, 1].sum())
                )
        tables = [
            np.sum(scores, axis=0) / np.where(is_part, len(self._series), len(scores))
            for scores in found.values()
        ]
        levels = [_index(list(found), "category"), self.table.index]
        rows = np.concatenate([table[self._order] for table in tables])
        return pd.DataFrame(rows, pd.MultiIndex.from_product(levels), SCORES)

    @property
    def by_series(self) -> pd.DataFrame:
        """The scores on each series, indexed by its key and the model."""
        models = self.table.index
        tables = [
            pd.DataFrame(one[self._order], models, SCORES) for one in self._scores
        ]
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
                .assign(category=one.labels, weight=self._weights(one)[:, 1])
                for one in self._series
            ]
        )

    @property
    def residuals(self) -> pd.DataFrame:
        """The ``min``, ``median`` and ``max`` absolute error, by time and model."""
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
        return Ranking(
            series, self._key_names, self._run_times, weights, dict(self.failures)
        )._announced()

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
        return Ranking(
            series, self._key_names, times, self._importance, failures
        )._announced()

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
        draws = np.zeros((n_resamples, len(self._names)))
        for one in self._series:
            count = len(one.positions)
            if isinstance(block_length, str):
                length = min(max(one.horizon, round(count ** (1 / 3))), count // 4)
            else:
                length = min(int(block_length), count // 2)
            distances = ideal_distances(one.residuals, self._weights(one))
            draws += resample_closeness(distances, max(length, 1), n_resamples, seed)
        draws = draws[:, self._order] / len(self._series)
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
            winners.append(self._names[kept[self._closeness_among(kept).argmax()]])
        best = self.best
        columns = {"winner": winners, "changed": [name != best for name in winners]}
        return pd.DataFrame(columns, self.table.index[1:].rename("dropped"))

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

    def _closeness_among(self, models: Ints) -> Floats:
        distances = [
            ideal_distances(one.residuals[:, models], self._weights(one)).sum(axis=0)
            for one in self._series
        ]
        return closeness_of(np.array(distances)).mean(axis=0)

    def _heading(self) -> str:
        count = sum(len(one.positions) for one in self._series)
        panel = f" of {len(self._series):,} series" if self._key_names else ""
        return f"Ranking on {count:,} observations{panel}; best: {self.best}"

    @property
    def _names(self) -> list[Hashable]:
        return list(self._run_times)

    @property
    def _order(self) -> np.ndarray:
        return np.argsort(-self._scores[:, :, 0].mean(axis=0), kind="stable")

    def _weights(self, one: Scored) -> Floats:
        return weigh(one.labels, self._triangles)

    def _stack(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        if not self._key_names:
            return frames[0]
        names = [*self._key_names, frames[0].index.name]
        return pd.concat(frames, keys=[one.key for one in self._series], names=names)

    def _triangle_frame(self, field: str) -> pd.DataFrame:
        vertices = pd.Index(["min", "median", "max"], name="vertex")
        columns, order = (
            pd.MultiIndex.from_product([self.table.index, vertices]),
            self._order,
        )
        frames = []
        for one in self._series:
            values = getattr(one, field)[:, order].reshape(len(one.positions), -1)
            frames.append(pd.DataFrame(values, one.y.index[one.positions], columns))
        return self._stack(frames)

    def _to_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return attributes | {"_series": [one.to_plain() for one in self._series]}

    def _from_plain(self, attributes: dict[str, Any]) -> dict[str, Any]:
        return attributes | {
            "_series": list(map(Scored.from_plain, attributes["_series"]))
        }
