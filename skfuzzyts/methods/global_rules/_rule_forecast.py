"""A learnt rule base, and the method that mixes it with the local blend."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._kind import kind_of
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core._state import State
from skfuzzyts.core.fuzzy._takagi_sugeno import firing, infer
from skfuzzyts.methods.blend._blend import GROWTH, Blend, BlendState
from skfuzzyts.methods.global_rules._features import (
    CONDITIONS,
    Windows,
    window_features,
)
from skfuzzyts.methods.global_rules._recipe import Recipe

# Bounds the temporary arrays of `RuleBase.paths`.
_WINDOWS_AT_ONCE = 20_000


def follows_rules(state: State) -> Bools:
    """Say which series the rules are learnt from and applied to.

    Rules aim at the median, which says nothing about a sparse series.
    """
    return ~kind_of(state).is_sparse


def left_to_rules(state: State) -> Floats:
    """The share of each local forecast that the rules may correct.

    Steady growth keeps its own, since it is rare, and the rules would let it fade.
    """
    return follows_rules(state) * (1 - BlendState().reading(state).weights[:, GROWTH])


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
    recipe: dict[str, Any]

    @property
    def constants(self) -> Recipe:
        """The constants that the rules were learnt with."""
        return Recipe(**self.recipe)

    @property
    def horizon(self) -> int:
        """The number of steps that the rules were learnt for."""
        return self.coefficients.shape[2]

    def activate(self, features: Floats) -> tuple[Floats, Ints, Floats]:
        """Return the standardised features, the firing rules and their memberships."""
        standard = (features - self.feature_means) / self.feature_scales
        conditions = standard[:, : len(CONDITIONS)]
        return standard, *firing(conditions, self.centres, self.constants.firing_rules)

    def windows(self, state: State, batch: Batch, origins: Origins) -> Windows:
        """Describe the series at each origin, as they were for learning."""
        return window_features(batch, origins, kind_of(state).has_zero, self.constants)

    def mixes(self, state: State) -> Floats:
        """The rules' share of each series' forecast."""
        return self.mix * left_to_rules(state)

    def paths(self, windows: Windows, only: int | None = None) -> Floats:
        """Forecast from each window with the firing rules, or with ``only`` one rule."""
        changes = np.empty((len(windows.last), self.horizon))
        for start in range(0, len(changes), _WINDOWS_AT_ONCE):
            part = slice(start, start + _WINDOWS_AT_ONCE)
            standard, rules, degrees = self.activate(windows.features[part])
            if only is not None:
                rules = np.full_like(rules, only)
            changes[part] = infer(standard, rules, degrees, self.coefficients)
        growth = np.arange(1, self.horizon + 1) ** self.constants.step_growth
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
        windows = self.rules.windows(fit.state, batch, origins)
        shared = min(horizon, self.rules.horizon)
        correction = self.rules.paths(windows)[:, :shared] - local[:, :shared]
        mixes = self.rules.mixes(fit.state)[origins.rows, None]
        return local + mixes * carried_on(correction, horizon)

    def replay(self, fit: Fit, origins: Origins, horizon: int) -> Floats:
        """Forecast from past origins with the local blend alone."""
        return super().forecast(fit, fit.train, origins, horizon)

    def refine_scales(self, fit: Fit, batch: Batch, scales: Floats) -> Floats:
        """Correct a series' own scales by the held-out errors of series like it."""
        windows = self.rules.windows(fit.state, batch, Origins.at_end(batch))
        design = self.rules.spread_design(windows.features)
        logs = np.zeros((2, len(batch), self.rules.horizon))
        for column, coefficients in zip(
            design.T, self.rules.spread_coefficients, strict=True
        ):
            logs += column[:, None] * coefficients[:, None, :]
        bound = self.rules.constants.max_log_correction
        logs = bound * np.tanh(logs / bound)
        logs *= follows_rules(fit.state)[:, None]
        return scales * carried_on(np.exp(logs), scales.shape[2])

    def memory(self, state: State) -> Ints | int:
        """The long run of both; its first change needs one value more."""
        return np.maximum(super().memory(state), self.rules.constants.window + 1)
