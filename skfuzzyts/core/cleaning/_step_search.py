"""Find the abrupt and lasting steps in a series' level."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, ranges
from skfuzzyts.core._context import Context
from skfuzzyts.core.cleaning import _step_kernel
from skfuzzyts.core.cleaning._breaks import (
    MOST_BREAKS,
    Bar,
    Candidate,
    Level,
    Levels,
    causes,
    likeness,
)
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.core.cleaning._rough_season import log_shifts, rough_cycles
from skfuzzyts.core.seasons._decomposition import LocalTicks

# Room for the starts and ends of a sharp season, such as December's, in ten years.
_MOST_WITH_SEASON = MOST_BREAKS + 20


class StepTuning(NamedTuple):
    """A model keeps its own copy, since an update searches again."""

    # Means of so many values are compared. Wide ones show a small step among short peaks.
    widths: tuple[int, ...] = (3, 12, 48)
    # The fields of a `Bar`.
    bar: tuple[float, float, float, int] = (2.5, 1.5, 11.0, 12)
    # At most so many values on each side give a step's size, and show its cause.
    near: int = 12
    # One change makes this share of a step; it may have come in the middle of a period.
    abrupt: float = 0.45
    # A step must hold for so many steps on each side, or so many of the longest cycle...
    lasting_steps: int = 36
    lasting_cycles: float = 1.5
    # ... in which less than this share of it is undone.
    undone: float = 0.5
    # Within the former, it is this many times the usual distance from a line, of the means
    # of so many values. The second is for a step against the trend, which may be a swing,
    # and whose removal makes the history steeper.
    over_wander: tuple[float, float] = (11.0, 28.0)
    smoothing: int = 6
    # It is seasonal if this share of it comes a cycle away, give or take this share of one.
    echo: float = 0.4
    slack: float = 0.08
    # A driver explains it from this `likeness` on, up to so many steps sooner or later.
    likeness: float = 0.7
    lag: int = 2
    # Small counts step only if their square roots move this far, twice their noise.
    count_roots: float = 1.0
    largest_count: int = 100
    # The log-odds, before any evidence, that a step multiplies; and the values compared.
    multiplies: float = 1.0
    compared: int = 96


class Step(NamedTuple):
    """From ``time`` on, a value is ``factor`` times what it would have been, plus ``offset``."""

    time: int
    factor: float
    offset: float
    # Of the level, in the series' units.
    change: float


class _Jump(NamedTuple):
    """The `Level` just before and after one of its places."""

    place: int
    before: float
    after: float

    @property
    def size(self) -> float:
        return self.after - self.before

    def in_units(self) -> _Jump:
        return _Jump(self.place, np.exp(self.before), np.exp(self.after))


@dataclass(frozen=True)
class StepSearch:
    """``cycles`` and ``clock`` are those of `Seasons`.

    The rough season of days has no year, whose sharp edges can then hide a step. With
    ``among_edges``, a series of two years without steps is searched again, with room for them.
    """

    cycles: Sequence[float]
    clock: LocalTicks | None
    context: Context
    tuning: StepTuning
    among_edges: bool = False

    def find(self, batch: Batch, has_zero: Bools) -> Iterator[tuple[int, list[Step]]]:
        """Yield each series of a packed batch that has steps, with them in order."""
        levels, shifts = self._levels(batch, has_zero)
        in_logs, lowest = ~np.isnan(shifts), survey(batch).lowest
        for row, level, jumps, has_edges in self._jumps(batch, levels, in_logs):
            series = batch.series(row)
            jumps = [
                one
                for one in jumps
                if not self._has_cause(batch, row, level.times[one.place])
            ]
            edges = [0, *(level.times[jump.place] for jump in jumps), len(series)]
            steps = []
            for number, (_, *ends) in enumerate(jumps):
                before, after = np.exp(ends) - shifts[row] if in_logs[row] else ends
                if in_logs[row] and not self._is_clear(series, before, after):
                    continue
                start, time, stop = edges[number : number + 3]
                # An edge would pass for spread, and such a season nearly always multiplies.
                multiplies = in_logs[row] and (
                    lowest[row] == 0
                    or has_edges
                    or self._multiplies(
                        series[start:time], series[time:stop], after / before
                    )
                )
                change = after - before
                factor, offset = (after / before, 0.0) if multiplies else (1.0, change)
                steps.append(Step(time, factor, offset, change))
            if steps:
                yield row, steps

    def edges(self, batch: Batch, has_zero: Bools) -> Iterator[tuple[int, int, float]]:
        """Yield the times on both sides, and the size, of a lone series' seasonal jumps.

        Those that a driver or an event explains are left out.
        """
        levels = self._levels(batch, has_zero)[0]
        for _, level, jumps in self._candidates(batch, levels, _MOST_WITH_SEASON):
            for jump in jumps:
                before, after = level.times[jump.place - 1 : jump.place + 1]
                if self._recurs(level, jump) and not self._has_cause(batch, 0, after):
                    yield before, after, jump.size

    def _levels(self, batch: Batch, has_zero: Bools) -> tuple[Levels, Floats]:
        """Second is what was added before taking logs; NaN for a series that is not in logs."""
        lowest = survey(batch).lowest
        shifts = np.where(lowest == 0, log_shifts(batch) if 0 in lowest else 0.0, 0)
        shifts[~(has_zero & (lowest + shifts > 0))] = np.nan
        cycles = rough_cycles(batch.lengths, self.cycles, (2, 3))
        ticks = self.clock and self.clock(ranges(batch.first, batch.lengths))
        # A closed day stays 0 through any step.
        return Levels.of(batch, cycles, shifts, ticks, skips_zeros=True), shifts

    def _candidates(
        self, batch: Batch, levels: Levels, most: int
    ) -> Iterator[tuple[int, Level, list[_Jump]]]:
        shapes = [(width, 0) for width in self.tuning.widths]
        bar = Bar(*self.tuning.bar)
        for row, level, found in levels.candidates(shapes, bar, most):
            yield row, level, self._abrupt(level, batch.series(row), found)

    def _jumps(
        self, batch: Batch, levels: Levels, in_logs: Bools
    ) -> Iterator[tuple[int, Level, list[_Jump], bool]]:
        """Yield the series that have abrupt and lasting jumps; last, whether among edges."""
        is_left = batch.lengths >= 2 * max(self.cycles, default=0)
        is_left &= self.among_edges and any(one % self.cycles[0] for one in self.cycles)
        for row, level, jumps in self._candidates(batch, levels, MOST_BREAKS):
            if steps := self._lasting(level, jumps, jumps, in_logs[row]):
                is_left[row] = False
                yield row, level, steps, False
        if not is_left.any():
            return
        for row, level, jumps in self._candidates(batch, levels, _MOST_WITH_SEASON):
            if not is_left[row]:
                continue
            others = [one for one in jumps if not self._recurs(level, one)]
            if len(others) <= MOST_BREAKS:
                lasting = self._lasting(level, others, jumps, in_logs[row])
                steps = [one for one in lasting if self._gains(level, one)]
                yield row, level, steps, True

    def _abrupt(
        self, level: Level, series: Floats, found: list[Candidate]
    ) -> list[_Jump]:
        """Place and measure the candidates that are sudden."""
        tuning, (smooth, times, _) = self.tuning, level
        fewest = tuning.widths[0]
        placed: dict[int, Candidate] = {}
        for one in found:
            place, share = _step_kernel.sharpest(
                smooth, one.place - one.width, one.place + one.width, one.size
            )
            if (
                share - one.usual / one.width / one.size < tuning.abrupt
                # A trend that stops falls short of its course, but makes no move.
                or share < tuning.abrupt / 2
                or not fewest <= place <= len(smooth) - fewest
                or any(abs(place - other) < fewest for other in placed)
                # Across a long gap, the level may have moved by degrees.
                or (
                    times[place] - times[place - 1] > one.width
                    and np.isnan(series[times[place - 1] : times[place]]).sum()
                    > one.width
                )
            ):
                continue
            placed[place] = one
        edges, jumps = [0, *sorted(placed), len(smooth)], []
        for start, place, stop in zip(edges, edges[1:], edges[2:], strict=False):
            _, size, width, usual = placed[place]
            reach = min(width + 1, tuning.near)
            start, stop = max(start, place - reach), min(stop, place + reach)
            sides = _step_kernel.sides(smooth[start:stop], place - start, usual / width)
            jump = _Jump(place, *sides)
            if jump.size / size > 1 - tuning.undone:
                jumps.append(jump)
        return jumps

    def _lasting(
        self, level: Level, jumps: list[_Jump], every: list[_Jump], in_logs: bool
    ) -> list[_Jump]:
        """Choose the ``jumps`` that are steps, once ``every`` jump is taken out of the level.

        One that another undoes stands or falls with it.
        """
        if not jumps:
            return []
        tuning = self.tuning

        def undoing(jump: _Jump, among: list[_Jump], reach: float) -> list[_Jump]:
            return [
                other
                for other in among
                if other.size / jump.size < -tuning.undone
                and abs(level.times[other.place] - level.times[jump.place]) < reach
            ]

        def lasts(jump: _Jump) -> bool:
            # A steady growth in units is not steady in logs.
            return self._lasts(level, jump, every) or (
                in_logs
                and self._lasts(
                    Level(np.exp(level.smooth), level.times, np.exp(level.last)),
                    jump.in_units(),
                    [other.in_units() for other in every],
                )
            )

        # What is undone soon is a burst, a shock or a season.
        soon = max([2 * tuning.near, *(c for c in self.cycles if c < level.times[-1])])
        held = [jump for jump in jumps if not undoing(jump, jumps, soon)]
        failed = [jump for jump in held if self._recurs(level, jump) or not lasts(jump)]
        return [
            jump
            for jump in held
            if jump not in failed and not undoing(jump, failed, np.inf)
        ]

    def _lasts(self, level: Level, jump: _Jump, jumps: list[_Jump]) -> bool:
        """Whether the series neither goes back after a jump, nor came from there before it."""
        tuning, (smooth, times, last) = self.tuning, level
        # A young step whose latest value is back at the old level was a burst.
        is_young = len(smooth) - jump.place <= 2 * tuning.near
        if is_young and (smooth[-1] - last) / jump.size > tuning.undone:
            return False
        cycle, time = max(self.cycles, default=0), times[jump.place]
        reach = max(tuning.lasting_steps, tuning.lasting_cycles * cycle)
        start, stop = times.searchsorted((time - reach, time + reach))
        start = min(start, jump.place - tuning.widths[0])
        stop = max(stop, jump.place + tuning.widths[0])
        joined = smooth.copy()
        for other in jumps:
            joined[other.place :] -= other.size
        # Neither a trend nor a long season undoes a step.
        joined, times = joined[start:stop] / jump.size, times[start:stop] - time
        if len(self.cycles) > 1 and np.ptp(times) > cycle:
            angles = np.outer(2 * np.pi * times / cycle, (1, 2))
            waves = np.hstack([np.sin(angles), np.cos(angles)])
            design = np.column_stack([np.ones(len(times)), times / reach, waves])
            joined -= waves @ np.linalg.lstsq(design, joined)[0][2:]
        return _step_kernel.holds(joined, times, jump.place - start, tuning)

    def _recurs(self, level: Level, jump: _Jump) -> bool:
        """Whether the series was much the same one longest cycle away."""
        tuning, cycle = self.tuning, max(self.cycles, default=0)
        width, slack = tuning.widths[0], tuning.slack * cycle + 0.5
        if cycle <= width:
            return False
        if level.times[-1] < 2 * cycle and len(self.cycles) == 1:
            # The season is still in: a step shows against the same phases a cycle before.
            smooth, lag = level.smooth, round(cycle)
            gains = (smooth[lag:] - smooth[:-lag])[
                max(jump.place - lag, 0) : jump.place
            ]
            trend = lag * median(np.diff(smooth).tolist())
            if (
                len(gains) >= width
                and (gains.mean() - trend) / jump.size < tuning.undone
            ):
                return True
        shares = (level.smooth[width:] - level.smooth[:-width]) / jump.size
        distances = np.abs(level.times[2 : 2 - width] - level.times[jump.place])
        return bool(np.any(shares[np.abs(distances - cycle) <= slack] > tuning.echo))

    def _gains(self, level: Level, jump: _Jump) -> bool:
        """Whether, for a cycle after a jump, the series gains that much more on the last."""
        (smooth, times, _), cycle = level, max(self.cycles)
        gains = smooth - np.interp(times - cycle, times, smooth, left=np.nan)
        inside = (times - times[jump.place]) // cycle == 0
        during, besides = (gains[part & ~np.isnan(gains)] for part in (inside, ~inside))
        if min(len(during), len(besides)) < self.tuning.near:
            return False
        return (np.median(during) - np.median(besides)) / jump.size > self.tuning.undone

    def _has_cause(self, batch: Batch, row: int, time: int) -> bool:
        """Whether a driver or an event steps at about the same time."""
        if not self.context.drivers and not self.context.events:
            return False
        tuning = self.tuning
        start = max(time - tuning.near, 0)
        stop = min(time + tuning.near, batch.lengths[row])
        columns = causes(self.context, batch, row, start, stop)
        return columns.size > 0 and any(
            likeness(columns, np.arange(start, stop) >= time + lag).max()
            > tuning.likeness
            for lag in range(-tuning.lag, tuning.lag + 1)
        )

    def _is_clear(self, series: Floats, before: float, after: float) -> bool:
        """Whether two levels are positive, and further apart than small counts wander."""
        low, high = sorted((before, after))
        if low <= 0 or high >= self.tuning.largest_count or np.any(series % 1 > 0):
            return low > 0
        return bool(np.sqrt(high) - np.sqrt(low) >= self.tuning.count_roots)

    def _multiplies(self, before: Floats, after: Floats, ratio: float) -> bool:
        """Whether season, trend and noise have grown with the level, at like phases."""
        count = min(len(before), len(after), self.tuning.compared)
        cycle = round(min(self.cycles, default=1))
        lag = -(-count // cycle) * cycle
        lag = lag if lag <= len(before) else count
        # A few values' spread is mostly chance, so several earlier stretches are averaged.
        earliest = min(len(before), max(lag, self.tuning.compared))
        old = fmean(
            _step_kernel.spread(before[-back:][:count])
            for back in range(lag, earliest + 1, lag)
        )
        new = _step_kernel.spread(after[:count])
        if not (old and new):
            return old == new
        seen, expected = np.log(new / old), np.log(ratio)
        evidence = (count - 1) / 2 * expected * (seen - expected / 2)
        return bool(evidence + self.tuning.multiplies > 0)
