"""The user's rows, checked, grouped by series and sorted by time."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.series._faults import BadSeriesError, Faults, refuse
from skfuzzyts.series._index import first_of_each, key_codes, only_used, time_codes
from skfuzzyts.series._values import as_floats, as_pandas, name_series
from skfuzzyts.series.calendars._grid import as_integers
from skfuzzyts.series.calendars._parse import read_times

Result = TypeVar("Result")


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

    def levels(self, rows: Ints) -> list[pd.Index]:
        """Like `key`, for many series, as the levels of an index."""
        columns, instances = np.divmod(rows, self.n_instances)
        levels: list[pd.Index] = []
        if self.keys is not None:
            keys = self.key_levels[instances]
            levels += map(keys.get_level_values, range(keys.nlevels))
        if len(self.columns) > 1:
            levels.append(self.columns.to_flat_index()[columns])
        return levels

    def unit(self, row: int) -> Hashable:
        """What is left out with a bad series: its instance, or without keys its column."""
        column, instance = divmod(row, self.n_instances)
        return self.columns[column] if self.keys is None else self.keys[instance]

    def blame(self, messages: dict[int, str]) -> ValueError:
        """Make the error for some instances' times, which without keys are everyone's."""
        if self.keys is None:
            return ValueError(messages[0])
        return BadSeriesError(
            {self.keys[one]: ValueError(message) for one, message in messages.items()}
        )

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

    def select(self, kept: Bools) -> Table:
        """Keep some instances of a panel, with the times that they use."""
        keys, counts = self.labels.keys, np.diff(self.bounds)
        assert keys is not None
        keys, rows = keys[kept], np.repeat(kept, counts)
        codes, used = self.codes[rows], np.zeros(len(self.times), dtype=bool)
        used[codes] = True
        return Table(
            replace(
                self.labels,
                keys=keys.remove_unused_levels() if keys.nlevels > 1 else keys,
            ),
            self.values.compress(rows, axis=1),
            *only_used(self.times, codes, used),
            np.append(0, np.cumsum(counts[kept])),
        )


def read_table(data: Any) -> Table:
    """Check the values and the index, and bring the rows in order."""
    table, faults = _read_rows(data)
    refuse(faults)
    return table


def sifted(
    data: Any, build: Callable[[Table], Result], keeps_columns: bool = False
) -> tuple[Result | None, Faults]:
    """Build something from the good series, as if the bad ones had never been given.

    None if none is good. If ``keeps_columns``, a bad column is blanked and not dropped.
    """
    table, faults = _read_rows(data)
    found = faults
    while (
        rest := _without(table, found, keeps_columns) if found else table
    ) is not None:
        try:
            return build(table := rest), faults
        except BadSeriesError as error:
            if error.faults.keys() <= faults.keys():
                break  # Leaving them out did not help.
            found = error.faults
            faults = found | faults
    return None, faults


def _without(table: Table, faults: Faults, keeps_columns: bool) -> Table | None:
    labels = table.labels
    units = labels.columns if labels.keys is None else labels.keys
    kept = np.array([unit not in faults for unit in units])
    if not kept.any():
        return None
    if labels.keys is not None:
        return table.select(kept)
    if keeps_columns:
        return replace(table, values=np.where(kept[:, None], table.values, np.nan))
    labels = replace(labels, columns=units[kept], series_name=units[kept][0])
    return replace(table, labels=labels, values=table.values[kept])


def _read_rows(data: Any) -> tuple[Table, Faults]:
    """Like `read_table`, but the table holds nonsense for the series with faults."""
    y = as_pandas(data)
    keys, instances, times, codes = _split_index(y.index)
    is_series = y.ndim == 1 and keys is None
    if y.ndim == 1:
        name = y.name
        columns = pd.Index([0 if y.name is None else y.name], tupleize_cols=False)
    else:
        name, columns = y.columns[0], y.columns
    labels = Labels(keys, columns, y.index.names[-1], is_series, name)
    count = labels.n_instances
    values, errors = as_floats(
        y, instances, lambda column, instance: labels.name([column * count + instance])
    )
    faults = {
        labels.unit(column * count + instance): error
        for (column, instance), error in errors.items()
    }

    same = instances[1:] == instances[:-1]
    if np.any(instances[1:] < instances[:-1]) or np.any(
        same & (codes[1:] <= codes[:-1])
    ):
        order = np.lexsort((codes, instances))
        instances = instances[order]
        codes = codes[order]
        values = values.take(order, axis=1)
        same = instances[1:] == instances[:-1]
        twice = np.flatnonzero(same & (codes[1:] == codes[:-1]))
        twice = first_of_each(twice, instances)
        for instance, code in zip(instances[twice], codes[twice], strict=True):
            error = ValueError(
                f"Found the duplicate timestamp {times[code]} in "
                f"{labels.name([instance])}. Keep one row for each time, for "
                "example with y.groupby(y.index).mean()."
            )
            if keys is None:
                raise error
            faults.setdefault(keys[instance], error)
    bounds = np.concatenate([[0], np.flatnonzero(~same) + 1, [len(codes)]])
    return Table(labels, values, times, codes, bounds), faults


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
