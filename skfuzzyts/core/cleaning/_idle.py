"""Zeros that are no demand at all: before a launch, in an outage, after the last sale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._method import MIN_OBSERVATIONS, Origins, State, constants
from skfuzzyts.core._stage import Components, Stage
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
_DAY = 86_400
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

    seconds: float | None = None

    def learn(self, state: State, batch: Batch) -> State:
        """Find the launch, and how many zeros in a row mean that sales have stopped."""
        runs = np.empty((7, len(batch)), dtype=np.int64)
        _zeros_kernel.zero_runs(batch.values, batch.starts, batch.stops, runs)
        leading, trailing, longest, second, sales, spells, first_sale = runs
        counts, _, lowest, _ = survey(batch)
        # Only nonnegative=False, on values that are not negative, says that 0 is nothing special.
        applies = state["_has_zero"] | (lowest < 0)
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
        return {
            "_launch": batch.first + np.where(is_launch, first_sale, -1),
            "_patience": np.ceil(patience).astype(np.int64) * (applies & is_steady),
        } | constants(batch, _idle_cause_shares=_CAUSE_SHARES)

    def take_out(self, state: State, batch: Batch) -> Batch:
        """Turn idle zeros into gaps."""
        if not _may_idle(state, batch):
            return batch
        values = batch.values.copy()
        _zeros_kernel.blank_idle(
            values,
            batch.starts,
            batch.stops,
            batch.starts + state["_launch"] - batch.first,
            state["_patience"],
            MIN_OBSERVATIONS,
        )
        return batch.with_values(values)

    def put_back(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Forecast 0 for the times that follow enough zeros."""
        if not _may_idle(state, batch):
            return paths
        ticks = origins.ticks(batch, paths.shape[1])
        return np.where(_is_idle(state, batch, origins.rows[:, None], ticks), 0, paths)

    def replay(
        self, state: State, batch: Batch, origins: Origins, paths: Floats
    ) -> Floats:
        """Past origins lie before a stop, and do not know of it."""
        return paths

    def driver_factors(
        self, state: State, batch: Batch, rows: Ints, ticks: Ints
    ) -> Floats | float:
        """The future of an idle series has no error."""
        if not _may_idle(state, batch):
            return 1.0
        ends = batch.first + batch.lengths
        if (
            batch.drivers is None
            and not _is_idle(state, batch, np.arange(len(batch)), ends).any()
        ):
            return 1.0
        is_idle = _is_idle(state, batch, rows, ticks) & (ticks >= ends[rows])
        return np.where(is_idle, 0.0, 1.0)

    def components(
        self, state: State, batch: Batch, origins: Origins, parts: Components
    ) -> Components:
        """An idle series has no season and no effects either."""
        return {
            name: self.put_back(state, batch, origins, part)
            for name, part in parts.items()
        }

    def memory(self, state: State) -> Ints | int:
        """A run of zeros that is just long enough."""
        return state.get("_patience", 0)

    def _least_patience(self) -> float:
        if self.seconds is None:
            return _LEAST_STEPS
        days = _LEAST_DAYS if self.seconds >= _DAY else _LEAST_DAYS_IF_FINER
        return max(_LEAST_STEPS, days * _DAY / self.seconds)


def _may_idle(state: State, batch: Batch) -> bool:
    return "_patience" in state and not batch.values.all()


def _is_idle(state: State, batch: Batch, rows: Ints, ticks: Ints) -> Bools:
    """Say whether the latest values before each tick are a long enough run of zeros."""
    runs = np.empty(len(batch.values), dtype=np.int64)
    _zeros_kernel.zeros_so_far(batch.values, batch.starts, batch.stops, runs)
    seen = np.clip(ticks - batch.first[rows], 1, batch.lengths[rows])
    patience = state["_patience"][rows]
    is_idle = (patience > 0) & (runs[batch.starts[rows] + seen - 1] >= patience)
    if batch.drivers is None or "_idle_cause_shares" not in state or not is_idle.size:
        return is_idle
    longest = np.maximum.reduceat(runs, batch.starts)
    rows, ticks = np.broadcast_arrays(rows, ticks)
    for row in np.flatnonzero(
        (state["_patience"] > 0) & (longest >= state["_patience"])
    ).tolist():
        if (mine := rows == row).any():
            own = runs[batch.starts[row] : batch.stops[row]]
            is_off, is_on = _switches(state, batch, row, own, ticks[mine])
            is_idle[mine] = is_off | is_idle[mine] & ~is_on
    return is_idle


def _switches(
    state: State, batch: Batch, row: int, runs: Ints, ticks: Ints
) -> tuple[Bools, Bools]:
    """Say at which ticks the drivers that caused a series' last stop are off, and on again."""
    assert batch.drivers is not None
    values, first = batch.series(row), batch.first[row]
    drivers = batch.drivers.between(
        row, first, max(first + len(values), ticks.max() + 1)
    )
    last = np.flatnonzero((runs >= state["_patience"][row]) & (values == 0))[-1]
    stopped = drivers[np.flatnonzero(values[: last + 1] == 0)[-runs[last] :]]
    sales = np.flatnonzero(np.abs(values) > 0)
    # The first and the last zeros of a stop may be chance ones.
    selling, off = drivers[sales], stopped[len(stopped) // 2]
    during, besides = state["_idle_cause_shares"][row]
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
