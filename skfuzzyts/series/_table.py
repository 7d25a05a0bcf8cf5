"""The user's rows, checked, grouped by series and sorted by time."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.series._index import key_codes, time_codes
from skfuzzyts.series._values import as_floats, as_pandas, name_series
from skfuzzyts.series.calendars._grid import as_integers
from skfuzzyts.series.calendars._parse import read_times


@dataclass(frozen=True)
class Labels:
    """The names on the user's data. Series are numbered column by column.

    An instance is one key of a panel; ``keys`` is None when there is no panel.
    """

    keys: pd.Index | None
    columns: pd.Index
    time_name: Hashable
    is_series: bool
    series_name: Hashable

    @property
    def n_instances(self) -> int:
        """Number of keys, or 1."""
        return 1 if self.keys is None else len(self.keys)

    @cached_property
    def key_levels(self) -> pd.MultiIndex:
        """The keys of a panel, as the first levels of its index."""
        if isinstance(self.keys, pd.MultiIndex):
            return self.keys
        return pd.MultiIndex.from_arrays([self.keys])

    @property
    def level_names(self) -> list[Hashable]:
        """The names of the index levels: the keys', and last the time's."""
        return [*(() if self.keys is None else self.keys.names), self.time_name]

    def __len__(self) -> int:
        return self.n_instances * len(self.columns)

    def key(self, row: int) -> Hashable:
        """Identify a series: by key, by column if there are several, or by both."""
        column, instance = divmod(row, self.n_instances)
        key: Any = None if self.keys is None else self.keys[instance]
        if len(self.columns) == 1:
            return key
        if self.keys is None:
            return self.columns[column]
        return (*(key if self.keys.nlevels > 1 else [key]), self.columns[column])

    def find(self, key: Hashable) -> int:
        """Invert `key`."""
        if len(self) == 1 and (
            key is None or (self.keys is None and key == self.series_name)
        ):
            return 0
        for row in range(len(self)):
            if self.key(row) == key:
                return row
        asked = "No key was given" if key is None else f"There is no series {key!r}"
        raise ValueError(
            f"{asked}, and the forecaster holds {self.name(np.arange(len(self)))}. "
            "Pass the key of one series."
        )

    def sorted_rows(self) -> Ints:
        """Number the series in an order that follows their labels, not the user's rows."""

        def order(labels: pd.Index) -> Ints:
            return np.argsort(
                labels.to_flat_index().map(str).to_numpy(dtype=str), kind="stable"
            )

        instances = (
            np.zeros(1, dtype=np.int64) if self.keys is None else order(self.keys)
        )
        return (order(self.columns)[:, None] * self.n_instances + instances).ravel()

    def name(self, rows: Ints | list[int]) -> str:
        """Word some series for a message."""
        if len(self) == 1 and self.keys is None:
            return name_series([self.series_name])
        return name_series([self.key(int(row)) for row in rows[:5]], len(rows))


@dataclass(frozen=True)
class Table:
    """Instance ``i`` has the rows ``bounds[i]:bounds[i + 1]``.

    ``times`` is strictly increasing and ``codes`` gives each row's place in it.
    """

    labels: Labels
    values: Floats  # (columns, rows)
    times: pd.Index
    codes: np.ndarray
    bounds: Ints

    def has_blanks(self) -> Bools:
        """Say which instances have a row without any value."""
        if not np.isnan(self.values[0].min()):
            return np.zeros(len(self.bounds) - 1, dtype=bool)
        blank = np.isnan(self.values).all(axis=0)
        return np.logical_or.reduceat(blank, self.bounds[:-1])


def read_table(data: Any) -> Table:
    """Check the values and the index, and bring the rows in order."""
    y = as_pandas(data)
    keys, instances, times, codes = _split_index(y.index)
    is_series = y.ndim == 1 and keys is None
    if y.ndim == 1:
        name, columns = (
            y.name,
            pd.Index([0 if y.name is None else y.name], tupleize_cols=False),
        )
    else:
        name, columns = y.columns[0], y.columns
    labels = Labels(keys, columns, y.index.names[-1], is_series, name)
    values = as_floats(
        y,
        lambda row, column: labels.name([column * labels.n_instances + instances[row]]),
    )

    same = instances[1:] == instances[:-1]
    if np.any(instances[1:] < instances[:-1]) or np.any(
        same & (codes[1:] <= codes[:-1])
    ):
        order = np.lexsort((codes, instances))
        instances, codes, values = (
            instances[order],
            codes[order],
            values.take(order, axis=1),
        )
        same = instances[1:] == instances[:-1]
        twice = np.flatnonzero(same & (codes[1:] == codes[:-1]))
        if len(twice):
            raise ValueError(
                f"Found the duplicate timestamp {times[codes[twice[0]]]} in "
                f"{labels.name([instances[twice[0]]])}. Keep one row for each time, for "
                "example with y.groupby(y.index).mean()."
            )
    bounds = np.concatenate([[0], np.flatnonzero(~same) + 1, [len(codes)]])
    return Table(labels, values, times, codes, bounds)


def _split_index(
    index: pd.Index,
) -> tuple[pd.Index | None, np.ndarray, pd.Index, np.ndarray]:
    """Return the keys in order of appearance, each row's key, the times, each row's time."""
    if not isinstance(index, pd.MultiIndex):
        times, codes = _sorted_unique(read_times(index), np.arange(len(index)))
        return None, np.zeros(len(index), dtype=np.int32), times, codes

    times, codes = time_codes(index)
    # Narrower codes would be converted at each use.
    return *key_codes(index), *_sorted_unique(read_times(times), codes.astype(np.intp))


def _sorted_unique(times: pd.Index, codes: np.ndarray) -> tuple[pd.Index, np.ndarray]:
    stamps = as_integers(times)
    if np.all(stamps[1:] > stamps[:-1]):
        return times, codes
    _, firsts, places = np.unique(stamps, return_index=True, return_inverse=True)
    return times[firsts], places[codes]
