"""Match the forecasts of finished backtests to their actuals, by key and time."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts._warnings import warn
from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.selection._categories import label_observations
from skfuzzyts.selection._matching import read_pieces, rows_in
from skfuzzyts.selection.backtest._task import as_layers, check_forecasts
from skfuzzyts.selection.scoring._scored import (
    Forecasts,
    Scored,
    scored_positions,
    summarise,
)
from skfuzzyts.series._values import Pandas

Results = Mapping[Hashable, pd.DataFrame]


class Aligned:
    """The models' forecasts of one data set, matched to its actuals by timestamp."""

    def __init__(self, results: Results, error: str, levels: tuple[float, ...]) -> None:
        self._error, self._levels = error, levels
        folds = _common_folds(results)
        self.panel = panel = read_pieces(_new_pieces(folds))
        self.y = panel.to_pandas()
        self.series = [
            (panel.labels.key(row), panel.series(row))
            for row in range(len(panel.batch))
        ]
        actuals = self.y.to_numpy().reshape(len(self.y), -1)
        self.bounds = np.cumsum([0, *panel.lengths])
        self.problems: dict[Hashable, str] = {}

        rows, steps, unforecast = [], [], 0
        forecasts: dict[Hashable, list[Floats]] = {name: [] for name in results}
        for fold, (train, test) in enumerate(folds):
            test = self._on_grid(test)
            predictions = {
                name: self._on_grid(frame["y_pred"].iloc[fold])
                for name, frame in results.items()
            }
            given = [
                one.index for one in predictions.values() if isinstance(one, Pandas)
            ]
            # Across a gap in the dates, sktime tests times that it asked nobody about.
            asked = np.any(
                [test.index.isin(index) for index in given] or [[True] * len(test)],
                axis=0,
            )
            unforecast += np.sum(~asked)
            times = test.index[asked]
            rows.append(self.y.index.get_indexer(times))
            steps.append(self._steps(rows[-1], train.index))
            for name, predicted in predictions.items():
                try:
                    forecasts[name].append(
                        self._layers(
                            predicted, results[name].iloc[fold], times, rows[-1]
                        )
                    )
                except ValueError as problem:
                    cutoff = train.index.get_level_values(-1).max()
                    note = f"{problem} [In the fold with the cutoff {cutoff}.]"
                    self.problems.setdefault(name, note)
        self.rows, self.steps = np.concatenate(rows), np.concatenate(steps)
        self.folds = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        self.forecasts = forecasts
        if np.isnan(actuals[self.rows]).all():
            raise ValueError(
                "No forecast in results is for a time that has an actual. Check that "
                "y_pred and y_test have the same kind of index."
            )
        if error == "cumulative" and len(set(self.steps)) < self.steps.max():
            raise ValueError(
                'error="cumulative" adds up every step since the cutoff, but results has '
                f"only the steps {np.unique(self.steps).tolist()}. Evaluate with a horizon "
                "that skips none, or use rank_forecasters."
            )
        if unforecast:
            warn(
                f"{unforecast:,} test values have no forecast from any model and are not "
                "scored. If y lacks some dates, insert them as NaN before evaluate, or use "
                "rank_forecasters.",
            )

    def _layers(
        self, predicted: Any, fold: pd.Series, times: pd.Index, rows: Ints
    ) -> Floats:
        """Return a model's forecasts of a fold in the shape (times, columns, layers)."""
        if not isinstance(predicted, Pandas):
            raise ValueError(
                'It gave no forecast; evaluate with error_score="raise" shows why.'
            )
        layers = as_layers(predicted.reindex(times), self.y, ())
        if self._levels:
            quantiles = self._on_grid(fold["quantiles"])
            if not isinstance(quantiles, Pandas):
                raise ValueError('It gave no quantiles, which error="pinball" scores.')
            more = as_layers(quantiles.reindex(times), self.y, self._levels)
            layers = np.concatenate([layers, more], axis=2)
        check_forecasts(
            layers.reshape(-1, layers.shape[2]),
            self.y.iloc[rows].to_numpy().ravel(),
            times.repeat(layers.shape[1]),
        )
        return layers

    def _on_grid(self, data: Any) -> Any:
        """Give rows the times of their places in ``y``, such as a late stamp its hour."""
        if not isinstance(data, Pandas):
            return data
        rows = rows_in(self.panel, data.index)
        return data[rows >= 0].set_axis(self.y.index[rows[rows >= 0]])

    def _steps(self, rows: Ints, train: pd.Index) -> Ints:
        seen = np.sort(rows_in(self.panel, train))
        ends = self.bounds[np.searchsorted(self.bounds, rows, side="right")]
        steps = rows - seen[np.searchsorted(seen, ends) - 1]
        if np.any(steps < 1):
            raise ValueError(
                "results holds in-sample predictions, which say nothing about forecasts. "
                "Evaluate with a horizon of positive steps."
            )
        return steps

    def score(self, names: list[Hashable], categories: Any) -> list[Scored]:
        """Summarise each series that has something to score."""
        table = np.stack(
            [np.concatenate(self.forecasts[name]) for name in names], axis=2
        )
        scored = []
        for number, (key, y) in enumerate(self.series):
            column, instance = divmod(number, len(self.bounds) - 1)
            first, end = self.bounds[instance : instance + 2]
            own = (self.rows >= first) & (self.rows < end)
            targets = self.rows[own] - first
            positions = scored_positions(y, targets)
            if len(positions):
                labels = label_observations(categories, key, y, positions)
                where = self.folds[own], targets, self.steps[own], own[own]
                forecasts = Forecasts(*where, table[own, column], self._levels)
                scored.append(summarise(key, y, labels, forecasts, self._error))
        return scored


def _common_folds(results: Results) -> list[tuple[Pandas, Pandas]]:
    """Return the training and test data of each fold, which all models must share."""
    folds: list[tuple[Pandas, Pandas]] = []
    for name, frame in results.items():
        columns = set(getattr(frame, "columns", []))
        if not (
            {"y_train", "y_test", "y_pred"} <= columns
            and len(frame)
            and all(isinstance(one, Pandas) for one in frame["y_test"])
        ):
            raise ValueError(
                f"The result of {name!r} holds no point forecasts with their data. Run "
                "evaluate or ForecastingBenchmark with return_data=True and a point metric; "
                'on Dask, also set "dataframe.convert-string" to False.'
            )
        own = list(zip(frame["y_train"], frame["y_test"], strict=True))
        folds = folds or own
        if difference := _difference(folds, own):
            raise ValueError(
                f"The results of {next(iter(results))!r} and {name!r} come from different "
                f"{difference}. Evaluate every model on the same y with the same cv."
            )
    return folds


def _difference(first: list[Any], second: list[Any]) -> str | None:
    if len(first) != len(second):
        return f"folds: {len(first)} and {len(second)} of them"
    for fold, pairs in enumerate(zip(first, second, strict=True)):
        for part, one, other in zip(["training", "test"], *pairs, strict=True):
            if not one.index.equals(other.index):
                cutoff = pairs[0][0].index.get_level_values(-1).max()
                return f"folds: the {part} times of fold {fold}, with the cutoff {cutoff}, differ"
            if time := _first_difference(one, other):
                return f"series: the {part} values differ at {time}"
    return None


def _first_difference(one: Pandas, other: Pandas) -> str | None:
    """Word the first key and time at which data of one index differ."""
    ours, theirs = _table(one), _table(other)
    if ours.shape != theirs.shape:
        return f"{one.index[0]}, in their number of columns"
    same = ((ours == theirs) | (np.isnan(ours) & np.isnan(theirs))).all(axis=1)
    return None if same.all() else str(one.index[same.argmin()])


def _new_pieces(folds: list[tuple[Pandas, Pandas]]) -> list[Pandas]:
    """List what each part of each fold adds to the parts before it."""
    history = folds[0][0]
    pieces = [history]
    for part in (part for fold in folds for part in fold):
        places = history.index.get_indexer(part.index)
        known = places >= 0
        if time := _first_difference(history.iloc[places[known]], part[known]):
            raise ValueError(
                "The folds in results come from different series: they disagree on the "
                f"value at {time}. Rank each series on its own, or evaluate a panel."
            )
        if not known.all():
            pieces.append(part[~known])
            history = pd.concat([history, pieces[-1]])
    return pieces


def _table(data: Pandas) -> Floats:
    return data.to_numpy(np.float64, na_value=np.nan).reshape(
        len(data), -1 if len(data) else 1
    )
