"""The closeness coefficient as an sktime metric, one fold at a time."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._checks import check_choice
from skfuzzyts.core._batch import Bools, Floats
from skfuzzyts.methods.topsis._closeness import closeness_of, ideal_distances
from skfuzzyts.methods.topsis._losses import point_losses
from skfuzzyts.selection._categories import (
    declared_labels,
    label_observations,
    read_categories,
)
from skfuzzyts.selection._importance import keep_used, read_importance, weights_of
from skfuzzyts.selection._matching import read_pieces, rows_in
from skfuzzyts.selection._metric_base import TimestampMetric, as_table, sample_weights
from skfuzzyts.selection.scoring._criterion import read_criterion
from skfuzzyts.selection.scoring._scores import weigh


class ClosenessCoefficient(TimestampMetric):
    """The closeness coefficient on one fold, for ``scoring=`` in sktime's own tools.

    sktime shows a metric one fold of one candidate. So the candidate is scored in a
    pool with three fixed references made from ``y_train``: the last value, the drift
    and the mean. Scores are comparable between candidates, from 0 to 1, and higher is
    better. But the metric cannot see how forecasts vary from fold to fold, and it is 0
    for every candidate that is worse than all references everywhere. For the paper's
    exact score use `rank_forecasters`, `rank_results` or `ClosenessSearchCV`.

    sktime averages the folds equally, so a fold's score carries its importance: it is
    ``1 - share * (1 - closeness)``, where ``share`` is the fold's mean weight over the
    largest weight of any category. Without categories that is the closeness itself.

    Missing actuals are left out, and a fold with a missing forecast scores 0. sktime's
    tuners skip the folds in which a candidate raises: give them ``error_score=0``.

    Parameters
    ----------
    categories, importance : optional
        As in `rank_forecasters`, but for the data of one fold: "auto" labels the
        training and test values together, and positions count from the first training
        value, so use times with a sliding window. Labels go by time, not by panel key.
    multioutput : {"uniform_average", "raw_values"} or array-like
        How to combine columns, as in sktime.
    multilevel : {"uniform_average", "uniform_average_time", "raw_values"}
        How to combine the series of a panel, as in sktime.
    by_index : bool, default=False
        Whether calling the metric gives each observation's own coefficient.
    weigh_folds : bool, default=True
        Whether importance also counts between folds. If False, it only weighs the
        times within each fold, and so does nothing for a fold of one category.
    error : {"absolute", "squared", "cumulative"}, default="absolute"
        As in `rank_forecasters`. The running total needs a horizon that skips no step.
        The references have no quantiles, so there is no "pinball".
    scale : {"auto", "observation", "series"}, default="auto"
        As in `rank_forecasters`, with the fold for the series.

    See Also
    --------
    ClosenessSearchCV : Tune by the exact score.
    rank_results : The exact score of backtests that sktime has run.

    References
    ----------
    Souza, Santos, Alves Júnior and Nascimento, *Sustainability* 13(24), 13599, 2021.

    Examples
    --------
    >>> import pandas as pd
    >>> from skfuzzyts import ClosenessCoefficient
    >>> y = pd.Series([1.0, 2.0, 3.0, 4.0, 5.0])
    >>> y_pred = pd.Series([3.5, 4.25], index=[3, 4])
    >>> float(ClosenessCoefficient()(y[3:], y_pred, y_train=y[:3]))
    0.75

    The same miss costs a fifth as much in a period that matters a fifth as much:

    >>> metric = ClosenessCoefficient({"low": (0, 4), "high": (5, None)})
    >>> float(metric(y[3:], y_pred, y_train=y[:3]).round(2))
    0.95
    """

    _tags = {"requires-y-train": True, "lower_is_better": False}

    def __init__(
        self,
        categories: Any = None,
        importance: Any = None,
        multioutput: Any = "uniform_average",
        multilevel: str = "uniform_average",
        by_index: bool = False,
        weigh_folds: bool = True,
        error: str = "absolute",
        scale: str = "auto",
    ) -> None:
        self.categories = categories
        self.importance = importance
        self.weigh_folds = weigh_folds
        self.error = error
        self.scale = scale
        super().__init__(multioutput, multilevel, by_index)
        # Here, since evaluate would turn a later error into a NaN score.
        check_choice("weigh_folds", weigh_folds, [True, False])
        if read_criterion(error, scale).error == "pinball":
            raise ValueError(
                'error="pinball" scores quantiles, but sktime hands this metric point '
                "forecasts. Use it in rank_forecasters or ClosenessSearchCV, or score with "
                "sktime's PinballLoss."
            )
        self._largest_weight()

    def _largest_weight(self) -> float:
        """Return the largest crisp weight of any category, in this fold or not."""
        labels = declared_labels(read_categories(self.categories))
        importance = read_importance(self.importance, self.categories is not None)
        weights = weights_of(labels, importance)
        largest = max((middle for _, middle, _ in weights.values()), default=0)
        if largest == 0:
            raise ValueError(
                "No category has any importance. Give one a positive importance."
            )
        return largest

    def _evaluate(
        self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any
    ) -> Any:
        terms = self._terms(y_true, y_pred, kwargs)
        failed = y_true.notna().to_numpy() & ~np.isfinite(as_table(y_pred))
        values = self._score(terms.sum(axis=0), failed.any(axis=0))
        return self._overall(values, y_true)

    def _evaluate_by_index(
        self, y_true: pd.DataFrame, y_pred: pd.DataFrame, **kwargs: Any
    ) -> Any:
        terms = self._terms(y_true, y_pred, kwargs)
        values = self._score(terms, ~np.isfinite(as_table(y_pred)))
        return self._by_time(values, y_true)

    def _score(self, terms: Floats, failed: Bools) -> Floats:
        """Turn `_terms`, or their sums, into scores; NaN where nothing counts."""
        closeness = closeness_of(terms[..., :2])
        weights = terms[..., 2]
        counts = terms[..., 3]
        if not self.weigh_folds or self.categories is None:
            return np.where(weights > 0, np.where(failed, 0, closeness), np.nan)
        shares = weights / np.where(counts > 0, counts, np.nan) / self._largest_weight()
        return np.where(failed & (counts > 0), 0, 1 - shares * (1 - closeness))

    def _terms(
        self, y_true: pd.DataFrame, y_pred: pd.DataFrame, arguments: dict[str, Any]
    ) -> Floats:
        """Return shape (times, columns, 4), with 0 where there is nothing to score.

        The four are ``d_plus``, ``d_minus``, the crisp weight and 1, each times the
        sample weight.
        """
        train = arguments.get("y_train")
        if train is None:
            raise ValueError(
                "ClosenessCoefficient makes its references from the training data: call "
                "it with y_train=."
            )
        factors = sample_weights(len(y_true), arguments)
        forecasts = as_table(y_pred)
        out = np.zeros((*y_true.shape, 4))
        for rows, past, future in _pair_series(train, y_true):
            for column in range(y_true.shape[1]):
                actuals, history = future.iloc[:, column], past.iloc[:, column]
                known = actuals.notna().to_numpy()
                if known.any() and history.notna().any():
                    if self.error == "cumulative":
                        _check_unbroken(history, actuals)
                    own = rows[known]
                    out[own, column] = self._against_references(
                        history, actuals[known], forecasts[own, column], factors[own]
                    )
        return out

    def _against_references(
        self, train: pd.Series, actuals: pd.Series, forecasts: Floats, factors: Floats
    ) -> Floats:
        panel = read_pieces([train, actuals.rename(train.name)])
        y = panel.series(0)
        values, positions = y.to_numpy(), rows_in(panel, actuals.index)
        seen = np.flatnonzero(~np.isnan(values[: positions.min()]))
        first, last = seen[0], seen[-1]
        slope = (values[last] - values[first]) / max(last - first, 1)
        drift = values[last] + slope * (positions - last)
        failed = ~np.isfinite(forecasts)
        pool = np.broadcast_arrays(
            np.where(failed, drift, forecasts), values[last], drift, values[seen].mean()
        )
        errors, order = np.column_stack(pool), np.argsort(positions)
        errors[order] = point_losses(
            self.error, values[positions[order]], errors[order], values, np.sort(order)
        )

        labels = label_observations(
            read_categories(self.categories), None, y, positions
        )
        importance = read_importance(self.importance, self.categories is not None)
        # Categories that lie outside this fold are still categories.
        importance = keep_used(importance, pd.unique(labels))
        weights = weigh(labels, weights_of(pd.unique(labels), importance))
        residuals = np.repeat(errors[:, :, None], 3, axis=2)
        scale = read_criterion(self.error, self.scale).scale
        distances = ideal_distances(residuals, weights * factors[:, None], scale)[:, 0]
        return np.column_stack([distances, weights[:, 1] * factors, factors])

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings for sktime's conformance suite."""
        return [{}, {"categories": "auto", "importance": {"stability": "high"}}]


def _check_unbroken(train: pd.Series, test: pd.Series) -> None:
    """Refuse a fold whose running total would lack some step since the cutoff."""
    panel = read_pieces([train, test.rename(train.name)])
    steps = np.sort(rows_in(panel, test.index)) - rows_in(panel, train.index).max()
    if steps[-1] != len(steps):
        raise ValueError(
            'error="cumulative" adds up every step since the cutoff, but this fold has '
            f"only the steps {steps.tolist()}. Use a horizon that skips none, and give "
            "missing dates as NaN; or use rank_forecasters."
        )


def _pair_series(
    train: pd.DataFrame, test: pd.DataFrame
) -> list[tuple[np.ndarray, pd.DataFrame, pd.DataFrame]]:
    """List each series' rows in ``test``, with its training and test data by time."""
    rows = np.arange(len(test))
    if test.index.nlevels > 1 and not test.index.isin(train.index).any():
        keys, train_keys = test.index.droplevel(-1), train.index.droplevel(-1)
        levels = list(range(keys.nlevels))
        past, future = train.droplevel(levels), test.droplevel(levels)
        masks = [(keys.isin([key]), train_keys.isin([key])) for key in keys.unique()]
        return [(rows[own], past[earlier], future[own]) for own, earlier in masks]
    comparable = test.index.nlevels == 1 and train.index.dtype == test.index.dtype
    if comparable and test.index.min() > train.index.max():
        return [(rows, train, test)]
    # Arrays have no times: the test values follow the training values directly.
    return [(rows, train.reset_index(drop=True), test.set_axis(len(train) + rows))]
