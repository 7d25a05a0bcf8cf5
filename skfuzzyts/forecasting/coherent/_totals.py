"""The totals' own forecasts, which show what is lost in the noise of each bottom series."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skfuzzyts.core._batch import Drivers, Floats, Ints
from skfuzzyts.core._method import MIN_OBSERVATIONS
from skfuzzyts.forecasting.base._automatic import AutomaticForecaster
from skfuzzyts.forecasting.base._forecaster import BaseFuzzyForecaster
from skfuzzyts.series._horizon import steps_ahead
from skfuzzyts.series._panel import Panel
from skfuzzyts.series.hierarchy._levels import Hierarchy
from skfuzzyts.series.hierarchy._sums import driver_moments, filled_sums, observed_since

# Settings in the units of the bottom series, which say nothing of a total.
_BOTTOM_ONLY = ("bounds", "universe")
# The category of a total whose members are in different ones.
_MIXED = "(mixed)"
# A total's driver may pass the range of its history by this share of that range.
_RANGE_SLACK = 0.1
# Least squares takes the errors of a total's members for independent, and so overrates their
# sum. The total's own forecast counts their number to this power times as much. Chosen on
# ten years of visitor nights before the test years.
_SIZE_POWER = 0.5


@dataclass(frozen=True)
class Totals:
    """A forecaster of the sums of the established series: those seen at most times.

    A new or a discontinued series is in no such sum, so its forecast is never moved.
    """

    forecaster: BaseFuzzyForecaster
    numbers: Ints  # Of the hierarchy's totals that it forecasts.
    sizes: Floats  # Each bottom instance's mean absolute value; 0 if not established.
    # (2, drivers, totals): the lowest and highest mean of a driver that a total can judge.
    driver_ranges: Floats
    size_power: float = _SIZE_POWER

    @classmethod
    def of(
        cls,
        bottom: BaseFuzzyForecaster,
        hierarchy: Hierarchy,
        whole: Panel,
        earlier: Totals | None = None,
    ) -> Totals | None:
        """Fit on the sums, or pass them on to an ``earlier`` fit of the same series."""
        start = int(np.median(whole.first_ticks[hierarchy.bottom_instances]))
        ticks = np.arange(start, whole.last_ticks[0] + 1)
        sizes = _sizes_if_established(hierarchy, whole, ticks)
        numbers = _distinct_sums(hierarchy.members, sizes > 0)
        if not len(numbers):
            return None
        if earlier is not None and np.array_equal(earlier.sizes > 0, sizes > 0):
            totals = replace(earlier, numbers=numbers, sizes=sizes)
        else:
            totals = cls(_for_totals(bottom), numbers, sizes, np.empty(0))
        members = hierarchy.by_column(totals.members(hierarchy)).tocsc()
        sums = filled_sums(bottom._history, members, whole.grids[0], ticks)
        X, means = totals.drivers(
            bottom, hierarchy, whole, bottom._history.batch.drivers, ticks
        )
        y = totals._frame(hierarchy, whole, ticks, whole.stack(sums))
        y = y.set_axis(whole.labels.columns, axis=1)
        if totals.forecaster.is_fitted:
            totals.forecaster.update(y, X, update_params=False)
        else:
            totals.forecaster.fit(y, X)
        return replace(totals, driver_ranges=_known_ranges(bottom, means))

    def members(self, hierarchy: Hierarchy) -> sparse.csr_array:
        """Return the established members of each total, (totals, instances)."""
        return hierarchy.members[self.numbers] @ sparse.diags_array(np.sign(self.sizes))

    def drivers(
        self,
        bottom: BaseFuzzyForecaster,
        hierarchy: Hierarchy,
        whole: Panel,
        drivers: Drivers | None,
        ticks: Ints,
    ) -> tuple[pd.DataFrame | None, Floats]:
        """Average the members' drivers, by their sizes; a category is kept if all share it.

        Returns the totals' ``X``, and the means of the drivers' numbers, (drivers, totals,
        ticks).
        """
        if drivers is None or not len(ticks):
            return None, np.empty((0, len(self.numbers), len(ticks)))
        weights = self.members(hierarchy) @ sparse.diags_array(self.sizes)
        weights = (sparse.diags_array(1 / weights.sum(axis=1)) @ weights).tocsc()
        columns, means = {}, []
        for number, (name, categories, *_) in enumerate(bottom._drivers.drivers):
            mean, square = driver_moments(
                bottom._history, drivers, number, weights, whole.grids[0], ticks
            )
            means.append(mean)
            # Single precision hides the rounding that would make a constant vary.
            columns[name] = mean.ravel().astype(np.float32).astype(np.float64)
            if categories:
                agree = square - mean**2 <= 1e-12 * (1 + square)
                codes = np.where(agree, np.rint(mean), len(categories))
                columns[name] = pd.Categorical.from_codes(
                    np.where(np.isnan(mean), -1, codes).astype(np.int64).ravel(),
                    [*categories, _MIXED],
                )
        return self._frame(hierarchy, whole, ticks, columns), np.array(means)

    def drivers_ahead(
        self,
        bottom: BaseFuzzyForecaster,
        hierarchy: Hierarchy,
        whole: Panel,
        drivers: Drivers | None,
        horizon: int,
    ) -> tuple[pd.DataFrame | None, Floats]:
        """Like `drivers`, for the steps after the cutoff."""
        ticks = whole.last_ticks[0] + np.arange(1, horizon + 1)
        return self.drivers(bottom, hierarchy, whole, drivers, ticks)

    def forecast(
        self,
        bottom: BaseFuzzyForecaster,
        hierarchy: Hierarchy,
        whole: Panel,
        drivers: Drivers | None,
        steps: Ints,
    ) -> tuple[Floats, Floats]:
        """Return the forecasts and the variances to weigh them by, (series, steps).

        A forecast is NaN where a driver leaves the range that the total has seen. If every
        item goes on promotion at once, only the items themselves know what that does.
        """
        last, model = whole.last_ticks[0], self.forecaster
        X, means = self.drivers_ahead(bottom, hierarchy, whole, drivers, steps.max())
        own = steps_ahead(model._history, whole.grids[0].times(last + steps), False)
        points, distribution = model._predict_steps(own, X, True)
        assert distribution is not None
        if len(means):
            low, high = self.driver_ranges[..., None]
            is_new = np.any((means < low) | (means > high), axis=0)
            is_new = is_new[:, np.maximum(steps, 1) - 1] & (steps > 0)
            points = np.where(np.resize(is_new, points.shape), np.nan, points)
        credit = self.members(hierarchy).sum(axis=1) ** self.size_power
        variances = distribution.margins().variance()
        return points, variances / np.resize(credit, len(points))[:, None]

    def _frame(
        self, hierarchy: Hierarchy, whole: Panel, ticks: Ints, values: Any
    ) -> pd.DataFrame:
        keys = whole.labels.keys
        assert keys is not None
        labels = replace(
            whole.labels, keys=keys[hierarchy.total_instances[self.numbers]]
        )
        count = len(self.numbers)
        index = replace(whole, labels=labels).index(
            np.tile(ticks, count), np.full(count, len(ticks))
        )
        return pd.DataFrame(values, index.remove_unused_levels())


def _for_totals(bottom: BaseFuzzyForecaster) -> BaseFuzzyForecaster:
    """Copy the settings. The bottom series' forecaster gives the warnings."""
    settings = bottom.get_params(deep=False)
    cleared = {name: None for name in _BOTTOM_ONLY if name in settings}
    return (
        bottom.clone().set_params(progress=False, **cleared).set_config(warnings="off")
    )


def _known_ranges(bottom: BaseFuzzyForecaster, means: Floats) -> Floats:
    low, high = (end.reduce(means, axis=-1) for end in (np.fmin, np.fmax))
    slack = _RANGE_SLACK * (high - low) + 1e-9 * np.abs(high)
    if isinstance(bottom, AutomaticForecaster):
        # The future of a past driver must not decide anything.
        slack[[*bottom._effects(bottom._history.grids[0]).context.past_drivers]] = (
            np.inf
        )
    return np.stack([low - slack, high + slack])


def _sizes_if_established(hierarchy: Hierarchy, whole: Panel, ticks: Ints) -> Floats:
    rows = hierarchy.rows(hierarchy.bottom_instances)
    shape = (len(whole.labels.columns), -1)
    counts = observed_since(whole, rows, ticks[0]).reshape(shape)
    least = max(len(ticks) / 2, MIN_OBSERVATIONS)
    sums = whole.batch.sums(np.nan_to_num(np.abs(whole.batch.values)))[rows]
    sizes = (sums / whole.batch.lengths[rows]).reshape(shape).sum(axis=0)
    return np.where(counts.min(axis=0) >= least, sizes, 0.0)


def _distinct_sums(members: sparse.csr_array, used: np.ndarray) -> Ints:
    """Number the totals of several used members; of those with the same ones, the first."""
    members = members[:, np.flatnonzero(used)].sorted_indices()
    firsts = dict[bytes, int]()
    for number, (start, stop) in enumerate(pairwise(members.indptr)):
        if stop - start > 1:
            firsts.setdefault(members.indices[start:stop].tobytes(), number)
    return np.array(list(firsts.values()), dtype=np.int64)
