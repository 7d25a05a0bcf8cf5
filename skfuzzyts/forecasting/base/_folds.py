"""The folds of a backtest as a panel of overlapping views."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.core._context import Driver
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.series._panel import Panel, no_value
from skfuzzyts.series._table import Labels
from skfuzzyts.series._values import holds_numbers, name_series
from skfuzzyts.series.drivers._columns import encode
from skfuzzyts.series.drivers._rows import match_instances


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
    if len(empty := np.flatnonzero(count_observed(folds) == 0)):
        raise no_value(labels, empty)
    return Panel(labels, folds, whole.grids, only)


def folds_by_columns(
    whole: Panel, X: pd.DataFrame | None, starts: Ints, stops: Ints
) -> dict[tuple[Driver, ...] | None, Ints]:
    """Group the folds by what their own rows show the columns of ``X`` to be.

    The key is None if the columns' types leave no doubt.
    """
    if X is None or all(map(holds_numbers, X.dtypes)):
        return {None: np.arange(len(starts))}
    _, ticks, rows = match_instances(whole, X.index)
    places, groups = ticks - whole.first_ticks[0], defaultdict(list)
    for fold, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        window = X.iloc[rows[(places >= start) & (places < stop)]]
        groups[encode(window, (), learn=True).drivers].append(fold)
    return {columns: np.array(members) for columns, members in groups.items()}
