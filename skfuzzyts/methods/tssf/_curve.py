"""TSSF's curve over the training period: a trend, and an F-transform for each season."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebval

from skfuzzyts.core._batch import Batch, Floats, Ints, ranges
from skfuzzyts.core._state import State
from skfuzzyts.core.fuzzy._ftransform import Groups
from skfuzzyts.methods.tssf._calendar import SeasonTable


def fit_polynomial(values: Floats, degree: int) -> tuple[Floats, float]:
    """Return Chebyshev coefficients over the series' span, and its least-squares slope.

    With too few values for the degree, the highest coefficients are 0.
    """
    times = np.flatnonzero(~np.isnan(values))
    scaled, centred = 2 * times / (len(values) - 1) - 1, values[times] - values[0]
    coefficients: Floats = np.zeros(degree + 1)
    used = min(degree, len(times) - 1)
    # `full` keeps NumPy from warning about rank, which clustered times can lower.
    coefficients[: used + 1] = chebfit(scaled, centred, used, full=True)[0]
    coefficients[0] += values[0]
    scaled -= scaled.mean()
    return coefficients, 2 * (scaled @ centred) / (scaled @ scaled) / (len(values) - 1)


def trend_at(state: State, rows: Ints, times: Ints) -> Floats:
    """Evaluate the trends of series ``rows`` at ``times``, which broadcast together.

    A polynomial of high degree leaves the data along the series' overall slope.
    """
    coefficients, slopes = state["_trend"], state["slope"]
    last = state["_trend_length"][rows] - 1
    is_extended = coefficients.shape[1] - 1 <= state["_highest_extended"][rows]
    inside = np.where(is_extended, times, np.clip(times, 0, last))
    curve = chebval(2 * inside / last - 1, coefficients.T[:, rows], tensor=False)
    return np.asarray(curve + slopes[rows] * (times - inside), dtype=np.float64)


def steps(batch: Batch) -> tuple[Ints, Ints]:
    """Return the series and the time of every step, in the order of a packed batch."""
    lengths = batch.lengths
    return np.repeat(np.arange(len(batch)), lengths), ranges(
        np.zeros_like(lengths), lengths
    )


class Layout(NamedTuple):
    """Every step of a batch, as a group (series and season) and a place on its axis."""

    group: Ints
    x: Ints
    low: Ints  # By group: where its partition starts; `x` counts from there.
    points: Groups

    @classmethod
    def of(cls, detrended: Batch, table: SeasonTable, on_time: np.ndarray) -> Layout:
        """Lay out a packed batch."""
        rows, times = steps(detrended)
        entries = table.offsets[rows] + times
        group = rows * table.n_seasons + table.seasons[entries]
        size = len(detrended) * table.n_seasons
        counts = np.bincount(group, minlength=size)
        elapsed = np.empty_like(group)
        elapsed[np.argsort(group, kind="stable")] = ranges(
            np.zeros_like(counts), counts
        )
        x = np.where(on_time[rows], elapsed, table.phases[entries])

        observed = ~np.isnan(detrended.values)
        low, span = np.full(size, x.max()), np.zeros(size, dtype=np.int64)
        np.minimum.at(low, group[observed], x[observed])
        x -= low[group]
        np.maximum.at(span, group[observed], x[observed])
        points = Groups(group[observed], x[observed], detrended.values[observed], span)
        return cls(group, x, low, points)

    def seasonal(self, sets: Ints) -> Floats:
        """Return the inverse transform at every step, bridging seasons without data."""
        held = np.flatnonzero(sets[self.group] > 0)
        placed = self.points.place(sets, self.group[held], self.x[held])
        return np.interp(
            np.arange(len(self.x)), held, placed.inverse(self.points.components(sets))
        )

    def total(self, values: Floats) -> Floats:
        """Sum the absolute values of each group, leaving out the missing ones."""
        return np.bincount(self.group, np.nan_to_num(np.abs(values)), len(self.low))  # type: ignore[return-value]
