"""Many series in one buffer."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """Concatenate ``arange(start, start + length)`` over all pairs."""
    packed_starts = np.cumsum(lengths) - lengths
    found = np.arange(lengths.sum())
    found += np.repeat(starts - packed_starts, lengths)
    return found


@dataclass(frozen=True)
class Drivers:
    """Driver values for each series of a batch, laid out by tick as a batch is.

    ``values`` has a column for each driver; a category is given by its number, and NaN
    is unknown. Series may share rows. What ``beneath`` holds fills this one's gaps, so
    a horizon's values can be laid over a long history without copying it.
    """

    values: Floats
    starts: Ints
    stops: Ints
    first: Ints
    beneath: Drivers | None = None

    def between(self, row: int, first: int, stop: int) -> Floats:
        """Copy one series' values at the ticks ``first:stop``, (ticks, drivers)."""
        if self.beneath is None:
            found = np.full((stop - first, self.values.shape[1]), np.nan)
        else:
            found = self.beneath.between(row, first, stop)
        shift = self.starts[row] - self.first[row]
        low, high = max(first, self.first[row]), min(stop, self.stops[row] - shift)
        if low < high:
            own = self.values[low + shift : high + shift]
            is_given = self.beneath is None or ~np.isnan(own)
            np.copyto(found[low - first : high - first], own, where=is_given)
        return found

    def take(self, rows: Ints | Bools | slice) -> Drivers:
        """Select series without copying their values."""
        beneath = None if self.beneath is None else self.beneath.take(rows)
        return Drivers(
            self.values, self.starts[rows], self.stops[rows], self.first[rows], beneath
        )

    def alone(self) -> Drivers:
        """Copy the rows that these series use, each stretch once, and no others."""
        (starts, stops), places = np.unique(
            [self.starts, self.stops], axis=1, return_inverse=True
        )
        ends = np.cumsum(stops - starts)
        return Drivers(
            self.values[ranges(starts, stops - starts)],
            (ends - (stops - starts))[places.ravel()],
            ends[places.ravel()],
            self.first,
            None if self.beneath is None else self.beneath.alone(),
        )


@dataclass(frozen=True)
class Batch:
    """Series ``i`` is ``values[starts[i]:stops[i]]``, one value a time step.

    Series may overlap (the folds of a backtest do) and need not cover the buffer, so
    nothing may write to ``values`` or read outside a series. NaN is a missing value.
    ``first[i]`` is the tick, the position on its time grid, of the series' first value.
    """

    values: Floats
    starts: Ints
    stops: Ints
    first: Ints
    drivers: Drivers | None = None

    @classmethod
    def of(cls, *series: ArrayLike) -> Batch:
        """Copy one-dimensional arrays into a batch, each starting at tick 0."""
        arrays = [np.asarray(one, dtype=np.float64) for one in series]
        lengths = np.array([len(one) for one in arrays], dtype=np.int64)
        return cls.from_lengths(np.concatenate(arrays), lengths, np.zeros_like(lengths))

    @classmethod
    def from_lengths(cls, values: Floats, lengths: Ints, first: Ints) -> Batch:
        """Wrap series that lie back to back."""
        stops = np.cumsum(lengths)
        return cls(values, stops - lengths, stops, first)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def lengths(self) -> Ints:
        """Number of time steps in each series, gaps included."""
        return self.stops - self.starts

    @property
    def owners(self) -> Ints:
        """The series that each value of a packed batch belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def sums(self, values: Floats) -> Floats:
        """Add up, series by series, values laid out like those of a packed batch."""
        return np.add.reduceat(values, self.starts)

    def series(self, row: int) -> Floats:
        """Return a view of one series."""
        return self.values[self.starts[row] : self.stops[row]]

    def take(self, rows: Ints | Bools | slice) -> Batch:
        """Select series without copying their values."""
        starts, stops, first = (
            np.ascontiguousarray(part[rows])
            for part in (self.starts, self.stops, self.first)
        )
        drivers = None if self.drivers is None else self.drivers.take(rows)
        return Batch(self.values, starts, stops, first, drivers)

    def narrowed(self, starts: Ints, stops: Ints) -> Batch:
        """Keep a stretch of each series, given by places in the buffer."""
        first = self.first + starts - self.starts
        return Batch(self.values, starts, stops, first, self.drivers)

    def with_values(self, values: Floats) -> Batch:
        """Put the same layout over another buffer."""
        return Batch(values, self.starts, self.stops, self.first, self.drivers)

    def packed(self) -> Batch:
        """Copy the series back to back into a buffer that holds nothing else."""
        lengths = self.lengths
        if len(self) and np.array_equal(self.starts[1:], self.stops[:-1]):
            values = self.values[self.starts[0] : self.stops[-1]].copy()
        else:
            values = self.values[ranges(self.starts, lengths)]
        stops = np.cumsum(lengths)
        return Batch(values, stops - lengths, stops, self.first, self.drivers)

    def alone(self) -> Batch:
        """Pack the drivers too, so that another process receives these series only."""
        drivers = None if self.drivers is None else self.drivers.alone()
        return replace(self.packed(), drivers=drivers)


def without_drivers(batch: Batch, columns: Bools, ahead: int = 0) -> Batch:
    """Blank ``columns``, (drivers,) or (series, drivers), throughout.

    With ``ahead``, keep that many steps after each series' end, and blank only those.
    """
    if (drivers := batch.drivers) is None:
        return batch
    ends, lowest = batch.first + batch.lengths, drivers
    while lowest.beneath is not None:
        lowest = lowest.beneath
    first = np.minimum(batch.first, lowest.first)
    lengths = ends + ahead - first
    stops = np.cumsum(lengths)
    values = np.empty((stops[-1], drivers.values.shape[1]))
    # An update may have added columns.
    marked = np.zeros((len(batch), columns.shape[-1]), dtype=bool) | columns
    for row, blank in enumerate(marked[:, : values.shape[1]]):
        its = values[stops[row] - lengths[row] : stops[row]]
        its[:] = drivers.between(row, first[row], ends[row] + ahead)
        its[-ahead:, blank] = np.nan
    return replace(batch, drivers=Drivers(values, stops - lengths, stops, first))
