"""A learnt rule base, and the method that mixes it with the local blend."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core.fuzzy._takagi_sugeno import firing, infer
from skfuzzyts.methods.auto._blend import Blend
from skfuzzyts.methods.global_rules._features import (
    CONDITIONS,
    Windows,
    window_features,
)

# Changes grow about as this power of the step; dividing by it makes the steps alike.
STEP_GROWTH = 0.75
_WINDOWS_AT_ONCE = 20_000
# Bound on the log of the factor by which pooled errors may correct a series' own.
MAX_LOG_CORRECTION = 2.0


class RuleBase(NamedTuple):
    """Plain arrays; the features are standardised by ``feature_means`` and ``_scales``."""

    feature_means: Floats
    feature_scales: Floats
    centres: Floats  # (rules, conditions)
    coefficients: Floats  # (rules, features, steps)
    spread_coefficients: Floats  # (features + rules, 2 sides, steps)
    mix: float
    window_counts: Ints  # Training windows in which each rule fires most.
    typical_changes: Floats  # Its mean forecast there, at the last step.

    @property
    def horizon(self) -> int:
        """The number of steps that the rules were learnt for."""
        return self.coefficients.shape[2]

    def activate(self, features: Floats) -> tuple[Floats, Ints, Floats]:
        """Return the standardised features, the firing rules and their memberships."""
        standard = (features - self.feature_means) / self.feature_scales
        return standard, *firing(standard[:, : len(CONDITIONS)], self.centres)

    def paths(self, windows: Windows, only: int | None = None) -> Floats:
        """Forecast from each window with the firing rules, or with ``only`` one rule."""
        changes = np.empty((len(windows.last), self.horizon))
        for start in range(0, len(changes), _WINDOWS_AT_ONCE):
            part = slice(start, start + _WINDOWS_AT_ONCE)
            standard, rules, degrees = self.activate(windows.features[part])
            if only is not None:
                rules = np.full_like(rules, only)
            changes[part] = infer(standard, rules, degrees, self.coefficients)
        growth = np.arange(1, self.horizon + 1) ** STEP_GROWTH
        return windows.last[:, None] + windows.unit[:, None] * changes * growth

    def spread_design(self, features: Floats) -> Floats:
        """What the intervals depend on: the features, and each rule's membership."""
        standard, rules, degrees = self.activate(features)
        memberships = np.zeros((len(features), len(self.centres)))
        np.put_along_axis(memberships, rules, degrees, axis=1)
        return np.hstack([standard, memberships])


def carried_on(values: Floats, horizon: int) -> Floats:
    """Cut the last axis to ``horizon`` steps, or repeat its last step up to it."""
    return values.take(np.arange(horizon), axis=-1, mode="clip")


@dataclass(frozen=True)
class Mixed(Blend):
    """The local blend, moved towards the rules' forecast.

    Past the rules' horizon the last correction stays. `replay` is the blend's own,
    since pooled errors were measured against the scales that it gives.
    """

    rules: RuleBase

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Mix the two forecasts."""
        local = super().forecast(fit, batch, origins, horizon)
        windows = window_features(batch, origins, fit.state["_has_zero"])
        shared = min(horizon, self.rules.horizon)
        correction = self.rules.paths(windows)[:, :shared] - local[:, :shared]
        return local + self.rules.mix * carried_on(correction, horizon)

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast from past origins with the local blend alone."""
        return super().forecast(fit, fit.train, origins, horizon)

    def refine_scales(self, fit: Fit, batch: Batch, scales: Floats) -> Floats:
        """Correct a series' own scales by the held-out errors of series like it."""
        windows = window_features(batch, Origins.at_end(batch), fit.state["_has_zero"])
        design = self.rules.spread_design(windows.features)
        logs = np.zeros((2, len(batch), self.rules.horizon))
        for column, coefficients in zip(
            design.T, self.rules.spread_coefficients, strict=True
        ):
            logs += column[:, None] * coefficients[:, None, :]
        logs = MAX_LOG_CORRECTION * np.tanh(logs / MAX_LOG_CORRECTION)
        return scales * carried_on(np.exp(logs), scales.shape[2])
