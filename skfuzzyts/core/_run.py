"""A batch on its way down through fitted stages to the method, and forecasts back up."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import mul

import numpy as np

from skfuzzyts.core import _run_kernel
from skfuzzyts.core._batch import Batch, Drivers, Floats, Ints, ranges
from skfuzzyts.core._kind import SeriesKind, kind_of
from skfuzzyts.core._method import Fit, Memo, Method, Origins
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core._state import Entries, State
from skfuzzyts.core.cleaning._gaps import bridged, trimmed


def descend(stages: Sequence[Stage], batch: Batch) -> list[Batch]:
    """List the input of each stage, and last that of the method, with its gaps."""
    inputs = [trimmed(batch.packed())]
    for stage in stages:
        inputs.append(trimmed(stage.take_out(inputs[-1])))
    return inputs


def for_method(method: Method, adjusted: Batch) -> Batch:
    """Bridge the gaps unless the method takes them."""
    return adjusted if method.takes_gaps else bridged(adjusted)


@dataclass(frozen=True)
class Run:
    """``stages`` are fitted, and ``inputs`` theirs. Origins count from `adjusted`'s start."""

    stages: Sequence[Stage]
    method: Method
    inputs: Sequence[Batch]
    # The method's own view of the training data; None if that is this run's data.
    trained_on: Fit | None
    state: State
    # What the method has derived from this run's data.
    memo: Memo = field(default_factory=Memo)

    @property
    def observed(self) -> Batch:
        """The series in their own units."""
        return self.inputs[0]

    @property
    def measured(self) -> Batch:
        """Like `observed`, without the values that only mark a gap."""
        after = (n for n, stage in enumerate(self.stages, 1) if stage.finds_gaps)
        return self.inputs[max(after, default=0)]

    @property
    def adjusted(self) -> Batch:
        """The series with every stage taken out; gaps and what was set aside are NaN."""
        return self.inputs[-1]

    @cached_property
    def kind(self) -> SeriesKind:
        """What kind of values each series has."""
        return kind_of(self.state)

    @cached_property
    def as_fit(self) -> Fit:
        """The fitted state with this run's series, as the method receives them."""
        return Fit(self.state, for_method(self.method, self.adjusted), self.memo)

    @property
    def fit(self) -> Fit:
        """What the method forecasts with."""
        return self.trained_on or self.as_fit

    def after(self, count: int) -> Run:
        """Leave out the first stages."""
        return replace(self, stages=self.stages[count:], inputs=self.inputs[count:])

    def forecast(self, origins: Origins, horizon: int) -> Floats:
        """Forecast in the series' units, without a floor; shape (origins, horizon)."""
        paths = self.method.forecast(self.fit, self.as_fit.train, origins, horizon)
        return self.put_back(origins, paths)

    def put_back(self, origins: Origins, paths: Floats) -> Floats:
        """Turn forecasts in the units of `adjusted` into the series' own."""
        for stage, batch, its_origins in self.upwards(origins):
            paths = stage.put_back(batch, its_origins, paths)
        return paths

    def replay(self, origins: Origins, horizon: int) -> Floats:
        """Forecast from past origins without hindsight; a skipped one's row is NaN."""
        paths = self.method.replay(self.as_fit, origins, horizon)
        for stage, batch, its_origins in self.upwards(origins):
            paths = stage.replay(batch, its_origins, paths)
        return paths

    def components(self, origins: Origins, horizon: int) -> Components:
        """Split `forecast` into the level and what each stage adds."""
        parts = {
            "level": self.method.forecast(self.fit, self.as_fit.train, origins, horizon)
        }
        for stage, batch, its_origins in self.upwards(origins):
            parts = stage.components(batch, its_origins, parts)
        return parts

    def factors(self, rows: Ints, ticks: Ints) -> Floats | float:
        """What turns an error in the units of `adjusted` into the series' own."""
        found = [stage.factors(batch, rows, ticks) for stage, batch in self.downwards()]
        # Plain numbers first, so that they do not each cost a pass over an array.
        return reduce(mul, sorted(found, key=np.ndim), 1.0)

    def hidden_variance(self) -> Floats | float:
        """The stages' `Stage.hidden_variance` together."""
        shares = (1 + stage.hidden_variance() for stage in self.stages)
        return reduce(mul, shares, 1.0) - 1

    def past_errors(self, origins: Origins, horizon: int) -> Floats:
        """Actual values less `replay`, in the units of `adjusted`; NaN where unknown."""
        return self.errors_of(origins, self.replay(origins, horizon))

    def errors_of(self, origins: Origins, paths: Floats) -> Floats:
        """Like `past_errors`, for forecasts that have been replayed already."""
        adjusted, observed, horizon = self.adjusted, self.observed, paths.shape[1]
        errors, factors = np.empty((len(origins.rows), horizon)), None
        # Stages that scale nothing say so with a plain number.
        if np.ndim(self.factors(np.arange(len(adjusted)), adjusted.first)):
            ticks = ranges(adjusted.first, adjusted.lengths)
            factors = np.asarray(self.factors(adjusted.owners, ticks))
        _run_kernel.errors_after(
            observed.values,
            adjusted.values,
            factors,
            adjusted.starts,
            adjusted.stops,
            (observed.starts - observed.first) - (adjusted.starts - adjusted.first),
            *origins,
            np.ascontiguousarray(paths),
            errors,
        )
        return errors

    def with_drivers(self, drivers: Drivers) -> Run:
        """The same run, with other drivers after the series' end."""
        inputs = [replace(batch, drivers=drivers) for batch in self.inputs]
        return replace(self, inputs=inputs, trained_on=self.fit)

    def downwards(self) -> Iterator[tuple[Stage, Batch]]:
        """Yield the stages, outermost first, each with its input."""
        return zip(self.stages, self.inputs, strict=False)

    def upwards(self, origins: Origins) -> Iterator[tuple[Stage, Batch, Origins]]:
        """Yield the stages, innermost first, each with its input and its own origins."""
        first = self.adjusted.first
        for stage, batch in zip(self.stages[::-1], self.inputs[-2::-1], strict=True):
            dropped, first = first - batch.first, batch.first
            if dropped.any():
                origins = Origins(origins.rows, origins.seen + dropped[origins.rows])
            yield stage.above(self.adjusted), batch, origins


class Weighing(Stage):
    """A stage that learns once more, from the forecasts of what comes after it."""

    def weigh(self, batch: Batch, rest: Run) -> Entries | None:
        """Like `Stage.learn`, now that the later stages and the method are fitted."""
        raise NotImplementedError
