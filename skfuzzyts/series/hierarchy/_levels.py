"""Which totals a panel has, and which of its series each one adds up."""

from __future__ import annotations

from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from skfuzzyts.core._batch import Bools, Floats, Ints
from skfuzzyts.series._table import Labels

# The key of an index level that has been added up, as in sktime.
TOTAL = "__total"


@dataclass(frozen=True)
class Hierarchy:
    """The bottom series and their totals together, in the order of their keys."""

    labels: Labels
    members: sparse.csr_array  # (totals, bottom instances): 1 for a part of a total.
    total_instances: Ints  # The place of each total among the keys.
    bottom_instances: Ints

    @classmethod
    def of(cls, bottom: Labels, levels: Any) -> Hierarchy:
        """Find the totals that a forecaster's argument ``levels`` asks for."""
        count = bottom.n_instances
        names = [] if bottom.keys is None else bottom.keys.names
        kept = kept_levels(levels, list(names))
        if not kept:
            empty = np.empty(0, dtype=np.int64)
            return cls(bottom, sparse.csr_array((0, count)), empty, np.arange(count))
        own = bottom.key_levels
        parts, groups, n_totals = [], [], 0
        for level in kept:
            codes = np.column_stack(
                [np.zeros(count), *(own.codes[one] for one in level)]
            )
            _, firsts, numbers = np.unique(
                codes, axis=0, return_index=True, return_inverse=True
            )
            parts.append((level, firsts))
            groups.append(n_totals + numbers.ravel())
            n_totals += len(firsts)
        keys = pd.MultiIndex.from_arrays(
            [_level_with_totals(own, number, parts) for number in range(own.nlevels)],
            names=names,
        )
        order = np.lexsort(keys.codes[::-1])
        keys = keys[order] if keys.nlevels > 1 else keys.get_level_values(0)[order]
        pairs = np.concatenate(groups), np.tile(np.arange(count), len(kept))
        members = sparse.csr_array((np.ones(len(pairs[0])), pairs))
        places = np.argsort(order)
        return cls(
            replace(bottom, keys=keys), members, places[:n_totals], places[n_totals:]
        )

    def rows(self, instances: Ints) -> Ints:
        """Number the series of some of the keys, column by column."""
        columns = np.arange(len(self.labels.columns))[:, None]
        return (columns * self.labels.n_instances + instances).ravel()

    def by_column(self, members: sparse.csr_array) -> sparse.csr_array:
        """Turn a matrix between instances into one between their series."""
        copies = [members] * len(self.labels.columns)
        return sparse.csr_array(sparse.block_diag(copies))

    def joined(self, totals: Floats, bottom: Floats) -> Floats:
        """Put values of the totals and of the bottom series in the order of `labels`."""
        values = np.empty((len(self.labels), *bottom.shape[1:]))
        values[self.rows(self.total_instances)] = totals
        values[self.rows(self.bottom_instances)] = bottom
        return values

    def added_up(self, bottom: Floats) -> Floats:
        """Join values of the bottom series with their totals, to which NaN adds nothing."""
        flat = np.nan_to_num(bottom.reshape(len(bottom), -1))
        totals = self.by_column(self.members) @ flat
        return self.joined(totals.reshape(-1, *bottom.shape[1:]), bottom)


def _level_with_totals(
    bottom: pd.MultiIndex, number: int, parts: list[tuple[tuple[int, ...], Ints]]
) -> pd.Index:
    """One index level of all keys; ``parts`` has a member of each total, by level."""
    values = bottom.get_level_values(number)
    if not all(number in level for level, _ in parts):
        values = values.astype(object)
    pieces = [
        values[firsts]
        if number in level
        else pd.Index([TOTAL] * len(firsts), dtype=object)
        for level, firsts in parts
    ]
    return pieces[0].append([*pieces[1:], values])


def kept_levels(levels: Any, names: list[Any]) -> list[tuple[int, ...]]:
    """Number the index levels that each level of totals keeps."""
    if levels is None:
        return [tuple(range(depth)) for depth in range(len(names))]
    if not isinstance(levels, list | tuple):
        raise ValueError(
            f"levels={levels!r} is not valid: use None, or a list of lists of index levels "
            'such as [[], ["store"], ["item"]].'
        )

    def number(name: Any) -> int:
        if name is not None and name in names:
            return names.index(name)
        if isinstance(name, Integral) and 0 <= int(name) < len(names):
            return int(name)
        raise ValueError(
            f"levels names {name!r}, but the index levels of y before the time are "
            f"{names}. Use these names or their positions, or put {name!r} into the index."
        )

    listed = (level if isinstance(level, list | tuple) else [level] for level in levels)
    kept = {tuple(sorted(set(map(number, level)))) for level in listed}
    return sorted(kept - {tuple(range(len(names)))})


def total_rows(data: Any) -> Bools:
    """Say which rows of a frame are totals already, as those of sktime's ``Aggregator``."""
    index = getattr(data, "index", None)
    if not isinstance(index, pd.MultiIndex):
        return np.zeros(0, dtype=bool)
    pairs = zip(index.levels[:-1], index.codes, strict=False)
    return np.logical_or.reduce(
        [np.isin(codes, np.flatnonzero(level.isin([TOTAL]))) for level, codes in pairs],
        initial=False,
    ).reshape(-1)


def without_totals(data: Any) -> Any:
    """Drop the `total_rows` of a frame; anything else comes back as it is."""
    if not (is_total := total_rows(data)).any():
        return data
    bottom = data[~is_total]
    index = bottom.index.remove_unused_levels()
    return bottom.set_axis(
        index.set_levels([one.infer_objects() for one in index.levels])
    )
