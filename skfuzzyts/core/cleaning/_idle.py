"""Zeros that are no demand at all: before a launch, in an outage, after the last sale."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._method import MIN_OBSERVATIONS, Origins
from skfuzzyts.core._stage import Components, Stage
from skfuzzyts.core._state import constants, saved
from skfuzzyts.core._time import DAY
from skfuzzyts.core.cleaning import _zeros_kernel
from skfuzzyts.core.cleaning._gaps import survey
from skfuzzyts.core.seasons._ratios import log_choose

# Leading zeros precede a launch if chance would put them all first this rarely. Sparse
# demand comes in bursts that are not by chance, so there it has to be far clearer.
_LAUNCH_SIGNIFICANCE, _SPARSE_LAUNCH_SIGNIFICANCE = 1e-3, 1e-8
# A run of zeros is tested anew at every step, so chance has to explain it more rarely.
_STOP_SIGNIFICANCE = 1e-5
# Either run must also be this many times as long as those that the series has anyway.
_LONGER_THAN_USUAL = 1.5
# A steady seller sells in spells of at least this many steps on average.
_STEADY_SPELL = 3
# "Long" is at least this many steps, and outlasts a holiday: two weeks in daily data, and
# a long weekend in finer data.
_LEAST_STEPS, _LEAST_DAYS, _LEAST_DAYS_IF_FINER = 6, 14, 3.5
# A driver is the cause of a stop if it has one value for this share of the stop, and at
# under this share of the sales.
_CAUSE_SHARES = (0.8, 0.05)


@dataclass(frozen=True)
class Idle(Stage):
    """Leaves idle stretches out of the history, and keeps an idle series at 0.

    Where a driver shows why sales stopped, as a stock flag does, its future says when they
    resume and when they stop again. ``seconds`` is the length of a step, if times are dates.
    """

    seconds: float = np.nan
    # The zeros in a row that make a stop; 0 for a series that is never taken to stop.
    patience: Ints = saved("_patience")
    launch: Ints = saved("_launch")  # The tick of the first sale after a launch.
    cause_shares: Floats | None = saved("_idle_cause_shares")

    def learn(self, kind: SeriesKind, batch: Batch) -> Self:
        """Find the launch, and how many zeros in a row mean that sales have stopped."""
        runs = np.empty((7, len(batch)), dtype=np.int64)
        _zeros_kernel.zero_runs(batch.values, batch.starts, batch.stops, runs)
        leading, trailing, longest, second, sales, spells, first_sale = runs
        counts, _, lowest, _ = survey(batch)
        # Only nonnegative=False, on values that are not negative, says that 0 is nothing special.
        applies = kind.has_zero | (lowest < 0)
        in_spells = sales >= _STEADY_SPELL * spells

        is_launch = applies & (leading > _LONGER_THAN_USUAL * longest)
        rows = np.flatnonzero(is_launch)
        known = (counts - trailing * (sales >= MIN_OBSERVATIONS))[rows]
        log_chance = log_choose(known - sales[rows], leading[rows])
        log_chance -= log_choose(known, leading[rows])
        is_launch[rows] = log_chance < np.log(
            np.where(in_spells[rows], _LAUNCH_SIGNIFICANCE, _SPARSE_LAUNCH_SIGNIFICANCE)
        )

        # A length is usual once it has come twice. The two ends may be parts of one
        # off-season, so they count as one run.
        ends = trailing + leading * ~is_launch
        usual = np.clip(ends, second, longest)
        active = counts - trailing - leading * is_launch
        zero_share = (active - sales + 1) / (active + 2)
        patience = np.maximum(
            np.log(_STOP_SIGNIFICANCE) / np.log(zero_share),
            np.maximum(_LONGER_THAN_USUAL * usual + 1, self._least_patience()),
        )
        is_steady = in_spells & (sales >= MIN_OBSERVATIONS)
        return replace(
            self,
            patience=np.ceil(patience).astype(np.int64) * (applies & is_steady),
            launch=batch.first + np.where(is_launch, first_sale, -1),
            **constants(batch, cause_shares=_CAUSE_SHARES),
        )

    def take_out(self, batch: Batch) -> Batch:
        """Turn idle zeros into gaps."""
        if batch.values.all():
            return batch
        values = batch.values.copy()
        _zeros_kernel.blank_idle(
            values,
            batch.starts,
            batch.stops,
            batch.starts + self.launch - batch.first,
            self.patience,
            MIN_OBSERVATIONS,
        )
        return batch.with_values(values)

    def put_back(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Forecast 0 for the times that follow enough zeros."""
        if batch.values.all():
            return paths
        ticks = origins.ticks(batch, paths.shape[1])
        return np.where(self._is_idle(batch, origins.rows[:, None], ticks), 0, paths)

    def replay(self, batch: Batch, origins: Origins, paths: Floats) -> Floats:
        """Past origins lie before a stop, and do not know of it."""
        return paths

    def factors(self, batch: Batch, rows: Ints, ticks: Ints) -> Floats | float:
        """The future of an idle series has no error."""
        if batch.values.all():
            return 1.0
        ends = batch.first + batch.lengths
        every = np.arange(len(batch))
        if batch.drivers is None and not self._is_idle(batch, every, ends).any():
            return 1.0
        is_idle = self._is_idle(batch, rows, ticks) & (ticks >= ends[rows])
        return np.where(is_idle, 0.0, 1.0)

    def components(
        self, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """An idle series has no season and no effects either."""
        return {
            name: self.put_back(batch, origins, part) for name, part in parts.items()
        }

    def memory(self) -> Ints | int:
        """A run of zeros that is just long enough."""
        return self.patience

    def _least_patience(self) -> float:
        if np.isnan(self.seconds):
            return _LEAST_STEPS
        days = _LEAST_DAYS if self.seconds >= DAY else _LEAST_DAYS_IF_FINER
        return max(_LEAST_STEPS, days * DAY / self.seconds)

    def _is_idle(self, batch: Batch, rows: Ints, ticks: Ints) -> Bools:
        """Say whether the latest values before each tick are a long enough run of zeros."""
        runs = np.empty(len(batch.values), dtype=np.int64)
        _zeros_kernel.zeros_so_far(batch.values, batch.starts, batch.stops, runs)
        seen = np.clip(ticks - batch.first[rows], 1, batch.lengths[rows])
        patience = self.patience[rows]
        is_idle = (patience > 0) & (runs[batch.starts[rows] + seen - 1] >= patience)
        if batch.drivers is None or self.cause_shares is None or not is_idle.size:
            return is_idle
        longest = np.maximum.reduceat(runs, batch.starts)
        rows, ticks = np.broadcast_arrays(rows, ticks)
        has_stopped = (self.patience > 0) & (longest >= self.patience)
        for row in np.flatnonzero(has_stopped).tolist():
            if (mine := rows == row).any():
                own = runs[batch.starts[row] : batch.stops[row]]
                is_off, is_on = self._switches(batch, row, own, ticks[mine])
                is_idle[mine] = is_off | is_idle[mine] & ~is_on
        return is_idle

    def _switches(
        self, batch: Batch, row: int, runs: Ints, ticks: Ints
    ) -> tuple[Bools, Bools]:
        """Say at which ticks the drivers that caused a series' last stop are off, and on again."""
        assert batch.drivers is not None and self.cause_shares is not None
        values, first = batch.series(row), batch.first[row]
        drivers = batch.drivers.between(
            row, first, max(first + len(values), ticks.max() + 1)
        )
        last = np.flatnonzero((runs >= self.patience[row]) & (values == 0))[-1]
        stopped = drivers[np.flatnonzero(values[: last + 1] == 0)[-runs[last] :]]
        sales = np.flatnonzero(np.abs(values) > 0)
        # The first and the last zeros of a stop may be chance ones.
        selling, off = drivers[sales], stopped[len(stopped) // 2]
        during, besides = self.cause_shares[row]
        unexplained, sold = (stopped != off).sum(axis=0), (selling == off).sum(axis=0)
        is_cause = unexplained <= (1 - during) * len(stopped)
        is_cause &= sold < besides * (~np.isnan(selling)).sum(axis=0)
        # A new year or a new price may come with a stop, but stays when sales resume.
        is_cause &= ~(selling[sales > last] == off)[-1:].any(axis=0)
        misses = unexplained + sold
        is_cause &= misses == misses.min(where=is_cause, initial=len(values))
        # A driver is on again only on the side where the sales were, which a year never is.
        sides = np.sign(np.nansum(selling - off, axis=0))
        moves = ((drivers[np.maximum(ticks - first, 0)] - off) * sides)[:, is_cause]
        return (moves == 0).any(axis=1), (moves > 0).all(axis=1) & is_cause.any()
