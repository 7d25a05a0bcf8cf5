"""Set aside a dip or a surge that has passed, and that other years did not have."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Self

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints, ranges
from skfuzzyts.core._context import Context
from skfuzzyts.core._kind import SeriesKind
from skfuzzyts.core._stage import Stage
from skfuzzyts.core._state import saved
from skfuzzyts.core._time import WEEK, YEAR
from skfuzzyts.core.cleaning._breaks import (
    Bar,
    Candidate,
    Level,
    Levels,
    causes,
    likeness,
)
from skfuzzyts.core.cleaning._gaps import survey, without
from skfuzzyts.core.cleaning._rough_season import log_shifts, rough_cycles
from skfuzzyts.core.cleaning._value_kind import Tally

# The search reads periods: weekly means, or the steps if those are longer. Means of so many
# are compared with their flanks, up to this share of a year.
_WIDTHS, _WIDEST = (32, 16, 8, 4, 2), 0.7
_BAR = Bar(margin=2.5, few=1.5, noise_multiple=12.0, near=12)
# It reaches as far as it keeps this share of its depth.
_EDGE = 0.1
# It has passed once the two sides differ by less than this share of its depth.
_UNEVEN = 0.6
# It lasts at least so many periods; shorter ones are bursts of outliers.
_SHORTEST = 3
# It is seasonal if another year has this share of it, give or take this share of a year.
_ECHO, _SLACK = 0.4, 0.08
# A driver explains it from this `likeness` on.
_LIKENESS = 0.6


@dataclass(frozen=True)
class Shocks(Stage):
    """Keeps a lockdown and its like out of the season, the rules and the intervals.

    Without dates, the longest of the ``cycles`` stands for the year. A shock that a driver
    or an event follows is left to the rules.
    """

    cycles: tuple[float, ...] = ()
    context: Context = field(default_factory=Context, repr=False)
    ticks: Ints = saved("_shock_ticks")  # (series, shocks, 2)

    def learn(self, kind: SeriesKind, batch: Batch) -> Self | None:
        """Find the first tick of each shock, and the one after its last."""
        found = list(self._search(batch, kind.has_zero))
        most = max((len(spans) for _, spans in found), default=0)
        ticks = np.zeros((len(batch), most, 2), dtype=np.int64)
        for row, spans in found:
            ticks[row, : len(spans)] = batch.first[row] + np.reshape(spans, (-1, 2))
        return replace(self, ticks=ticks) if most else None

    def take_out(self, batch: Batch) -> Batch:
        """Turn the shocks into gaps."""
        times = self.ticks - batch.first[:, None, None]
        times = times.clip(0, batch.lengths[:, None, None])
        starts, stops = (times + batch.starts[:, None, None]).reshape(-1, 2).T
        marked = np.zeros(len(batch.values), dtype=bool)
        marked[ranges(starts, stops - starts)] = True
        return without(batch, marked)

    def _search(
        self, batch: Batch, has_zero: Bools
    ) -> Iterator[tuple[int, list[tuple[int, int]]]]:
        seconds, steps, year = self.context.seconds, 1, max(self.cycles, default=0.0)
        if not np.isnan(seconds):
            steps = max(round(WEEK / seconds), 1)
            year = round(YEAR / seconds / steps, 1)
        shapes = [(w, max(w // 2, 2)) for w in _WIDTHS if w <= _WIDEST * year]
        rows = np.flatnonzero(batch.lengths > (year + _SHORTEST) * steps)
        if not shapes or not len(rows):
            return
        means = batch if len(rows) == len(batch) else batch.take(rows).packed()
        means = _period_means(means, steps) if steps > 1 else means
        shifts, lowest = log_shifts(means), survey(means).lowest
        in_logs = has_zero[rows] & (lowest >= 0) & (shifts > 0)
        cycles = rough_cycles(means.lengths, (year,), (2,))
        levels = Levels.of(means, cycles, np.where(in_logs, shifts, np.nan))
        for number, level, found in levels.candidates(shapes, _BAR):
            if Tally.of(means.take(slice(number, number + 1))).is_sparse[0]:
                continue
            row, spans = rows[number], list[tuple[int, int]]()
            series = means.series(number)
            series = np.log(series + shifts[number]) if in_logs[number] else series
            for one in found:
                time = level.times[one.place + one.width // 2] * steps
                if any(start <= time < stop for start, stop in spans):
                    continue
                if (span := _span(level, one)) is None:
                    continue
                start, stop = span[0] * steps, span[1] * steps
                if _is_unique(series, *span, one.size, year) and not self._has_cause(
                    batch, row, start, stop, round(year * steps)
                ):
                    spans.append((start, stop))
            if spans:
                yield row, spans

    def _has_cause(
        self, batch: Batch, row: int, start: int, stop: int, year: int
    ) -> bool:
        """Whether a driver or an event follows a shock, and did otherwise in another year."""
        low, high = max(2 * start - stop, 0), min(2 * stop - start, batch.lengths[row])
        columns = causes(self.context, batch, row, low, high)
        if not columns.size:
            return False
        lag = -year if start >= year else year
        other = causes(self.context, batch, row, low + lag, high + lag)
        unusual = columns - other
        is_unknown = np.isnan(unusual).mean(axis=0) > 0.5
        times = np.arange(low, high)
        inside = (start <= times) & (times < stop)
        found = likeness(np.where(is_unknown, columns, unusual), inside)
        return bool(np.any(np.minimum(found, likeness(columns, inside)) > _LIKENESS))


def _period_means(batch: Batch, steps: int) -> Batch:
    """The mean of each whole period of so many steps, from each series' start."""
    counts = batch.lengths // steps
    table = batch.values[ranges(batch.starts, counts * steps)].reshape(-1, steps)
    known = (~np.isnan(table)).sum(axis=1)
    means = np.nansum(table, axis=1) / np.where(2 * known > steps, known, np.nan)
    # A series may be all gaps by now, and has no shock then.
    periods = Batch.from_lengths(means, counts, 0 * counts)
    means[periods.starts[survey(periods).counts == 0]] = 0
    return periods


def _span(level: Level, found: Candidate) -> tuple[int, int] | None:
    """The times between which a candidate lies, if it has passed."""
    place, size, width, _ = found
    smooth, flank = np.sign(size) * level.smooth, max(width // 2, 2)
    start, stop = place, place + width
    deepest = place + int(smooth[start:stop].argmax())
    # The first flanks may lie in the shock, so they move out with its edges: first to half
    # its depth under the further flank.
    for edge in (0.5, _EDGE, _EDGE):
        before = median(smooth[max(start - flank, 0) : start].tolist())
        after = median(smooth[stop : stop + flank].tolist())
        if edge > _EDGE:
            before = after = min(before, after)
        depths = smooth - np.interp(
            np.arange(len(smooth)), (start, stop), (before, after)
        )
        depth = depths[deepest]
        outside = np.flatnonzero(depths <= edge * depth)
        side = outside.searchsorted(deepest)
        if depth <= 0 or not 0 < side < len(outside) - 1:
            return None
        start, stop = outside[side - 1] + 1, outside[side]
    if (
        not _SHORTEST <= stop - start <= min(3 * width, len(smooth) // 2)
        or abs(after - before) > _UNEVEN * depth
    ):
        return None
    return int(level.times[start]), int(level.times[stop - 1] + 1)


def _is_unique(
    series: Floats, start: int, stop: int, depth: float, year: float
) -> bool:
    """Whether another year has been seen at about these times, and none had the like.

    ``series`` still has its season, since a moving feast is partly taken for that.
    """
    flank, slack = max((stop - start) // 2, 2), round(_SLACK * year)
    moves = np.arange(-slack, slack + 1)
    lags = np.concatenate([[0], moves - round(year), moves + round(year)])
    edges = np.clip(
        lags[:, None] + (start - flank, start, stop, stop + flank), 0, len(series)
    )
    sums, counts = (
        np.diff(np.append(0, np.cumsum(part))[edges])
        for part in (np.nan_to_num(series), ~np.isnan(series))
    )
    contrasts = sums / np.where(counts > 0, counts, np.nan) @ (-0.5, 1, -0.5)
    shares = ((contrasts[0] - contrasts[1:]) / depth).reshape(2, -1)
    return bool(np.isfinite(shares).all(axis=1).any() and np.nanmin(shares) > 1 - _ECHO)
