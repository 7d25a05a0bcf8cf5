"""TSSF's curve past the values that it has learnt, for series that share a season."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Floats, Ints
from skfuzzyts.core._method import Fit, Origins
from skfuzzyts.core.fuzzy._ftransform import raised_cosine
from skfuzzyts.methods.tssf._calendar import Calendar, SeasonTable
from skfuzzyts.methods.tssf._walk_kernel import Walk


class Extension(NamedTuple):
    """What the whole training period leaves to forecast with.

    The curve at time ``t`` is ``slopes * t`` plus the inverse transform of
    ``components`` (series, seasons, sets). The other arrays are (series, seasons), and
    describe the partitions of the phase axis; the time axis leaves one component.
    """

    slopes: Floats
    components: Floats
    lowest_phases: Ints
    spans: Ints
    sets: Ints

    @classmethod
    def of(cls, calendar: Calendar, fit: Fit) -> Extension:
        """Read the training series once."""
        train, state = fit.train, fit.state
        table = calendar.table(state["season"][0], train.first, 0, train.lengths)
        walk, on_time, sets = _walk(fit, table)
        slopes = np.empty(len(train))
        components = np.zeros((*sets.shape, sets[on_time == 0].max(initial=1)))
        partitions = np.empty((3, *sets.shape), dtype=np.int64)
        walk.finish(on_time, sets, state["_slope_kind"], slopes, components, partitions)
        return cls(slopes, components, *partitions)

    def curves(self, table: SeasonTable, rows: Ints, times: Ints) -> Floats:
        """Evaluate series ``rows`` at ``times`` (rows, k); ``table`` has an offset a row."""
        rows, entries = rows[:, None], table.offsets[:, None] + times
        cells = rows * table.n_seasons + table.seasons[entries]
        most_sets, line = self.components.shape[2], self.slopes[rows] * times
        if most_sets == 1:
            return line + self.components.take(cells)
        placed = raised_cosine(
            table.phases[entries] - self.lowest_phases.take(cells),
            self.spans.take(cells),
            self.sets.take(cells),
            cells * most_sets,
        )
        return line + placed.inverse(self.components.ravel())


def refitted_curves(
    calendar: Calendar, fit: Fit, origins: Origins, before: int, after: int
) -> tuple[Floats, Floats]:
    """Refit at each origin; return its curve over so many steps around it, and its slope."""
    train, state, (rows, seen) = fit.train, fit.state, origins
    table = calendar.table(
        state["season"][0], train.first, -before, train.lengths + after
    )
    walk, on_time, sets = _walk(fit, table)
    curves, slopes = np.empty((len(rows), before + after)), np.empty(len(rows))
    walk.project(
        on_time, sets, state["_slope_kind"], rows, seen, seen - before, curves, slopes
    )
    return curves, slopes


def _walk(fit: Fit, table: SeasonTable) -> tuple[Walk, np.ndarray, Ints]:
    """Return a walk over ``fit.train``, with its series' axes and numbers of sets."""
    on_time = fit.state["axis"] == "time"
    sets = np.concatenate(fit.state["n_sets"]).reshape(len(on_time), -1)
    # A history longer or shorter than the training period keeps the nodes' spacing.
    stretch = np.where(on_time, fit.train.lengths / fit.state["_trend_length"], 1)
    stretched = 1 + np.ceil((sets - 1) * stretch[:, None]).astype(np.int64)
    sets = np.where(sets > 1, stretched, sets)
    walk = Walk(fit.train, *table, sets[~on_time].max(initial=1))
    return walk, on_time.view(np.uint8), sets
