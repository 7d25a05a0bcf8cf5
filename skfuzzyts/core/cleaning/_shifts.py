"""Put a history with lasting steps of level or of unit on one footing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._context import Context
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import Memo, Origins
from skfuzzyts.core._run import Run
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core._state import Entries, Objects, saved
from skfuzzyts.core.cleaning._step_search import Step, StepSearch, StepTuning
from skfuzzyts.core.seasons._decomposition import LocalTicks

_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Footing(Entries):
    """Between steps, a value is a factor times that on the common footing, plus an offset."""

    # (series, most steps); `_NEVER` where there are fewer.
    ticks: Ints = saved("_shift_ticks")
    changes: Floats = saved("_shift_changes")  # Of the level at each step.
    factors: Floats = saved("_shift_factors")  # (series, most steps + 1)
    offsets: Floats = saved("_shift_offsets")

    @classmethod
    def of(
        cls, batch: Batch, found: Iterable[tuple[int, list[Step]]], by_last: bool
    ) -> Footing:
        """Take the footing after the last step as the common one, or that before the first."""
        found = list(found)
        shape = len(batch), max((len(steps) for _, steps in found), default=0)
        ticks, changes = np.full(shape, _NEVER), np.zeros(shape)
        factors = np.ones((len(batch), shape[1] + 1))
        offsets = np.zeros_like(factors)
        for row, steps in found:
            for slot, (time, factor, offset, change) in enumerate(steps):
                ticks[row, slot], changes[row, slot] = batch.first[row] + time, change
                factors[row, slot + 1 :] *= factor
                offsets[row, slot + 1 :] = factor * offsets[row, slot] + offset
        if by_last:
            factors = factors / factors[:, -1:]
            offsets = offsets - factors * offsets[:, -1:]
        return cls(ticks, changes, factors, offsets)

    def at(self, rows: Ints, ticks: Ints) -> tuple[Floats, Floats]:
        """The factor and the offset; ``rows`` broadcasts against ``ticks``."""
        slots = sum(ticks >= column[rows] for column in self.ticks.T)
        return self.factors[rows, slots], self.offsets[rows, slots]

    def take_out(self, batch: Batch) -> Batch:
        """Bring a packed batch to the common footing."""
        rows = np.flatnonzero((self.ticks < _NEVER).any(axis=1))
        if not len(rows):
            return batch
        lengths, values = batch.lengths[rows], batch.values.copy()
        places = ranges(batch.starts[rows], lengths)
        factor, offset = self.at(
            np.repeat(rows, lengths), ranges(batch.first[rows], lengths)
        )
        values[places] = (values[places] - offset) / factor
        return batch.with_values(values)

    def put_back(
        self, batch: Batch, origins: Origins, steps: Ints, paths: Floats
    ) -> Floats:
        """Give the paths (origins, horizon) the footing of ``steps`` after their origins."""
        mine = np.flatnonzero((self.ticks[:, 0] < _NEVER)[origins.rows])
        rows, seen = origins.rows[mine, None], origins.seen[mine, None]
        factor, offset = self.at(rows, batch.first[rows] + seen + steps - 1)
        paths = paths.copy()
        paths[mine] = factor * paths[mine] + offset
        return paths

    def factors_at(self, rows: Ints, ticks: Ints) -> Floats:
        """Like `at`, and quick where few series have steps."""
        rows, ticks = np.broadcast_arrays(rows, ticks)
        found, mine = np.ones(rows.shape), (self.ticks[:, 0] < _NEVER)[rows]
        found[mine] = self.at(rows[mine], ticks[mine])[0]
        return found


@dataclass(frozen=True)
class Shifts(Stage):
    """Keeps lasting steps out of the trend, the season, the rules and the intervals.

    Later stages see the whole series on the footing that it had at the end of the fit, so
    what they learnt still holds when an update brings another step. A step at which a
    driver or an event steps too is left to the rules.
    """

    cycles: tuple[float, ...] = ()
    clock: LocalTicks | None = field(default=None, repr=False)
    context: Context = field(default_factory=Context, repr=False)
    searched_to: Ints = saved("_shift_searched_to")  # The tick after the fit's last.
    footing: Footing = field(default_factory=Footing)
    tuning: Objects = saved("_shift_tuning")
    has_zero: Bools = saved("_has_zero")
    # The footings of the batches that have grown, which one prediction needs many times.
    _memo: Memo = field(default_factory=Memo, init=False, repr=False, compare=False)

    def learn(self, kind: SeriesKind, batch: Batch) -> Self:
        """Find the steps."""
        search = StepSearch(
            self.cycles, self.clock, self.context, StepTuning(), among_edges=True
        )
        return replace(
            self,
            searched_to=batch.first + batch.lengths,
            footing=Footing.of(batch, search.find(batch, kind.has_zero), by_last=True),
            tuning=np.full(len(batch), search.tuning._asdict()),
        )

    def footings(self, batch: Batch) -> list[Footing]:
        """That of the fit and that of the values since, each only if it has steps."""
        found = [self.footing]
        if np.any(batch.first + batch.lengths > self.searched_to):
            # The entry holds the buffer, so that no other can take its id.
            if (key := id(batch.values)) not in self._memo:
                since = self._since_fit(found[0].take_out(batch))
                self._memo[key] = since, batch.values
            found.append(self._memo[key][0])
        return [one for one in found if np.any(one.ticks < _NEVER)]

    def take_out(self, batch: Batch) -> Batch:
        """Bring every value to the footing at the end of the fit."""
        for footing in self.footings(batch):
            batch = footing.take_out(batch)
        return batch

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Give forecasts the footing of their origin."""
        for footing in self.footings(batch)[::-1]:
            paths = footing.put_back(batch, origins, np.arange(1), paths)
        return paths

    def replay(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Give them that of their targets, so that a step is not counted as an error."""
        for footing in self.footings(batch)[::-1]:
            steps = np.arange(1, paths.shape[1] + 1)
            paths = footing.put_back(batch, origins, steps, paths)
        return paths

    def factors(self, batch: Batch, rows: Ints, ticks: Ints) -> Floats | float:
        """A step that multiplies scales errors too."""
        found: Floats | float = 1.0
        for footing in self.footings(batch):
            if np.any(footing.factors != 1):
                found = found * footing.factors_at(rows, ticks)
        return found

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """A factor applies to every part, and an offset to the level."""
        offset = self.put_back(batch, origins, 0 * parts["level"])
        return {
            name: self.put_back(batch, origins, part) - offset * (name != "level")
            for name, part in parts.items()
        }

    def _since_fit(self, batch: Batch) -> Footing:
        tuning = StepTuning(**self.tuning[0])
        search = StepSearch(self.cycles, self.clock, self.context, tuning)
        # The fit could not yet tell a step among its last few values.
        earliest = self.searched_to - batch.first - tuning.widths[0] + 1
        found = search.find(batch, self.has_zero)
        late = (
            (row, [step for step in steps if step.time >= earliest[row]])
            for row, steps in found
        )
        return Footing.of(batch, late, by_last=False)


def shifts_of(run: Run) -> tuple[Ints, Ints, Floats]:
    """Return each step's row, its first tick and the change of level, in order of time."""
    found = [(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))]
    for stage, batch in run.downwards():
        if isinstance(stage, Shifts):
            for one in stage.footings(batch):
                used = one.ticks < _NEVER
                found.append((np.nonzero(used)[0], one.ticks[used], one.changes[used]))
    rows, ticks, changes = map(np.concatenate, zip(*found, strict=True))
    return rows, ticks, changes
