"""The side of `CoherentForecaster` that predicts: forecasts and draws that add up."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri
from skpro.distributions import Empirical
from sktime.forecasting.base import ForecastingHorizon

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.core._limits import Bounds
from skfuzzyts.core._pipeline import Prediction
from skfuzzyts.core.intervals._distributions import Distribution
from skfuzzyts.forecasting.base._bounds import bounds_of
from skfuzzyts.forecasting.base._draws import MAX_JOINT_VALUES
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.forecasting.base._probabilistic import ProbabilisticAdapter
from skfuzzyts.forecasting.coherent._totals import Totals
from skfuzzyts.methods.reconciliation._least_squares import reconciled
from skfuzzyts.methods.reconciliation._moved import MovedMargins, within_reach
from skfuzzyts.series._horizon import steps_ahead
from skfuzzyts.series.hierarchy._levels import Hierarchy, without_totals
from skfuzzyts.series.hierarchy._sums import add_to, open_times

# The draws that quantiles and variances are read from. Their seed is fixed.
N_DRAWS = 1000
# Draws of the bottom series that are held at once.
_WORKING_SIZE = 1_000_000


class Bottom(NamedTuple):
    """The bottom series' predictions for the hierarchy's times; arrays are (series, k)."""

    steps: Ints  # From each instance's own cutoff.
    X: Any
    points: Floats  # Reconciled.
    distribution: Distribution  # As it was before.
    variances: Floats
    is_open: Bools

    def at(self, steps: slice) -> Bottom:
        """Select some of the steps."""
        pick = itemgetter((slice(None), steps))
        return Bottom(
            pick(self.steps),
            self.X,
            pick(self.points),
            self.distribution.rearranged(pick),
            pick(self.variances),
            pick(self.is_open),
        )


class CoherentAdapter(ProbabilisticAdapter):
    """Its ``_history`` holds the bottom series and the totals, on one calendar."""

    forecaster_: BaseFuzzyForecaster
    _hierarchy: Hierarchy
    _totals: Totals | None

    def _bottom_steps(self, steps: Ints) -> tuple[Ints, Bools]:
        """Count the steps from each series' own cutoff; also say which times it has."""
        whole, history = self._history, self.forecaster_._history
        times = whole.grids[0].times(whole.last_ticks[0] + steps[0])
        return steps_ahead(history, times, False), open_times(history, times)

    def _bottom(self, steps: Ints, X: Any) -> Bottom:
        model, hierarchy, X = self.forecaster_, self._hierarchy, without_totals(X)
        own, is_open = self._bottom_steps(steps)
        points, distribution = model._predict_steps(own, X, True)
        assert distribution is not None
        margins = distribution.margins()
        variances = margins.variance()
        if self._totals is not None:
            moved = reconciled(
                hierarchy.by_column(self._totals.members(hierarchy)),
                np.where(is_open, points, 0),
                variances * is_open,
                *self._totals.forecast(
                    model,
                    hierarchy,
                    self._history,
                    model._batch_with(X, own).drivers,
                    steps[0],
                ),
            )
            points = within_reach(margins, points, moved)
        points = np.where(is_open, points, 0)
        return Bottom(own, X, points, distribution, variances, is_open)

    def _predict_steps(self, steps: Ints, X: Any, spread: bool) -> Prediction:
        points = self._hierarchy.added_up(self._bottom(steps, X).points)
        return Prediction(self._from_start(steps, points), None)

    def _from_start(self, steps: Ints, values: Floats) -> Floats:
        """Blank the times before each series or total began."""
        values[steps[0] <= -self._history.batch.lengths[:, None]] = np.nan
        return values

    def _draws(
        self, bottom: Bottom, n_paths: int, entropy: int, joint: bool, stepwise: bool
    ) -> Iterator[tuple[Ints, Callable[[Floats], Floats], Floats]]:
        """Yield blocks of series: their rows, what turns normal draws into values, the draws."""
        model = self.forecaster_
        bounds = bounds_of(model) or Bounds()
        each = model._normals(
            bottom.steps, bottom.X, bottom.variances, n_paths, entropy, joint, stepwise
        )
        size = max(_WORKING_SIZE // (bottom.steps.shape[1] * n_paths), 1)
        while block := list(islice(each, size)):
            rows, normals = map(np.array, zip(*block, strict=True))
            margins = bottom.distribution.rearranged(itemgetter(rows)).margins()
            moved = MovedMargins.of(margins, bottom.points[rows], bounds)
            moved.quantiles[~bottom.is_open[rows]] = 0
            yield rows, moved.at, normals

    def _paths(
        self, steps: Ints, X: Any, n_paths: int, entropy: int, joint: bool
    ) -> Floats:
        bottom = self._bottom(steps, X)
        paths = np.empty((*bottom.points.shape, n_paths))
        for rows, values, normals in self._draws(bottom, n_paths, entropy, joint, True):
            paths[rows] = values(normals)
        return self._from_start(steps, self._hierarchy.added_up(paths))

    def _summaries(
        self, steps: Ints, X: Any, summarise: Callable[[Floats], Floats]
    ) -> Floats:
        """Summarise each step's draws, (series, k, draws), without holding them all."""
        everything, hierarchy = self._bottom(steps, X), self._hierarchy
        members = hierarchy.by_column(hierarchy.members).tocsc()
        # A bottom series' own distribution is known, so evenly spread draws serve for it.
        even = ndtri((np.arange(N_DRAWS) + 0.5) / N_DRAWS)
        size = max(MAX_JOINT_VALUES // (max(members.shape[0], 1) * N_DRAWS), 1)
        parts = []
        for start in range(0, steps.shape[1], size):
            bottom = everything.at(slice(start, start + size))
            totals = np.zeros((members.shape[0], bottom.steps.shape[1], N_DRAWS))
            order, found = [], []
            for rows, values, normals in self._draws(bottom, N_DRAWS, 0, True, False):
                draws = values(normals)
                draws[np.isnan(bottom.points[rows])] = 0  # Before a series' start.
                add_to(totals, members[:, rows], draws)
                order.append(rows)
                found.append(summarise(values(np.broadcast_to(even, normals.shape))))
            in_order = np.concatenate(found)[np.argsort(np.concatenate(order))]
            parts.append(hierarchy.joined(summarise(totals), in_order))
        return self._from_start(steps, np.concatenate(parts, axis=1))

    def _quantiles(self, steps: Ints, X: Any, levels: list[float]) -> Floats:
        places = np.ceil(np.round(np.multiply(levels, N_DRAWS), 6)).astype(np.int64)

        def quantiles(draws: Floats) -> Floats:
            draws.sort()
            return draws[..., np.maximum(places - 1, 0)]

        return self._summaries(steps, X, quantiles)

    def _variances(self, steps: Ints, X: Any) -> Floats:
        return self._summaries(steps, X, lambda draws: draws.var(axis=-1))

    def _covariance_matrices(self, steps: Ints, X: Any) -> Floats:
        self._check_draws_fit(steps.shape[1], "cov=False")
        paths = self._paths(steps, X, N_DRAWS, 0, True)
        paths -= paths.mean(axis=-1, keepdims=True)
        lengths = np.linalg.norm(paths, axis=-1)
        deviations = np.sqrt(self._variances(steps, X))
        paths *= (deviations / np.where(lengths > 0, lengths, 1))[..., None]
        return paths @ paths.swapaxes(1, 2)

    def _marginals(self, fh: ForecastingHorizon, X: Any) -> Any:
        steps, index = self._steps(fh)
        self._check_draws_fit(len(fh), "predict_quantiles")
        draws = self._path_frame(self._summaries(steps, X, np.copy), index)
        return Empirical(draws, index=index, columns=draws.columns)

    def _check_draws_fit(self, n_steps: int, instead: str) -> None:
        count = len(self._history.labels)
        if N_DRAWS * n_steps * count > MAX_JOINT_VALUES:
            raise ValueError(
                f"{N_DRAWS:,} draws for {n_steps:,} steps of {count:,} series pass the limit "
                f"of {MAX_JOINT_VALUES:,} values. Ask for fewer steps, or use {instead}."
            )
