"""Forecast a batch of new series from the priors in its state."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._kind import CONTINUOUS, COUNTS, FAMILY_NAMES, SeriesKind, kind_of
from skfuzzyts.core._limits import Bounds
from skfuzzyts.core._method import Fit, Method, Origins
from skfuzzyts.core._pipeline import Pipeline
from skfuzzyts.core._request import Request
from skfuzzyts.core._run import Run
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core._state import Entries, Objects, State, constants, saved
from skfuzzyts.core._targets import at_targets
from skfuzzyts.core.cleaning._gaps import count_observed, trimmed
from skfuzzyts.core.cleaning._value_kind import Tally
from skfuzzyts.core.intervals._distributions import Distribution, MixedKinds, SplitT
from skfuzzyts.core.intervals._split_distributions import StudentHalf
from skfuzzyts.core.intervals._tuning import Calibration
from skfuzzyts.core.seasons._seasons import Seasons
from skfuzzyts.methods.new_items._design import Surroundings
from skfuzzyts.methods.new_items._model import NewItem, Outlook

# Student's t with these degrees of freedom takes over the interval of this coverage.
_DEGREES, _MATCHED_COVERAGE = 4.0, 0.8


@dataclass(frozen=True)
class Priors(Entries):
    """What a batch of new series has borrowed."""

    items: Objects = saved("_new_items")  # Each series' `NewItem`.
    degrees: Floats = saved("_degrees")
    coverage: Floats = saved("_matched_coverage")


def items_of(state: State) -> Objects:
    """Each series' `NewItem`."""
    return Priors().reading(state).items


def is_new(state: State) -> bool:
    """Whether a state is that of new series."""
    return items_of(state) is not None


def state_of(
    items: Sequence[NewItem], batch: Batch, is_counts: Bools, has_zero: Bools
) -> State:
    """Put the priors of a batch's series into a state."""
    periods = np.zeros((len(batch), 2))
    for row, item in enumerate(items):
        cycles = item.population.design.cycles
        periods[row, : len(cycles)] = cycles
    family = np.where(is_counts & has_zero, COUNTS, CONTINUOUS)
    in_logs = np.array([item.population.in_logs for item in items])
    tuned = constants(batch, degrees=_DEGREES, coverage=_MATCHED_COVERAGE)
    return (
        Priors(np.fromiter(items, object, len(items)), **tuned).entries()
        | SeriesKind(has_zero, family, FAMILY_NAMES[family]).entries()
        | Seasons(periods=periods, multiplies=in_logs).entries()
        | Calibration.of(batch, periods).entries()
        | constants(batch, _predicts_first=True)
    )


def _outlooks(
    where: Surroundings, items: Objects, batch: Batch, origins: Origins, horizon: int
) -> Iterator[tuple[int, slice, NewItem, Outlook]]:
    for row, item in enumerate(items):
        if (mine := origins.of(row)) is not None:
            seen = origins.seen[mine]
            outlook = item.outlook(where, batch, row, seen, horizon)
            yield row, mine, item, outlook


@dataclass(frozen=True)
class Borrowing(Method):
    """Forecasts the median, or the mean of counts. Its state comes from the whole panel."""

    where: Surroundings
    takes_gaps: ClassVar[bool] = True

    def fit(self, batch: Batch) -> State:
        """New series have nothing to learn on their own."""
        return {}

    def forecast(
        self, fit: Fit, batch: Batch, origins: Origins, horizon: int
    ) -> Floats:
        """Condition each prior on the values before each origin."""
        paths = np.empty((len(origins.rows), horizon))
        is_counts = kind_of(fit.state).is_counts
        for row, mine, item, (means, deviations, *_) in _outlooks(
            self.where, items_of(fit.state), batch, origins, horizon
        ):
            if is_counts[row]:
                means = means + deviations**2 / 2
            paths[mine] = item.to_series(means)
        return paths

    def spreads(self, run: Run, origins: Origins, horizon: int) -> Floats:
        """The left scale, the right scale and the variance; (origins, horizon, 3)."""
        found = np.empty((len(origins.rows), horizon, 3))
        priors, is_counts = Priors().reading(run.state), run.kind.is_counts
        for row, mine, item, (means, deviations, *_) in _outlooks(
            self.where, priors.items, run.adjusted, origins, horizon
        ):
            coverage = priors.coverage[row]
            reach = ndtri((1 + coverage) / 2) * deviations
            ends = item.to_series(np.stack([means - reach, means, means + reach], -1))
            student = StudentHalf(priors.degrees[row]).reach(coverage)
            found[mine, :, :2] = np.diff(ends) / student
            found[mine, :, 2] = 0
            if is_counts[row]:
                squares = deviations**2
                found[mine, :, 2] = np.expm1(squares) * np.exp(2 * means + squares)
        return found

    def memory(self, state: State) -> Ints | int:
        """The values that a prior is conditioned on."""
        return np.array([item.population.memory for item in items_of(state)])


@dataclass(frozen=True)
class BorrowedParts(Stage):
    """Names the seasons and effects in `Borrowing`'s forecasts."""

    where: Surroundings

    priors: Priors = field(default_factory=Priors)

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Take the parts off the forecast one by one, the last first."""
        parts = {name: part.copy() for name, part in parts.items()}
        horizon = parts["level"].shape[1]
        for row, mine, item, outlook in _outlooks(
            self.where, self.priors.items, batch, origins, horizon
        ):
            design, level = item.population.design, parts["level"][mine]
            seen = origins.seen[mine]
            ticks = batch.first[row] + np.arange(seen[-1] + horizon)
            columns = np.nan_to_num(item.columns(self.where, batch, row, ticks))
            names = design.names(self.where.context)
            for block, name in [*enumerate(names)][:0:-1]:
                its = design.blocks == block
                sums = outlook.coefficients[:, its] @ columns[:, its].T
                part = np.take_along_axis(sums, seen[:, None] + np.arange(horizon), 1)
                if item.population.in_logs:
                    amounts = -(level + item.shift) * np.expm1(-part)
                else:
                    amounts = part * item.shift
                parts.setdefault(name, np.zeros_like(parts["level"]))[mine] = amounts
                level -= amounts
        return parts


@dataclass(frozen=True)
class NewItemPipeline(Pipeline):
    """Takes series of any length, even those without a value."""

    method: Borrowing

    @classmethod
    def of(
        cls, where: Surroundings, nonnegative: bool | str, bounds: Bounds | None
    ) -> NewItemPipeline:
        """Set up the pipeline for the series of one calendar."""
        return cls((BorrowedParts(where),), Borrowing(where), nonnegative, bounds)

    def run(self, fit: Fit, batch: Batch) -> Run:
        """Nothing is taken out."""
        series = trimmed(_with_origins(fit.state, batch).packed())
        return Run(self.fitted(fit.state), self.method, [series] * 2, None, fit.state)

    def recent(self, state: State, batch: Batch) -> Batch:
        """New series are short, and a fit of their own soon takes over."""
        return batch

    def distribution(
        self, fit: Fit, batch: Batch, steps: Ints, request: Request, points: Floats
    ) -> Distribution:
        """The errors are those of the prior's model, which few values could not show."""
        run, rows, limits = request.run, request.targets.rows, request.limits
        left, right, variances = (
            at_targets(request.targets, lambda *at: self.method.spreads(run, *at))
            .reshape(-1, 3)
            .T
        )
        centres, df = limits.hold(points), Priors().reading(run.state).degrees[rows]
        plain = SplitT(centres, left, right, limits.floors, df, limits.ceilings)
        # An update may have brought fractions or negative values.
        stand_ins = count_observed(batch) == 0
        tally = Tally.of(run.observed)
        is_whole = stand_ins | (tally.whole == tally.observed)
        kinds = (run.kind.family * is_whole)[rows] * (limits.floors == 0)
        if not kinds.any():
            return plain
        variances = np.maximum(variances, centres) * (centres > 0)
        return replace(MixedKinds.of(plain), kind=1.0 * kinds, variance=variances)


def _with_origins(state: State, batch: Batch) -> Batch:
    """End each series that has no value with its `NewItem.stand_in`."""
    rows = np.flatnonzero(count_observed(batch) == 0)
    if not len(rows):
        return batch
    batch = batch.packed()
    batch.values[batch.stops[rows] - 1] = [
        item.stand_in for item in items_of(state)[rows]
    ]
    return batch
