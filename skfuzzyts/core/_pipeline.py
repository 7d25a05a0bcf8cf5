"""A list of stages around a method: fitting them in turn, and predicting with them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, without_drivers
from skfuzzyts.core._kind import SeriesKind, kind_of
from skfuzzyts.core._limits import Bounds, has_zero, heads_through_zero, learn_limits
from skfuzzyts.core._method import (
    EVERYTHING,
    TRAINING_ERRORS_ONLY,
    Fit,
    Memo,
    Method,
    Value,
)
from skfuzzyts.core._request import Request
from skfuzzyts.core._run import Run, Weighing, descend, for_method
from skfuzzyts.core._stage import Components, DriverNotes, Stage
from skfuzzyts.core._state import State, constants
from skfuzzyts.core.cleaning._gaps import latest, trimmed
from skfuzzyts.core.intervals._calibration import (
    MAX_ORIGINS,
    calibrated_distribution,
    error_memory,
)
from skfuzzyts.core.intervals._distributions import Distribution, joined
from skfuzzyts.core.intervals._tuning import Calibration

# Numbers in the largest temporary array.
_WORKING_SIZE = 5_000_000


class Prediction(NamedTuple):
    """Forecasts, (series, steps), with their distributions if those were asked for."""

    points: Floats
    distribution: Distribution | None

    @classmethod
    def joined(
        cls, parts: Sequence[Prediction], join: Callable[[Sequence[Floats]], Floats]
    ) -> Prediction:
        """Make one from those of several chunks; ``join`` does so for one array."""
        distributions = [
            part.distribution for part in parts if part.distribution is not None
        ]
        points = join([part.points for part in parts])
        return cls(points, joined(distributions, join) if distributions else None)


class Caveats(NamedTuple):
    """What the user should be told about a prediction."""

    cut_off: Bools  # Series that the automatic floor stops on their way through 0.
    drivers: DriverNotes


@dataclass(frozen=True)
class Pipeline:
    """A method with its stages, outermost first. It takes any batch, and keeps no state."""

    stages: tuple[Stage, ...]
    method: Method
    nonnegative: bool | str
    # None leaves the method its forecasts: there is no limit but the floor at 0.
    bounds: Bounds | None = None

    @property
    def chunk_size(self) -> int:
        """The most series to fit at once."""
        return self.method.chunk_size

    @property
    def _guesses_floor(self) -> bool:
        return self.nonnegative == "auto" and np.isinf((self.bounds or Bounds()).low)

    def fit(self, batch: Batch) -> State:
        """Learn each stage from what the one before leaves, and last the method."""
        inputs, stages = [trimmed(batch.packed())], []
        state = SeriesKind(has_zero(inputs[0], self.nonnegative)).entries()
        for stage in self.stages:
            if learnt := stage.learn(kind_of(state), inputs[-1]):
                state |= learnt.entries()
            stages.append(stage.fitted(state))
            inputs.append(trimmed(stages[-1].take_out(inputs[-1])))
            if stage.finds_gaps and inputs[-1] is not inputs[-2]:
                state |= SeriesKind(has_zero(inputs[-1], self.nonnegative)).entries()
        state |= self.method.fit(for_method(self.method, inputs[-1]))
        run = Run(stages, self.method, inputs, None, state)
        for number, stage in reversed(list(enumerate(self.stages))):
            if isinstance(stage, Weighing):
                rest = run.after(number + 1)
                if learnt := stage.reading(state).weigh(inputs[number], rest):
                    state |= learnt.entries()
                    run = replace(run, stages=self.fitted(state))
        if self.bounds is not None:
            state |= learn_limits(run, self.bounds)
        cycles = sum(stage.reading(state).error_cycles() for stage in self.stages)
        calibration = Calibration.of(batch, cycles).entries()
        return state | calibration | constants(batch, _predicts_first=True)

    def fitted(self, state: State) -> list[Stage]:
        """The stages, with what they have learnt."""
        return [stage.fitted(state) for stage in self.stages]

    def run(self, fit: Fit, batch: Batch) -> Run:
        """Send a batch down the fitted stages; ``fit.train`` is as the user gave it."""
        stages = self.fitted(fit.state)
        inputs = _kept(
            fit, "inputs", batch, batch.starts, lambda: descend(stages, batch)
        )
        if batch is fit.train:
            memo = fit.derived("method", Memo)
            return Run(stages, self.method, inputs, None, fit.state, memo)
        trained_on = fit.derived("train", lambda: self.run(fit, fit.train).fit)
        return Run(stages, self.method, inputs, trained_on, fit.state)

    def recent(self, state: State, batch: Batch) -> Batch:
        """Drop the part of a history that no forecast or interval reads any more."""
        reach = np.full(len(batch), self.method.memory(state))
        for stage in self.fitted(state):
            reach += stage.memory()
        reach = np.minimum(reach + error_memory(state), EVERYTHING)
        return batch if np.all(batch.lengths <= reach) else latest(batch, reach)

    def usable(
        self, fit: Fit, batch: Batch, horizon: int
    ) -> tuple[Fit, Batch, DriverNotes]:
        """Return the fit and the batch that forecast ``horizon`` steps; see `Withheld`."""
        notes = DriverNotes()
        for stage in self.stages if horizon > 0 and batch.drivers is not None else ():
            if (found := stage.fitted(fit.state).withheld(batch, horizon)) is None:
                continue
            notes |= found.notes
            if found.absent.any():
                key, refit = fit.memo.get("refit", (None, None))
                if key != found.absent.tobytes():
                    train = without_drivers(fit.train, found.absent)
                    refit = Fit(self.fit(train), fit.train)
                    fit.memo["refit"] = found.absent.tobytes(), refit
                fit = refit
            if found.past_only.any():
                batch = without_drivers(batch, found.past_only, horizon)
        return fit, batch, notes

    def fit_predict(self, batch: Batch, steps: Ints) -> Floats:
        """Return point forecasts without keeping the fit."""
        return self.predict(Fit(self.fit(batch), batch), batch, steps, False).points

    def predict(self, fit: Fit, batch: Batch, steps: Ints, spread: bool) -> Prediction:
        """Predict ``steps`` (series, k) from each series' end; steps up to 0 are in sample.

        The first observation is its own prediction, and earlier times get NaN.
        """
        return self.report(fit, batch, steps, spread)[0]

    def report(
        self, fit: Fit, batch: Batch, steps: Ints, spread: bool
    ) -> tuple[Prediction, Caveats]:
        """Like `predict`, with what the user should know."""
        origins = np.minimum(batch.lengths, MAX_ORIGINS).mean() if spread else 1
        size = max(1, int(_WORKING_SIZE / (max(steps.max(), 1) * origins)))
        if len(batch) > size:
            return self._report_in_parts(fit, batch, steps, spread, size)

        fit, batch, notes = self.usable(fit, batch, steps.max())
        request = self.request(fit, batch, steps)
        run, targets, limits = request.run, request.targets, request.limits
        points, doubt = _kept(fit, "points", batch, steps, request.points)
        distribution: Distribution | None = None
        if spread:
            distribution = self.distribution(fit, batch, steps, request, points)
            if doubt is not None:
                distribution = distribution.widened(doubt)
            distribution = distribution.rearranged(request.framed)
        lowest = np.zeros(len(batch))
        if self._guesses_floor:
            cut = (points < limits.floors) & (
                targets.seen == run.adjusted.lengths[targets.rows]
            )
            lowest[targets.rows[cut]] = points[cut]
        return (
            Prediction(request.framed(limits.hold(points)), distribution),
            Caveats(
                heads_through_zero(run.observed, run.adjusted, lowest),
                request.notes | notes,
            ),
        )

    def distribution(
        self, fit: Fit, batch: Batch, steps: Ints, request: Request, points: Floats
    ) -> Distribution:
        """Give each target of a request its distribution; no limit holds ``points`` yet."""
        run, targets, limits = request.run, request.targets, request.limits
        own = self.method.own_errors(run.fit, targets.rows, targets.ahead)
        if own is not None:
            factors = run.factors(targets.rows, targets.ticks)
            return own.placed(points, factors, limits.floors)
        past = self._past(fit, batch, steps, run)
        return calibrated_distribution(run, past, targets, points, limits)

    def components(
        self, fit: Fit, batch: Batch, steps: Ints
    ) -> tuple[Components, DriverNotes]:
        """Split `predict`'s points into parts, each (series, k); name guessed drivers."""
        fit, batch, notes = self.usable(fit, batch, steps.max())
        request = self.request(fit, batch, steps)
        parts = request.components()
        points = request.limits.hold(request.points()[0])
        # The level takes what the limits change.
        parts["level"] = parts["level"] + points - sum(parts.values())
        framed = {name: request.framed(part) for name, part in parts.items()}
        return framed, request.notes | notes

    def _report_in_parts(
        self, fit: Fit, batch: Batch, steps: Ints, spread: bool, size: int
    ) -> tuple[Prediction, Caveats]:
        parts, caveats = [], []
        for start in range(0, len(batch), size):
            rows = slice(start, start + size)
            part = fit.take(rows)
            live = part.train if batch is fit.train else batch.take(rows)
            prediction, caveat = self.report(part, live, steps[rows], spread)
            parts.append(prediction)
            caveats.append(caveat)
        cut_off, notes = zip(*caveats, strict=True)
        return (
            Prediction.joined(parts, np.concatenate),
            Caveats(np.concatenate(cut_off), frozenset().union(*notes)),
        )

    def request(self, fit: Fit, batch: Batch, steps: Ints) -> Request:
        """Ask for ``steps`` (series, k) from each series' end; `usable` comes first."""
        recent = self.recent(fit.state, batch)
        run = self.run(fit, recent if steps.min() > 0 else batch)
        floored = run.kind.has_zero
        if batch is not fit.train:
            is_whole = recent.lengths == batch.lengths
            floored = has_zero(run.measured, self.nonnegative) & (is_whole | floored)
        if self.nonnegative == "auto" and not self._guesses_floor:
            floored = np.zeros_like(floored)
        ticks = (batch.first + batch.lengths - 1)[:, None] + steps
        return Request.of(run, ticks, floored, self.bounds)

    def _past(self, fit: Fit, batch: Batch, steps: Ints, run: Run) -> Run:
        """The run whose errors the intervals are learnt from."""
        if TRAINING_ERRORS_ONLY in fit.state:
            return self.run(fit, fit.train)
        if steps.min() > 0 or (recent := self.recent(fit.state, batch)) is batch:
            return run
        return self.run(fit, recent)


def _kept(
    fit: Fit, name: str, batch: Batch, key: Ints, compute: Callable[[], Value]
) -> Value:
    """Keep the last result for a batch and a key: a forecast's interval usually follows."""
    if batch.drivers is not None:  # They may differ from call to call.
        return compute()
    # Values that a batch shows never change, so its buffer and its ends identify it.
    values, stops, last_key, result = fit.memo.get(name, (None,) * 4)
    if not (
        values is batch.values
        and np.array_equal(stops, batch.stops)
        and np.array_equal(last_key, key)
    ):
        result = compute()
        fit.memo[name] = batch.values, batch.stops, key, result
    return result
