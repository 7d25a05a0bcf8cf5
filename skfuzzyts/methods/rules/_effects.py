"""The stage that takes the effects of drivers and special days out, and puts them back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import Origins
from skfuzzyts.core._stage import Components, Stage, sum_of
from skfuzzyts.core._state import Objects, State, by_row, saved
from skfuzzyts.core.seasons._seasons import Seasons, find_periods
from skfuzzyts.methods.rules._fitting import SeriesTask, fit_rules
from skfuzzyts.methods.rules._model import Evaluation, RuleModel
from skfuzzyts.methods.rules._priors import Prior
from skfuzzyts.methods.rules._screen import is_long, worth_fitting
from skfuzzyts.methods.rules.explaining._owners import split_effects

# Ticks whose rules are fired at once, so that a very long series takes little memory.
_BLOCK = 65_536


def models_of(state: State) -> dict[int, RuleModel]:
    """The series that have rules, with them."""
    return by_row(Effects().reading(state).models)


@dataclass(frozen=True)
class Effects(Stage):
    """Fits each series' rules, so that later stages see it without their effects."""

    context: Context = field(default_factory=Context)
    seasons: Seasons = field(default_factory=Seasons)
    prior: Prior | None = field(default=None, hash=False, repr=False)
    models: Objects = saved("_rules")  # Each series' `RuleModel`, or None.

    @property
    def is_active(self) -> bool:
        """Whether some series has rules."""
        return self.models is not None and bool(np.count_nonzero(self.models))

    def _with_effects(self) -> dict[int, RuleModel]:
        return {n: one for n, one in by_row(self.models).items() if one.is_effect.any()}

    def learn(self, kind: SeriesKind, batch: Batch) -> Self:
        """Fit the series that have drivers or events, are long enough, or swing."""
        models = np.full(len(batch), None)
        is_wanted = worth_fitting(batch, self.context, self.seasons)
        has_drivers = bool(self.context.drivers) and batch.drivers is not None
        for task in self.tasks(
            kind.has_zero, batch, np.flatnonzero(is_wanted | has_drivers)
        ):
            models[task.row] = fit_rules(task, is_wanted[task.row])
        return replace(self, models=models)

    def count_in_python(self, batch: Batch) -> int:
        """Those that are sure to get a fit of their own."""
        if self.context.drivers or self.context.events:
            return len(batch)
        return int(is_long(batch, self.context).sum())

    def tasks(self, has_zero: Bools, batch: Batch, rows: Ints) -> Iterator[SeriesTask]:
        """Describe the fit of some series."""
        searched = None
        if len(rows) and self.seasons.search and not self.seasons.cycles:
            searched = find_periods(batch.take(rows).packed())
        for number, row in enumerate(rows.tolist()):
            cycles = self.seasons.cycles
            if searched is not None:
                cycles = tuple(period for period in searched[number].tolist() if period)
                if len(cycles) == 1 and cycles[0] % 24 == 0:
                    # Numbered hours have a week too, though it may not have shown.
                    cycles += (7 * cycles[0],)
            yield SeriesTask(
                self.context,
                batch,
                row,
                cycles,
                bool(self.seasons.cycles),
                bool(has_zero[row]),
                self.seasons.seasonality,
                self.prior,
            )

    def take_out(self, batch: Batch) -> Batch:
        """Bring each value to typical drivers and an ordinary day."""
        if not (changed := self._with_effects()):
            return batch
        plain = batch.with_values(batch.values.copy())
        for row, model in changed.items():
            values = plain.series(row)
            for start in range(0, len(values), _BLOCK):
                block, first = values[start : start + _BLOCK], batch.first[row] + start
                fitted = model.over(self.context, batch, row, first, first + len(block))
                block[:] = model.scale.with_effects(block, -fitted.effects[-1])
        return plain

    def _ahead(
        self, batch: Batch, origins: Origins, horizon: int, by_fold: bool
    ) -> Iterator[tuple[slice, Evaluation, Ints]]:
        """Yield each series' origins, its rules, and the places in them of each step."""
        for row, model in self._with_effects().items():
            if (mine := origins.of(row)) is not None:
                seen, first = origins.seen[mine], batch.first[row]
                start = max(seen[0] - model.recent * by_fold, 0)
                ends = first + start, first + seen[-1] + horizon
                fitted = model.over(self.context, batch, row, *ends, by_fold)
                yield mine, fitted, (seen - start)[:, None] + np.arange(horizon)

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Apply the effects."""
        paths = paths.copy()
        for mine, fitted, places in self._ahead(batch, origins, paths.shape[1], False):
            effects = fitted.ahead.effects[-1, places]
            paths[mine] = fitted.model.scale.with_effects(paths[mine], effects)
        return paths

    def replay(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Apply to each past value the effects that were fitted without it."""
        paths = paths.copy()
        for mine, fitted, places in self._ahead(batch, origins, paths.shape[1], True):
            model, effects, folds = fitted.model, fitted.effects, fitted.models(places)
            # The level would have made up for what a fold takes out differently.
            recent = np.maximum(places[:, :1] - 1 - np.arange(model.recent), 0)
            shifts = (effects[-1, recent] - effects[:, recent]).mean(axis=2)
            shifts = shifts[folds, np.arange(len(places))[:, None]]
            shifts *= ~fitted.line.is_closed[places]
            level = model.scale.with_effects(paths[mine], shifts)
            paths[mine] = model.scale.with_effects(level, effects[folds, places])
        return paths

    def factors(self, batch: Batch, rows: Ints, ticks: Ints) -> Floats | float:
        """Effects that multiply scale errors too."""
        multiplying = [
            one for one in self._with_effects().items() if one[1].scale.in_logs
        ]
        if not multiplying:
            return 1.0
        rows, ticks = np.broadcast_arrays(rows, ticks)
        order = np.argsort(rows, axis=None, kind="stable")
        ordered, factors = rows.ravel()[order], np.ones(ticks.size)
        flat = ticks.ravel()
        for row, model in multiplying:
            mine = order[slice(*np.searchsorted(ordered, (row, row + 1)))]
            if len(mine):
                first = flat[mine].min()
                fitted = model.over(
                    self.context, batch, row, first, flat[mine].max() + 1
                )
                found = model.scale.factor(fitted.effects[-1])[flat[mine] - first]
                factors[mine] = np.maximum(found, model.least_factor)
        return factors.reshape(ticks.shape)

    def hidden_variance(self) -> Floats | float:
        """The rules were chosen on the whole history."""
        return np.array([one.hidden_variance if one else 0.0 for one in self.models])

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """Name each driver and event, and the calendar."""
        paths, named = sum_of(parts), dict(parts)
        for mine, fitted, places in self._ahead(batch, origins, paths.shape[1], False):
            for name, amounts in split_effects(fitted, places, paths[mine]):
                named.setdefault(name, np.zeros_like(paths))[mine] += amounts
        return named
