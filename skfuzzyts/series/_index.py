"""The keys and times of an index, as distinct values and a number for each row."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd


def time_codes(index: pd.Index) -> tuple[pd.Index, np.ndarray]:
    """Return the times that occur, as they were given, and each row's; -1 is missing."""
    if not isinstance(index, pd.MultiIndex):
        codes, times = pd.factorize(index)
        return times, codes
    times, codes = index.levels[-1], index.codes[-1]
    used = np.zeros(len(times) + 1, dtype=bool)
    used[codes] = True
    return only_used(times, codes, used[:-1])


def only_used(
    times: pd.Index, codes: np.ndarray, used: np.ndarray
) -> tuple[pd.Index, np.ndarray]:
    """Keep the times that are ``used``, and number the rows anew."""
    if used.all():
        return times, codes
    return times[used], np.append(np.cumsum(used) - 1, -1).astype(codes.dtype)[codes]


def key_codes(index: pd.MultiIndex) -> tuple[pd.Index, np.ndarray]:
    """Return the keys in order of appearance, and each row's."""
    # Rows mostly come in runs of one key, so only the runs' heads need hashing.
    is_head = np.zeros(len(index), dtype=bool)
    is_head[:1] = True
    for codes in index.codes[:-1]:
        is_head[1:] |= codes[1:] != codes[:-1]
    heads = np.flatnonzero(is_head)
    numbers = np.zeros(len(heads), dtype=np.int64)
    for level, codes in zip(index.levels[:-1], index.codes[:-1], strict=True):
        numbers *= len(level) + 1
        numbers += codes[heads]
        numbers = pd.factorize(numbers)[0]
    firsts = np.full(numbers.max(initial=-1) + 1, len(index))
    np.minimum.at(firsts, numbers, heads)
    runs = np.diff(heads, append=len(index))
    return index[firsts].droplevel(-1), np.repeat(numbers.astype(np.int32), runs)


def first_of_each(rows: np.ndarray, instances: np.ndarray) -> np.ndarray:
    """Keep the first of ``rows`` for each instance; ``instances`` has every row's."""
    return rows[np.unique(instances[rows], return_index=True)[1]]


def levels_like(index: pd.Index, names: Sequence[Hashable]) -> pd.Index:
    """Put the levels in the order of ``names``, if each has one of those names."""
    own = list(index.names)
    order = [name for name in names if name is not None and name in own]
    if len(own) == len(set(order)) == len(order) and order != own:
        return index.reorder_levels([own.index(name) for name in order])
    # The time may be the only level with a name in common.
    if names[-1] is not None and names[-1] in own[:-1] and own.count(names[-1]) == 1:
        time = own.index(names[-1])
        return index.reorder_levels([*np.delete(np.arange(len(own)), time), time])
    return index
