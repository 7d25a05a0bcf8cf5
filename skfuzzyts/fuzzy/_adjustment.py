"""Seasonal adjustment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.fuzzy._batch import Batch, Floats, Ints, ranges
from skfuzzyts.fuzzy._gaps import bridged, survey
from skfuzzyts.fuzzy._method import State


@dataclass(frozen=True)
class Seasons:
    """Which cycles to look for."""

    cycles: tuple[float, ...] = ()
    seasonality: str = "auto"
    search: bool = False

    def fit(self, batch: Batch) -> State:
        """Estimate the seasonal pattern."""
        if not self.cycles:
            return {}
        period = round(self.cycles[0])
        profile = np.zeros((len(batch), period))
        logs = (survey(batch).lowest > 0) & (self.seasonality != "additive")
        full = bridged(batch)
        window = np.convolve(
            np.ones(period) / period, [0.5, 0.5] if period % 2 == 0 else [1]
        )
        for row in np.flatnonzero(batch.lengths >= 2 * period):
            y = np.log(full.series(row)) if logs[row] else full.series(row)
            half = len(window) // 2
            rest = y[half:-half] - np.convolve(y, window, "valid")
            phase = (batch.first[row] + half + np.arange(len(rest))) % period
            profile[row] = np.bincount(phase, rest, period) / np.bincount(
                phase, None, period
            )
        return {"_season_profile": profile, "_season_in_logs": logs}


def seasonal_terms(
    state: State, rows: Ints, ticks: Ints
) -> tuple[Floats | float, Floats | float]:
    """Return the factor and the offset that put the season back on adjusted values."""
    if "_season_profile" not in state:
        return 1.0, 0.0
    profile, logs = state["_season_profile"], state["_season_in_logs"][rows]
    effect = profile[rows, ticks % profile.shape[1]]
    return np.exp(np.where(logs, effect, 0)), np.where(logs, 0, effect)


def adjusted(state: State, batch: Batch) -> Batch:
    """Take the season out of a packed batch."""
    if "_season_profile" not in state:
        return batch
    rows = np.repeat(np.arange(len(batch)), batch.lengths)
    factor, offset = seasonal_terms(state, rows, ranges(batch.first, batch.lengths))
    return batch.with_values((batch.values - offset) / factor)
