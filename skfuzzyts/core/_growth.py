"""Write new values into stretches of a buffer, appending in constant time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Floats, Ints, ranges
from skfuzzyts.core._method import Memo

# When a buffer is copied, each stretch gets room to grow by this share of its length.
# Copies are then rare enough to cost a constant amount for each value appended.
_ROOM = 1 / 16
# Rows that are written at once, so that a large frame is never copied whole.
_BLOCK = 4096


class Stretches(NamedTuple):
    """Stretch ``i`` is ``values[starts[i]:stops[i]]``, from the tick ``first[i]`` on.

    ``values`` has one dimension or two. ``room`` says whether the places after each
    stretch are free; it is lost in a copy, and handed on when they are taken.
    """

    values: Floats
    starts: Ints
    stops: Ints
    first: Ints
    room: Memo

    @classmethod
    def empty(cls, *width: int) -> Stretches:
        """No stretches yet; with a ``width``, the values have that many columns."""
        none = np.empty(0, dtype=np.int64)
        return cls(np.empty((0, *width)), none, none, none, Memo())


def extent(old: Stretches, count: int, owners: Ints, ticks: Ints) -> tuple[Ints, Ints]:
    """The first tick and the length of ``count`` stretches that take in some ticks."""
    held = np.flatnonzero(old.stops > old.starts)
    first = np.full(count, np.iinfo(np.int64).max)
    stop = -first
    first[held] = old.first[held]
    stop[held] = (old.first + old.stops - old.starts)[held]
    for block in _blocks(len(owners)):
        np.minimum.at(first, owners[block], ticks[block])
        np.maximum.at(stop, owners[block], ticks[block] + 1)
    is_empty = stop < first
    first[is_empty] = stop[is_empty] = 0
    return first, stop - first


def _blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))


def written(
    old: Stretches,
    count: int,
    owners: Ints,
    ticks: Ints,
    columns: Sequence[np.ndarray],
    rows: Ints | None = None,
) -> Stretches:
    """Return ``count`` stretches with the ``rows`` of ``columns``, or all, at ``ticks``.

    A new NaN replaces nothing. What ``old`` shows never changes, so earlier views of it
    stay valid.
    """

    def entries() -> Iterator[tuple[Ints, Ints, Floats]]:
        for block in _blocks(len(owners)):
            own = block if rows is None else rows[block]
            values = np.stack([one[own] for one in columns], axis=1, dtype=np.float64)
            yield owners[block], ticks[block], values.reshape(-1, *old.values.shape[1:])

    first, lengths = extent(old, count, owners, ticks)
    if _fits_in_place(old, first, lengths, entries()):
        buffer, starts, limits = old.values, old.starts, old.room["limits"]
        old.room.clear()
    else:
        sizes = lengths + (lengths * _ROOM * bool(len(old.starts))).astype(np.int64)
        limits = np.cumsum(sizes)
        starts = limits - sizes
        buffer = np.full((sizes.sum(), *old.values.shape[1:]), np.nan)
        kept = old.stops - old.starts
        moved = starts[: len(kept)] + old.first - first[: len(kept)]
        buffer[ranges(moved, kept)] = old.values[ranges(old.starts, kept)]
    shifts = starts - first
    for its_owners, its_ticks, values in entries():
        places = shifts[its_owners] + its_ticks
        buffer[places] = np.where(np.isnan(values), buffer[places], values)
    stops = starts + lengths
    return Stretches(buffer, starts, stops, first, Memo(stops=stops, limits=limits))


def _fits_in_place(
    old: Stretches,
    first: Ints,
    lengths: Ints,
    entries: Iterable[tuple[Ints, Ints, Floats]],
) -> bool:
    if (
        old.room.get("stops") is not old.stops
        or not np.array_equal(first, old.first)
        or np.any(old.starts + lengths > old.room["limits"])
    ):
        return False
    for owners, ticks, values in entries:
        places = (old.starts - first)[owners] + ticks
        shown = places < old.stops[owners]
        repeated = values[shown]
        if not np.all((repeated == old.values[places[shown]]) | np.isnan(repeated)):
            return False
    return True
