"""FFM and FFkM: a series' changes as LR-power fuzzy variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._state import State
from skfuzzyts.core._statistics import ROUNDING, rounding
from skfuzzyts.core.intervals._distributions import LRPowerCredibility
from skfuzzyts.methods.credibility import _credibility_kernel

QUARTILES = (0.0, 25.0, 50.0, 75.0, 100.0)
# One difference for each of the five percentiles.
ENOUGH_DIFFERENCES = 5
RESISTANT_PERCENTILES = (5, 25, 50, 75, 95)
# In widths of the range that holds nine changes in ten: how far from the median a change
# is extreme, and how far it has to move the expected change to matter. One in a hundred
# of M3's series passes both.
_EXTREME, _DECISIVE = 3.0, 0.1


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


def _variables(
    batch: Batch, choices: list[tuple[float, ...]], lags: Ints
) -> list[FuzzyVariable]:
    """Like `at_lags`, for several choices of percentiles from one sorting."""
    lengths = batch.lengths
    parts = np.empty((len(choices), len(FuzzyVariable._fields), len(batch), len(lags)))
    _credibility_kernel.lag_variables(
        batch.values,
        batch.starts,
        batch.stops,
        np.argsort(
            lengths
        ),  # Lists sorted side by side all cost as much as the longest.
        lags,
        np.array(choices) / 100,
        ENOUGH_DIFFERENCES,
        ROUNDING,
        np.empty(lengths.max()),
        parts,
    )
    return [FuzzyVariable(*choice) for choice in parts]


def at_lags(batch: Batch, percentiles: tuple[float, ...], lags: Ints) -> FuzzyVariable:
    """Describe the change over each lag, (series, lags); NaN with too few differences."""
    return _variables(batch, [percentiles], lags)[0]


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
    found = at_lags(batch, percentiles, np.arange(1, n_lags + 1))
    lower, mode, upper, alpha, beta = found
    if n_lags == horizon and not np.isnan(mode).any():
        return found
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


def _is_driven(change: FuzzyVariable, resistant: FuzzyVariable, noise: Floats) -> Bools:
    """Say where the expected ``change`` owes much to one extreme change."""
    width = resistant.upper - resistant.lower
    reach = np.maximum(change.mode - change.lower, change.upper - change.mode)
    shift = np.abs(change.expected - resistant.expected)
    return (reach > _EXTREME * width) & (shift > _DECISIVE * width + noise)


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
        choices = [self.percentiles, RESISTANT_PERCENTILES]
        change, resistant = (
            FuzzyVariable(*(part[:, 0] for part in variable))
            for variable in _variables(batch, choices, np.array([1]))
        )
        return change._asdict() | {
            "expected_change": change.expected,
            "_is_driven": _is_driven(change, resistant, rounding(batch)),
        }

    def expected_changes(self, fit: Fit, horizon: int) -> Floats:
        """Return the forecast change over each number of steps."""
        if self.per_step:
            return self._every_lag(fit, horizon)[1][:, :horizon]
        return fit.state["expected_change"][:, None] * np.arange(1, horizon + 1)

    def variables(self, fit: Fit, horizon: int) -> FuzzyVariable:
        """Return the fuzzy change over each number of steps."""
        if self.per_step:
            change, _ = self._every_lag(fit, horizon)
            return FuzzyVariable(*(part[:, :horizon] for part in change))
        parts = [fit.state[name][:, None] for name in FuzzyVariable._fields]
        steps = np.arange(1, horizon + 1, dtype=np.float64)
        if self.accumulate:
            points = [point * steps for point in parts[:3]]
        else:
            drift = fit.state["expected_change"][:, None] * (steps - 1)
            points = [point + drift for point in parts[:3]]
        return FuzzyVariable(*points, *(one.repeat(horizon, 1) for one in parts[3:]))

    def _every_lag(self, fit: Fit, horizon: int) -> tuple[FuzzyVariable, Floats]:
        """FFkM's variables and expected values, as far as the longest horizon so far."""
        known = fit.derived(("every lag", self.percentiles), dict[str, Any])
        if "lags" not in known or known["lags"][1].shape[1] < horizon:
            change = lag_variables(fit.train, self.percentiles, horizon, horizon)
            known["lags"] = change, change.expected
        return known["lags"]

    def own_errors(
        self, fit: Fit, rows: Ints, ahead: Ints
    ) -> LRPowerCredibility | None:
        """The paper's intervals: the fuzzy change around its expected value."""
        if not self.own_intervals:
            return None
        horizon, cells = int(ahead.max(initial=1)), (rows, ahead - 1)
        lower, mode, upper, alpha, beta = (
            part[cells] for part in self.variables(fit, horizon)
        )
        expected = self.expected_changes(fit, horizon)[cells]
        unbounded = np.full(len(rows), -np.inf)
        return LRPowerCredibility(
            lower - expected, mode - expected, upper - expected, alpha, beta, unbounded
        )

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Add the expected changes to the last value seen."""
        changes = self.expected_changes(fit, horizon)
        paths = np.empty((len(origins.rows), horizon))
        _credibility_kernel.add_changes(
            batch.values, batch.starts, *origins, changes, paths
        )
        return paths

    def memory(self, state: State) -> int:
        """The last value is all that a forecast starts from."""
        return 1
