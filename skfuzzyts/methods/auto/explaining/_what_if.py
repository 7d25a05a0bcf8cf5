"""Ask a fitted pipeline what it would forecast, were the sum of the effects another."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Fit
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._stage import Components
from skfuzzyts.core._time import WEEK
from skfuzzyts.methods.auto._future_drivers import FutureDrivers
from skfuzzyts.methods.rules._effects import Effects, models_of
from skfuzzyts.methods.rules._model import Evaluation, RuleModel
from skfuzzyts.methods.rules.design._variables import Timeline
from skfuzzyts.methods.rules.explaining._usual import UsualDay

# Where steps are longer than a day, this many stand for the near future.
_COMING_STEPS = 12

# Gives the sum of one series' effects at each tick of an evaluation.
EffectsOf = Callable[[Evaluation], Floats | float]


@dataclass(frozen=True)
class _Supposed(Evaluation):
    @cached_property
    def effects(self) -> Floats:
        assert isinstance(self.model, _SupposingModel)
        return np.where(self.line.is_closed, 0.0, self.model.effects_of(self))[None]


class _Supposing(Evaluation):
    @cached_property
    def ahead(self) -> Evaluation:
        return _Supposed(self.model, self.line)


@dataclass(frozen=True)
class _SupposingModel(RuleModel):
    """Reads the past as it was, and supposes other effects at the times it forecasts."""

    effects_of: EffectsOf = field(kw_only=True)

    def over(self, *stretch: Any, **options: Any) -> Evaluation:
        return _Supposing(self, super().over(*stretch, **options).line)


@dataclass(frozen=True)
class WhatIf:
    """``days`` has the usual day of each series that has effects, by its row."""

    pipeline: Pipeline
    fit: Fit
    batch: Batch
    stage: Effects
    days: dict[int, UsualDay]

    @classmethod
    def of(cls, pipeline: Pipeline, fit: Fit, batch: Batch) -> WhatIf | None:
        """Return None if no series has rules."""
        if not (models := models_of(fit.state)):
            return None
        run = pipeline.run(fit, fit.train)
        stage, seen = next((s, b) for s, b in run.downwards() if isinstance(s, Effects))
        days = {
            row: UsualDay(model.over(stage.context, seen, row, *model.span))
            for row, model in models.items()
            if model.is_effect.any() or len(model.encoding.closed)
        }
        # Supposed effects need no drivers, so none are missed or guessed.
        stages = tuple(s for s in pipeline.stages if not isinstance(s, FutureDrivers))
        return cls(replace(pipeline, stages=stages), fit, batch, stage, days)

    def over(self, row: int, steps: Ints) -> tuple[Evaluation, Ints]:
        """Lay a series' rules over some steps from its end; return their places too."""
        last = self.batch.first[row] + self.batch.lengths[row] - 1
        ends = last + steps.min(), last + steps.max() + 1
        model = self.days[row].history.model
        return model.over(
            self.stage.context, self.batch, row, *ends
        ), steps - steps.min()

    def coming_steps(self, row: int) -> Ints:
        """The next week; for longer steps the next twelve, or whole cycles of numbered ones."""
        seconds, count = self.stage.context.seconds, _COMING_STEPS
        encoding = self.days[row].history.model.encoding
        if encoding.days_per_step == 1:
            count = int(np.ceil(WEEK / seconds))
        elif not encoding.days_per_step and len(encoding.cycles):
            count = round(encoding.cycles.max())
        return np.arange(1, count + 1)

    def coming(self, row: int) -> Timeline:
        """The times of `coming_steps`."""
        return self.over(row, self.coming_steps(row))[0].line

    def _supposing(self, effects: Callable[[int, Evaluation], Floats | float]) -> Fit:
        models = self.stage.models.copy()
        for row, day in self.days.items():
            model = day.history.model
            given = {one.name: getattr(model, one.name) for one in fields(model)}
            models[row] = _SupposingModel(**given, effects_of=partial(effects, row))
        return Fit(self.fit.state | Effects(models=models).entries(), self.fit.train)

    def points(
        self, steps: Ints, effects: Callable[[int, Evaluation], Floats | float] | None
    ) -> Floats:
        """Forecast with ``effects(row, fitted)``, or with those of the batch's drivers."""
        fit = self.fit if effects is None else self._supposing(effects)
        return self.pipeline.predict(fit, self.batch, steps, False).points

    def parts(self, steps: Ints, effects: dict[int, float]) -> Components:
        """The level and the seasons, where each series' effects have a constant sum."""
        fit = self._supposing(lambda row, _: effects[row])
        parts = self.pipeline.components(fit, self.batch, steps)[0]
        # The stages state their seasons before the effects have multiplied them.
        for row, day in self.days.items():
            factor = day.history.model.scale.factor(np.array(effects[row]))
            for name in (name for name in parts if name != "level"):
                added = (factor - 1) * parts[name][row]
                parts[name][row] += added
                parts["level"][row] -= added
        return parts
