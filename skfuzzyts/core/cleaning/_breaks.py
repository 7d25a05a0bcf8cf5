"""What the searches for steps and for shocks share: the level, and who else explains it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Bools, Floats, Ints
from skfuzzyts.core._context import Context
from skfuzzyts.core._statistics import SUMMED_ROUNDING
from skfuzzyts.core.cleaning import _breaks_kernel

# A series with more breaks than this has them by nature.
MOST_BREAKS = 3


class Bar(NamedTuple):
    """What a contrast must clear."""

    # Over all other contrasts; see `_breaks_kernel.scan`.
    margin: float
    few: float
    # Over the noise in so many changes on each side, which is divided by the width's root.
    noise_multiple: float
    near: int


class Candidate(NamedTuple):
    """A contrast that stands out; see `_breaks_kernel.scan`."""

    place: int
    size: float
    width: int
    # The usual contrast, which a trend makes.
    usual: float


class Level(NamedTuple):
    """One series' observed values without their season, in logs if they multiply."""

    # The median of each three, which single outliers do not move.
    smooth: Floats
    # Each value's number of steps from the series' start.
    times: Ints
    # The last value as it is.
    last: float


class Levels(NamedTuple):
    """The `Level` of each series of a batch."""

    rough: Batch
    smooth: Floats
    times: Ints
    # By how much each series' season, being fitted to few cycles, has shrunk its noise.
    overfit: Floats

    @classmethod
    def of(
        cls,
        batch: Batch,
        cycles: Floats,
        shifts: Floats,
        ticks: Ints | None = None,
        skips_zeros: bool = False,
    ) -> Levels:
        """Read a packed batch; see `_breaks_kernel.levels`."""
        rough, smooth = np.empty((2, len(batch.values)))
        times, counts = np.empty(len(rough), np.int64), np.empty(len(batch), np.int64)
        _breaks_kernel.levels(
            batch.values,
            batch.starts,
            batch.stops,
            ticks,
            cycles,
            shifts,
            skips_zeros,
            np.empty((4, int(cycles.max()) + 1)),
            rough,
            smooth,
            times,
            counts,
        )
        observed = Batch(rough, batch.starts, batch.starts + counts, batch.first)
        return cls(observed, smooth, times, (1 - cycles / batch.lengths) ** -1.5)

    def candidates(
        self, shapes: list[tuple[int, int]], bar: Bar, most: int = MOST_BREAKS
    ) -> Iterator[tuple[int, Level, list[Candidate]]]:
        """Scan at each width and flank; yield the series in which something stands out."""
        batch, found = self.rough, dict[int, list[Candidate]]()
        scratch = np.empty((2, batch.lengths.max() + 1))
        for width, flank in shapes:
            places = np.full((len(batch), most), -1)
            sizes, usual = np.empty(places.shape), np.empty(len(batch))
            _breaks_kernel.scan(
                self.smooth,
                batch.starts,
                batch.stops,
                width,
                flank,
                bar.margin,
                bar.few,
                scratch,
                places,
                sizes,
                usual,
            )
            rows, slots = np.nonzero(places >= 0)
            if not len(rows):
                continue
            places, sizes = places[rows, slots], sizes[rows, slots]
            noise = self._noise(rows, places + (width // 2 if flank else 0), bar.near)
            clear = np.abs(sizes) * np.sqrt(width) > bar.noise_multiple * noise
            parts = (one[clear].tolist() for one in (rows, places, sizes, usual[rows]))
            for row, place, size, its in zip(*parts, strict=True):
                found.setdefault(row, []).append(Candidate(place, size, width, its))
        for row, candidates in found.items():
            mine = slice(batch.starts[row], batch.stops[row])
            last = batch.values[mine.stop - 1]
            yield row, Level(self.smooth[mine], self.times[mine], last), candidates

    def _noise(self, rows: Ints, places: Ints, near: int) -> Floats:
        """The mean distance of the changes around some places from their median."""
        batch = self.rough
        counts = np.minimum(batch.lengths[rows] - 1, 2 * near)
        firsts = np.clip(places - near, 0, batch.lengths[rows] - 1 - counts)
        ranks = np.arange(2 * near + 1)
        values = batch.values.take(
            (batch.starts[rows] + firsts)[:, None] + ranks, mode="clip"
        )
        values[ranks > counts[:, None]] = np.nan
        changes = np.sort(np.diff(values))
        sizes = np.sort(
            np.abs(changes - changes[np.arange(len(rows)), counts // 2, None])
        )
        # The largest are the break's own, and perhaps an outlier's rise and fall.
        counts -= 1 + counts // near
        noise = np.sum(sizes, axis=1, where=ranks[:-1] < counts[:, None]) / counts
        return noise * self.overfit[rows] + SUMMED_ROUNDING * np.abs(values[:, 0])


def causes(context: Context, batch: Batch, row: int, start: int, stop: int) -> Floats:
    """A series' drivers and events between two steps from its start, (steps, columns)."""
    first, stop = int(batch.first[row] + start), int(batch.first[row] + stop)
    columns = [np.empty((stop - first, 0))]
    if batch.drivers is not None:
        columns.append(batch.drivers.between(row, first, stop))
    if context.events and context.wall_clock is not None:
        edges = context.wall_clock(np.arange(first, stop + 1)).astype("M8[D]")
        ends = np.maximum(edges[1:], edges[:-1] + 1)
        for days in context.events.values():
            columns.append(
                (days.searchsorted(ends) - days.searchsorted(edges[:-1]))[:, None]
            )
    return np.hstack(columns)


def detrended(values: Floats) -> Floats:
    """Take the least-squares line out of a series, or out of each column."""
    times = np.arange(len(values)) - (len(values) - 1) / 2
    slopes = times @ values / (times @ times)
    return values - values.sum(axis=0) / len(values) - np.multiply.outer(times, slopes)


def likeness(columns: Floats, shape: Floats | Bools) -> Floats:
    """How closely each column follows a shape, lines aside: a partial correlation's size.

    An unknown value counts as the column's mean.
    """
    known = ~np.isnan(columns)
    means = np.where(known, columns, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    table = np.column_stack([shape, np.where(known, columns - means, 0)])
    bent = detrended(table.astype(np.float64, copy=False))
    norms = np.linalg.norm(bent, axis=0)
    # What rounding leaves of a constant or a counter is like nothing.
    norms[norms <= SUMMED_ROUNDING * len(shape) * np.abs([1, *means])] = np.inf
    return np.abs(bent[:, 0] @ bent[:, 1:]) / (norms[0] * norms[1:])
