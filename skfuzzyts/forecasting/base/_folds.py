"""The folds of a backtest as a panel of overlapping views."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from skfuzzyts.core._batch import Ints
from skfuzzyts.series._panel import Panel, check_observed
from skfuzzyts.series._table import Labels
from skfuzzyts.series._values import name_series


@dataclass(frozen=True)
class _FoldLabels(Labels):
    """The keys are the folds' cutoffs, and ``series_name`` is that of their series."""

    def name(self, rows: Ints | list[int]) -> str:
        assert self.keys is not None
        more = f" (and in {len(rows) - 1:,} more of its folds)" * (len(rows) > 1)
        return f"{name_series([self.series_name])} up to the cutoff {self.keys[rows[0]]}{more}"


def fold_panel(whole: Panel, starts: Ints, stops: Ints, name: Hashable) -> Panel:
    """Make a series of each stretch ``starts[i]:stops[i]`` of a lone series."""
    starts, stops = (
        np.ascontiguousarray(ends, dtype=np.int64) for ends in (starts, stops)
    )
    only = np.zeros(len(starts), dtype=np.int64)
    folds = whole.batch.take(only).narrowed(starts, stops)
    if (drivers := folds.drivers) is not None:
        # A sliding window has not seen the drivers before its start.
        skipped = np.clip(
            folds.first - drivers.first, 0, drivers.stops - drivers.starts
        )
        drivers = replace(
            drivers, starts=drivers.starts + skipped, first=drivers.first + skipped
        )
        folds = replace(folds, drivers=drivers)
    labels = _FoldLabels(
        whole.grids[0].times(folds.first + folds.lengths - 1),
        whole.labels.columns,
        whole.labels.time_name,
        False,
        whole.labels.series_name if name is None else name,
    )
    return check_observed(Panel(labels, folds, whole.grids, only))
