"""One series' fitted rules, and their values over a stretch of time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._state import Record
from skfuzzyts.methods.rules.design._terms import (
    RuleTable,
    add_up,
    read_all,
    variables_of,
)
from skfuzzyts.methods.rules.design._variables import DRIVER_KINDS, Encoding, Timeline
from skfuzzyts.methods.rules.regression._ridge import fold_of
from skfuzzyts.methods.rules.regression._scales import Scale


@dataclass(frozen=True)
class RuleModel(Record):
    """On its ``scale``, a series is its effects, its seasons and drift, and a residual."""

    encoding: Encoding
    scale: Scale
    is_counts: bool
    rules: RuleTable
    amounts: Floats  # (rules, folds + 1): fitted without each fold, and last with all.
    is_effect: Bools  # By rule: of a driver or a special day, not a season or drift.
    effect_bounds: Floats  # On the sum of the effects.
    span: Ints  # The first tick that was fitted, and the one after the last.
    # See `Stage.hidden_variance`.
    hidden_variance: float
    # Steps over which a fold's effects are compared with those that were taken out.
    recent: int = 8
    # An effect that all but closes a series is itself unsure, so errors shrink only this far.
    least_factor: float = 0.25
    # Whether some effects must keep their direction.
    is_constrained: bool = False

    @cached_property
    def drivers(self) -> list[int]:
        """The numbers of the drivers that the rules read."""
        read = (v for v in variables_of(self.rules) if v.kind in DRIVER_KINDS)
        return sorted({int(variable.which) for variable in read})

    def over(
        self,
        context: Context,
        batch: Batch,
        row: int,
        first: int,
        stop: int,
        by_fold: bool = False,
    ) -> Evaluation:
        """Lay the model over the ticks ``first:stop`` of its series."""
        line = Timeline(context, batch, row, int(first), int(stop), self.encoding)
        return Evaluation(self, line, by_fold)


@dataclass(frozen=True)
class Evaluation:
    """Arrays are (models, ticks): with ``by_fold`` each fold's, and last the full one."""

    model: RuleModel
    line: Timeline
    by_fold: bool = False

    @cached_property
    def variables(self) -> Floats:
        """What the rules read, (variables, ticks)."""
        return read_all(self.model.rules, self.line.values, len(self.line.ticks))

    def total(self, rules: Bools | Floats) -> Floats:
        """The sum of some rules, on the model's scale."""
        amounts = self.model.amounts[:, 0 if self.by_fold else -1 :]
        if not rules.any():
            return np.zeros((amounts.shape[1], len(self.line.ticks)))
        found = add_up(self.model.rules, self.variables, amounts * rules[:, None])
        if len(self.model.encoding.closed):
            found[:, self.line.is_closed] = 0
        return found

    @cached_property
    def effects(self) -> Floats:
        """The sum of the effects."""
        found, (low, high) = self.total(self.model.is_effect), self.model.effect_bounds
        return np.clip(found, low, high, out=found)

    @cached_property
    def seasons(self) -> Floats:
        """The sum of the seasons and the drift."""
        return self.total(~self.model.is_effect)

    @cached_property
    def free_total(self) -> Floats:
        """The sum of the rules that a model of the residuals may amplify or damp."""
        return (
            self.seasons if self.model.is_constrained else self.effects + self.seasons
        )

    @property
    def ahead(self) -> Evaluation:
        """What is read at the times being forecast; an explanation puts other effects here."""
        return self

    def models(self, places: Ints) -> Ints:
        """The row of `effects` that has not seen the value at each place."""
        if not self.by_fold:
            return np.zeros_like(places)
        return fold_of(self.line.ticks, self.model.span)[places]
