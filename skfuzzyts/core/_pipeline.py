"""A list of stages around a method: fitting them in turn, and predicting with them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import EVERYTHING, TRAINING_ERRORS_ONLY, Fit, Method, State
from skfuzzyts.core._run import Run, descend, for_method
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._targets import Targets, at_targets, locate_targets
from skfuzzyts.core.intervals._calibration import (
    MAX_ORIGINS,
    calibrated_law,
    error_memory,
    learn_calibration,
)
from skfuzzyts.core.intervals._laws import Law, joined
from skfuzzyts.core.stages._gaps import latest, survey, trimmed

# Numbers in the largest temporary array.
_WORKING_SIZE = 2_000_000


class Prediction(NamedTuple):
    """Forecasts, (series, steps), with their distributions if those were asked for."""

    points: Floats
    law: Law | None

    @classmethod
    def joined(
        cls, parts: Sequence[Prediction], join: Callable[[Sequence[Floats]], Floats]
    ) -> Prediction:
        """Make one from those of several chunks; ``join`` does so for one array."""
        laws = [part.law for part in parts if part.law is not None]
        points = join([part.points for part in parts])
        return cls(points, joined(laws, join) if laws else None)


@dataclass(frozen=True)
class Pipeline:
    """A method with its stages, outermost first. It takes any batch, and keeps no state."""

    stages: tuple[Stage, ...]
    method: Method
    nonnegative: bool | str

    def fit(self, batch: Batch) -> State:
        """Learn each stage from what the one before leaves, and last the method."""
        state, inputs = self.learn_stages(batch)
        state |= self.method.fit(for_method(self.method, inputs[-1]))
        run = Run(self.stages, self.method, inputs, None, state)
        for number, stage in reversed(list(enumerate(self.stages))):
            state |= stage.weigh(state, inputs[number], run.after(number + 1))
        return state | learn_calibration(run)

    def learn_stages(self, batch: Batch) -> tuple[State, list[Batch]]:
        """Learn what does not depend on the method; the batches are as from `descend`."""
        inputs = [survey(batch).trimmed.packed()]
        state: State = {"_has_zero": self._has_zero(inputs[0])}
        for stage in self.stages:
            state |= stage.learn(state, inputs[-1])
            inputs.append(trimmed(stage.take_out(state, inputs[-1])))
        return state, inputs

    def run(self, fit: Fit, batch: Batch) -> Run:
        """Send a batch down the fitted stages; ``fit.train`` is as the user gave it."""
        inputs = descend(self.stages, fit.state, survey(batch).trimmed.packed())
        trained_on = None
        if batch is not fit.train:
            trained_on = fit.derived("train", lambda: self.run(fit, fit.train).fit)
        return Run(self.stages, self.method, inputs, trained_on, fit.state)

    def recent(self, state: State, batch: Batch) -> Batch:
        """Drop the part of a history that no forecast or interval reads any more."""
        reach = np.full(len(batch), self.method.memory(state))
        for stage in self.stages:
            reach = np.maximum(reach, stage.memory(state))
        reach = np.minimum(reach + error_memory(state), EVERYTHING)
        return batch if np.all(batch.lengths <= reach) else latest(batch, reach)

    def fit_predict(self, batch: Batch, steps: Ints) -> Floats:
        """Return point forecasts without keeping the fit."""
        return self.predict(Fit(self.fit(batch), batch), batch, steps, False).points

    def predict(self, fit: Fit, batch: Batch, steps: Ints, spread: bool) -> Prediction:
        """Predict ``steps`` (series, k) from each series' end; steps up to 0 are in sample.

        A time with no observation before it gets NaN.
        """
        furthest = max(int(steps.max()), 1)
        size = max(1, _WORKING_SIZE // (furthest * (MAX_ORIGINS // 2 if spread else 1)))
        if len(batch) > size:
            parts = []
            for start in range(0, len(batch), size):
                rows = slice(start, start + size)
                part = fit.take(rows)
                live = part.train if batch is fit.train else batch.take(rows)
                parts.append(self.predict(part, live, steps[rows], spread))
            return Prediction.joined(parts, np.concatenate)

        recent = self.recent(fit.state, batch)
        run = self.run(fit, recent if steps.min() > 0 else batch)
        targets = self._targets(run, batch, steps)
        floors = self._floors(fit.state, recent, batch)[targets.rows]

        def framed(values: Floats) -> Floats:
            result = np.full(steps.size, np.nan)
            result[targets.places] = values
            return result.reshape(steps.shape)

        points = at_targets(targets, run.forecast)
        law = None
        if spread:
            law = self.method.own_errors(run.fit, targets.rows, targets.ahead)
            if law is not None:
                factors = run.factors(targets.rows, targets.ticks)
                law = law.placed(points, factors, floors)
            else:
                is_recent = steps.min() > 0 or recent is batch
                past = run if is_recent else self.run(fit, recent)
                if TRAINING_ERRORS_ONLY in fit.state:
                    past = self.run(fit, fit.train)
                law = calibrated_law(run, past, targets, points, floors)
            law = law.rearranged(framed)
        return Prediction(framed(np.maximum(points, floors)), law)

    def _targets(self, run: Run, batch: Batch, steps: Ints) -> Targets:
        ticks = (batch.first + batch.lengths - 1)[:, None] + steps
        return locate_targets(run.adjusted, ticks, 0 if self.method.is_curve else 1)

    def _has_zero(self, batch: Batch) -> Bools:
        """Say which series have 0 as a true origin, and so are floored there."""
        if self.nonnegative == "auto":
            return survey(batch).lowest >= 0
        return np.full(len(batch), self.nonnegative)

    def _floors(self, state: State, recent: Batch, batch: Batch) -> Floats:
        is_whole = recent.lengths == batch.lengths
        floored = self._has_zero(recent) & (is_whole | state["_has_zero"])
        return np.where(floored, 0.0, -np.inf)
