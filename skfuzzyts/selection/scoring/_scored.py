"""What a ranking keeps of one series' backtest."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.methods.topsis._closeness import triangles_by_group
from skfuzzyts.methods.topsis._losses import pinball_losses, point_losses
from skfuzzyts.series._plain import index_from_plain, index_to_plain


class Forecasts(NamedTuple):
    """One series' forecasts, each with its fold, its target's position and its step.

    ``values`` has the shape (forecasts, models, 1 + levels): the point forecast, then the
    quantiles. A forecast that is not ``asked`` for only adds to a running total.
    """

    folds: Ints
    targets: Ints
    steps: Ints
    asked: Bools
    values: Floats
    levels: tuple[float, ...]


class Scored(NamedTuple):
    """Each array has a row for each scored observation, and a column for each model.

    ``residuals`` and ``bands`` hold the smallest, median and largest scored error, and
    forecast, on a third axis. ``misses`` is the median absolute error, and ``covered``
    the share of 80% intervals that held the actual, if there were any.
    """

    key: Hashable
    y: pd.Series
    positions: Ints
    labels: np.ndarray
    residuals: Floats
    bands: Floats
    horizon: int
    misses: Floats
    covered: Floats | None

    @property
    def actuals(self) -> Floats:
        """The scored observations."""
        return self.y.to_numpy()[self.positions]

    @property
    def excesses(self) -> Floats:
        """The median forecast less the actual."""
        return self.bands[:, :, 1] - self.actuals[:, None]

    def of_models(self, models: Sequence[int] | Ints) -> Scored:
        """Keep some models, in the given order."""
        return self._replace(
            residuals=self.residuals[:, models],
            bands=self.bands[:, models],
            misses=self.misses[:, models],
            covered=None if self.covered is None else self.covered[:, models],
        )

    def to_plain(self) -> dict[str, Any]:
        """Describe the series by NumPy arrays and strings."""
        y = self.y.to_numpy(), index_to_plain(self.y.index), self.y.name
        return self._asdict() | {"y": y}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Scored:
        """Invert `to_plain`."""
        values, index, name = plain["y"]
        return cls(
            **plain | {"y": pd.Series(values, index_from_plain(index), name=name)}
        )


def scored_positions(y: pd.Series, targets: Ints) -> Ints:
    """Return the distinct targets that have an actual."""
    return np.unique(targets[~np.isnan(y.to_numpy()[targets])])


def summarise(
    key: Hashable, y: pd.Series, labels: Any, forecasts: Forecasts, error: str
) -> Scored:
    """Reduce each observation's forecasts, and their errors, to triangles."""
    history, levels = y.to_numpy(), np.array(forecasts.levels)
    rows = np.lexsort((forecasts.steps, forecasts.folds))
    rows = rows[~np.isnan(history[forecasts.targets[rows]])]
    folds, targets, _, asked, values = (part[rows] for part in forecasts[:5])
    actuals, points, quantiles = history[targets], values[:, :, 0], values[:, :, 1:]
    places = np.arange(len(folds)) - np.searchsorted(folds, folds)
    positions, groups = np.unique(targets[asked], return_inverse=True)

    def triangles(kind: str) -> Floats:
        if kind == "pinball":
            losses = pinball_losses(actuals, quantiles, history, levels)
        else:
            losses = point_losses(kind, actuals, points, history, places)
        return triangles_by_group(groups, losses[asked])

    residuals = triangles(error)
    misses = (residuals if error == "absolute" else triangles("absolute"))[:, :, 1]
    covered = None
    if (ends := np.isin(levels.round(9), [0.1, 0.9])).sum() == 2:
        lower, upper = np.moveaxis(quantiles[:, :, ends], 2, 0)
        inside = (lower <= actuals[:, None]) & (actuals[:, None] <= upper)
        counts = [np.bincount(groups, column) for column in inside[asked].T]
        covered = np.transpose(counts / np.bincount(groups))
    bands = triangles_by_group(groups, points[asked])
    horizon = int(forecasts.steps.max())
    return Scored(key, y, positions, labels, residuals, bands, horizon, misses, covered)
