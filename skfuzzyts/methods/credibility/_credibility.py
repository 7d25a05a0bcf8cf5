"""FFM and FFkM: a series' changes as LR-power fuzzy variables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Method, Origins, State
from skfuzzyts.core.intervals._laws import LRPowerLaw
from skfuzzyts.core.stages._gaps import survey
from skfuzzyts.methods.credibility import _credibility_kernel

QUARTILES = (0.0, 25.0, 50.0, 75.0, 100.0)
# One difference for each of the five percentiles.
ENOUGH_DIFFERENCES = 5


class FuzzyVariable(NamedTuple):
    """LR-power fuzzy variables; the arrays share one shape."""

    lower: Floats
    mode: Floats
    upper: Floats
    alpha: Floats
    beta: Floats

    @property
    def expected(self) -> Floats:
        """The credibility expected value."""
        # s / (s + 1), written so that it holds at infinity too.
        left = (self.mode - self.lower) * (1 - 1 / (self.alpha + 1))
        right = (self.upper - self.mode) * (1 - 1 / (self.beta + 1))
        return self.mode + (right - left) / 2

    def membership(self, x: Floats) -> Floats:
        """Degree to which each ``x`` belongs to the variable."""
        is_left = x < self.mode
        width = np.where(is_left, self.mode - self.lower, self.upper - self.mode)
        distance = np.abs(x - self.mode)
        share = np.minimum(distance / np.where(width > 0, width, 1), 1)
        degree = 1 - share ** np.where(is_left, self.alpha, self.beta)
        return np.where(distance == 0, 1.0, np.where(distance < width, degree, 0.0))


def _shape(inner: Floats, outer: Floats, noise: Floats) -> Floats:
    """Solve ``(inner / outer) ** shape = 1/2``, with its limits at ties.

    The shape falls only logarithmically towards a tie, so rounding noise would show in
    the forecast if near-ties were not counted as ties.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        shape = np.log(0.5) / np.log(inner / outer)
    shape = np.where(outer - inner <= noise, np.inf, shape)
    return np.where(outer <= noise, 1.0, np.where(inner <= noise, 0.0, shape))


def _at_lags(
    batch: Batch, percentiles: tuple[float, ...], lags: Sequence[int]
) -> FuzzyVariable:
    shares, scratch = np.array(percentiles) / 100, np.empty(batch.lengths.max())
    points = np.empty((len(lags), len(batch), 5))
    for lag, out in zip(lags, points, strict=True):
        _credibility_kernel.lag_percentiles(
            batch.values,
            batch.starts,
            batch.stops,
            lag,
            shares,
            ENOUGH_DIFFERENCES,
            scratch,
            out,
        )
    lower, q1, mode, q3, upper = points.T
    found = survey(batch)
    noise = 1e-14 * np.maximum(-found.lowest, found.highest)[:, None]
    alpha = _shape(mode - q1, mode - lower, noise)
    return FuzzyVariable(
        lower, mode, upper, alpha, _shape(q3 - mode, upper - mode, noise)
    )


def one_lag(batch: Batch, percentiles: tuple[float, ...], lag: int) -> FuzzyVariable:
    """Describe each series' change over ``lag`` steps; NaN with too few differences."""
    return FuzzyVariable(
        *(
            np.ascontiguousarray(part[:, 0])
            for part in _at_lags(batch, percentiles, [lag])
        )
    )


def lag_variables(
    batch: Batch, percentiles: tuple[float, ...], horizon: int, max_lag: int
) -> FuzzyVariable:
    """Describe the change over 1 to ``horizon`` steps, shape (series, horizon).

    Past ``max_lag``, and where a lag has too few differences, the longest shorter lag
    that has enough is stretched in proportion.
    """
    n_lags = max(
        1, min(horizon, max_lag, int(batch.lengths.max()) - ENOUGH_DIFFERENCES)
    )
    lower, mode, upper, alpha, beta = _at_lags(batch, percentiles, range(1, n_lags + 1))
    usable = np.zeros((len(batch), horizon), dtype=np.int64)
    usable[:, :n_lags] = np.where(np.isnan(mode), 0, np.arange(n_lags))
    source = np.maximum.accumulate(usable, axis=1)
    stretch = np.arange(1, horizon + 1) / (source + 1)
    cells = np.arange(len(batch))[:, None], source
    return FuzzyVariable(
        lower[cells] * stretch,
        mode[cells] * stretch,
        upper[cells] * stretch,
        alpha[cells],
        beta[cells],
    )


@dataclass(frozen=True)
class Credibility(Method):
    """The last value plus the expected change: FFkM if ``per_step``, otherwise FFM.

    It works on series of any length, which makes FFM the fallback of other methods.
    """

    per_step: bool
    percentiles: tuple[float, ...] = QUARTILES
    accumulate: bool = True
    own_intervals: bool = False

    takes_gaps = True

    def fit(self, batch: Batch) -> State:
        """Learn the one-step change; longer ones wait until the horizon is known."""
        change = one_lag(batch, self.percentiles, 1)
        return {**change._asdict(), "expected_change": change.expected}

    def expected_changes(self, fit: Fit, horizon: int) -> Floats:
        """Return the forecast change over each number of steps."""
        if self.per_step:
            return lag_variables(fit.train, self.percentiles, horizon, horizon).expected
        return fit.state["expected_change"][:, None] * np.arange(1, horizon + 1)

    def variables(self, fit: Fit, horizon: int) -> FuzzyVariable:
        """Return the fuzzy change over each number of steps."""
        change = lag_variables(
            fit.train, self.percentiles, horizon, horizon if self.per_step else 1
        )
        if self.per_step or self.accumulate:
            return change
        drift = fit.state["expected_change"][:, None] * np.arange(horizon)
        lower, mode, upper = (point[:, :1] + drift for point in change[:3])
        return change._replace(lower=lower, mode=mode, upper=upper)

    def own_errors(self, fit: Fit, rows: Ints, ahead: Ints) -> LRPowerLaw | None:
        """The paper's intervals: the fuzzy change around its expected value."""
        if not self.own_intervals:
            return None
        horizon, cells = int(ahead.max(initial=1)), (rows, ahead - 1)
        lower, mode, upper, alpha, beta = (
            part[cells] for part in self.variables(fit, horizon)
        )
        expected = self.expected_changes(fit, horizon)[cells]
        unbounded = np.full(len(rows), -np.inf)
        return LRPowerLaw(
            lower - expected, mode - expected, upper - expected, alpha, beta, unbounded
        )

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Add the expected changes to the last value seen."""
        paths = self.expected_changes(fit, horizon)[origins.rows]
        paths += batch.values[batch.starts[origins.rows] + origins.seen - 1, None]
        return paths
