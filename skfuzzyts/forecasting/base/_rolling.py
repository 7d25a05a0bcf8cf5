"""The windows of ``update_predict``, measured against a history."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.core.cleaning._gaps import count_observed
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._table import read_table
from skfuzzyts.series._values import Pandas, as_pandas
from skfuzzyts.series.calendars._match import match_times
from skfuzzyts.series.calendars._parse import read_times
from skfuzzyts.series.drivers._rows import match_instances


def with_times(y: Pandas) -> Pandas:
    """Put the rows in order under proper times, as sktime's splitters need them."""
    y = as_pandas(y)
    if isinstance(y.index, pd.MultiIndex):
        index = y.index.remove_unused_levels()
        return y.set_axis(
            index.set_levels(read_times(index.levels[-1]), level=-1)
        ).sort_index()
    return y.set_axis(read_times(y.index)).sort_index()


def lengths_within(history: Panel, window: Pandas) -> Ints:
    """The length of each series up to its end in the window, or to the window's."""
    lengths = _ticks_at_end(history, window) - history.first_ticks + 1
    lengths = np.tile(lengths.clip(0, history.lengths), len(history.labels.columns))
    # A series that had not begun by then has nothing to roll back to.
    batch = history.batch
    begun = count_observed(batch.narrowed(batch.starts, batch.starts + lengths)) > 0
    in_all = begun.reshape(-1, history.labels.n_instances).all(axis=0)
    return np.where(np.resize(in_all, len(lengths)), lengths, batch.lengths)


def _ticks_at_end(history: Panel, window: Pandas) -> Ints:
    instances, ticks, _ = match_instances(history, window.index)
    latest = read_table(window).times[-1:]
    ends = np.empty(history.labels.n_instances, dtype=np.int64)
    for grid, members in history.by_grid():
        ends[members] = match_times(grid, latest)[0][0]
    ends[instances] = np.iinfo(np.int64).min
    np.maximum.at(ends, instances, ticks)
    return ends
