"""Write new values into stretches of a buffer, appending in constant time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Floats, Ints, ranges
from skfuzzyts.core._method import Memo

# When a buffer is copied, each stretch gets room to grow by this share of its length.
# Copies are then rare enough to cost a constant amount for each value appended.
_ROOM = 1 / 16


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


def extent(old: Stretches, count: int, owners: Ints, ticks: Ints) -> tuple[Ints, Ints]:
    """The first tick and the length of ``count`` stretches that take in some ticks."""
    held = np.flatnonzero(old.stops > old.starts)
    first = np.full(count, np.iinfo(np.int64).max)
    stop = -first
    first[held], stop[held] = (
        old.first[held],
        (old.first + old.stops - old.starts)[held],
    )
    np.minimum.at(first, owners, ticks)
    np.maximum.at(stop, owners, ticks + 1)
    is_empty = stop < first
    first[is_empty] = stop[is_empty] = 0
    return first, stop - first


def written(
    old: Stretches, count: int, owners: Ints, ticks: Ints, values: Floats
) -> Stretches:
    """Return ``count`` stretches with ``values`` at ``ticks``; a new NaN replaces nothing.

    What ``old`` shows never changes, so earlier views of it stay valid.
    """
    first, lengths = extent(old, count, owners, ticks)
    if _fits_in_place(old, first, lengths, owners, ticks, values):
        buffer, starts, limits = old.values, old.starts, old.room["limits"]
        old.room.clear()
    else:
        sizes = lengths + (lengths * _ROOM * bool(len(old.starts))).astype(np.int64)
        limits = np.cumsum(sizes)
        starts = limits - sizes
        buffer = np.full((sizes.sum(), *values.shape[1:]), np.nan)
        kept = old.stops - old.starts
        moved = starts[: len(kept)] + old.first - first[: len(kept)]
        buffer[ranges(moved, kept)] = old.values[ranges(old.starts, kept)]
    places = (starts - first)[owners] + ticks
    buffer[places] = np.where(np.isnan(values), buffer[places], values)
    stops = starts + lengths
    return Stretches(buffer, starts, stops, first, Memo(stops=stops, limits=limits))


def _fits_in_place(
    old: Stretches,
    first: Ints,
    lengths: Ints,
    owners: Ints,
    ticks: Ints,
    values: Floats,
) -> bool:
    if (
        old.room.get("stops") is not old.stops
        or not np.array_equal(first, old.first)
        or np.any(old.starts + lengths > old.room["limits"])
    ):
        return False
    places = (old.starts - first)[owners] + ticks
    shown = places < old.stops[owners]
    repeated = values[shown]
    return bool(np.all((repeated == old.values[places[shown]]) | np.isnan(repeated)))
