"""Which origin each requested time is forecast from."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Batch, Floats, Ints
from skfuzzyts.core._method import Origins
from skfuzzyts.core.cleaning._gaps import last_observed


class Targets(NamedTuple):
    """The times to predict that can be reached from an origin, row by row."""

    places: Ints  # In the flattened (series, steps) result.
    rows: Ints
    ticks: Ints
    seen: Ints  # Values up to the origin.
    ahead: Ints  # Steps from the origin.


def locate_targets(
    batch: Batch, ticks: Ints, earliest: Ints, least_seen: int
) -> Targets:
    """Pair ``ticks`` (series, steps) from ``earliest`` on with the observation before.

    A tick with fewer than ``least_seen`` values before it borrows the first origin.
    """
    places = np.flatnonzero(ticks >= earliest[:, None])
    rows, ticks = places // ticks.shape[1], ticks.ravel()[places]
    positions = np.maximum(ticks - batch.first[rows], least_seen)
    lengths = batch.lengths[rows]
    seen = np.minimum(positions, lengths)
    if np.any(seen < lengths):
        starts = batch.starts[rows]
        latest = last_observed(batch)[starts + seen - 1]
        seen = np.where(seen > 0, latest - starts + 1, 0)
    return Targets(places, rows, ticks, seen, positions - seen + 1)


def at_targets(targets: Targets, forecast: Callable[[Origins, int], Floats]) -> Floats:
    """Pick each target out of paths of shape (origins, horizon, ...)."""
    if not len(targets.rows):
        return np.empty(0)
    opens = (np.diff(targets.rows, prepend=-1) | np.diff(targets.seen, prepend=-1)) != 0
    heads, origin_of = np.flatnonzero(opens), np.cumsum(opens) - 1
    horizons = np.maximum.reduceat(targets.ahead, heads)
    # Origins go in groups of like horizon, or one long gap would make every
    # in-sample origin forecast that far.
    magnitudes = np.log2(horizons).astype(np.int64)
    picked = np.empty(0)
    for magnitude in np.flatnonzero(np.bincount(magnitudes)):
        chosen = magnitudes == magnitude
        origins = Origins(targets.rows[heads[chosen]], targets.seen[heads[chosen]])
        paths = forecast(origins, int(horizons[chosen].max()))
        if chosen.all():
            return paths[origin_of, targets.ahead - 1]
        if not len(picked):
            picked = np.empty((len(origin_of), *paths.shape[2:]))
        mine = chosen[origin_of]
        path_of = (np.cumsum(chosen) - 1)[origin_of[mine]]
        picked[mine] = paths[path_of, targets.ahead[mine] - 1]
    return picked
