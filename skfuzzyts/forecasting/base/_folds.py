"""The folds of a backtest as a panel of overlapping views."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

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
        return f"{name_series([self.series_name])} up to {self.keys[rows[0]]}{more}"


def fold_panel(whole: Panel, starts: Ints, stops: Ints, name: Hashable) -> Panel:
    """Make a series of each stretch ``starts[i]:stops[i]`` of a lone series."""
    starts, stops = (
        np.ascontiguousarray(ends, dtype=np.int64) for ends in (starts, stops)
    )
    only = np.zeros(len(starts), dtype=np.int64)
    folds = whole.batch.take(only).narrowed(starts, stops)
    labels = _FoldLabels(
        **vars(whole.labels)
        | {
            "keys": whole.grids[0].times(folds.first + folds.lengths - 1),
            "series_name": whole.labels.series_name if name is None else name,
        }
    )
    return check_observed(Panel(labels, folds, whole.grids, only))
