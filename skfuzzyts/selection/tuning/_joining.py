"""Cut a panel up among several models, and put their answers together again.

``owners`` has the shape (columns, instances), and numbers the model of each series.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Bools, Ints
from skfuzzyts.series._table import Labels
from skfuzzyts.series._values import Pandas, as_pandas


def _instances(labels: Labels, index: pd.Index) -> Ints:
    """Number the instance of each row; one of no series, such as a total, gets -1."""
    if labels.keys is None:
        return np.zeros(len(index), dtype=np.int64)
    return labels.keys.get_indexer(index.droplevel(-1))


def cut_out(y: Pandas, labels: Labels, given: Bools) -> Pandas:
    """Keep the user's rows and columns of the series ``given``, shaped like ``owners``."""
    y = as_pandas(y)
    y = y[np.atleast_1d(given.any(axis=0))[_instances(labels, y.index)]]
    if isinstance(y.index, pd.MultiIndex):
        y = y.set_axis(y.index.remove_unused_levels())
    return y if len(labels.columns) == 1 else y[labels.columns[given.any(axis=1)]]


def drivers_of(X: Any, labels: Labels, given: Bools) -> Any:
    """Drop the rows of other series' drivers, of which a model would warn."""
    if not isinstance(X, pd.DataFrame) or labels.keys is None:
        return X
    if X.index.nlevels != labels.keys.nlevels + 1:
        return X
    instances = _instances(labels, X.index)
    own = (instances < 0) | np.atleast_1d(given.any(axis=0))[instances]
    return X[own] if own.any() else X


def join_by_time(
    answers: Sequence[pd.DataFrame], labels: Labels, owners: Ints, paths: bool = False
) -> pd.DataFrame:
    """Take each series from its model's forecasts; ``paths`` have a first level more."""
    instances = [
        _instances(labels, answer.index.droplevel(0) if paths else answer.index)
        for answer in answers
    ]
    tables = []
    for column, its_owners in zip(labels.columns, owners, strict=True):
        pieces, places = [], []
        for number in np.unique(its_owners).tolist():
            answer, found = answers[number], instances[number]
            if len(labels.columns) > 1:
                answer = answer.loc[:, answer.columns.get_level_values(0) == column]
            own = (found >= 0) & (its_owners[found] == number)
            pieces.append(answer[own])
            places.append(found[own])
        table = pd.concat([one.set_axis(pieces[0].columns, axis=1) for one in pieces])
        order = [np.concatenate(places), *[table.index.get_level_values(0)] * paths]
        tables.append(table if labels.keys is None else table.iloc[np.lexsort(order)])
    return pd.concat(tables, axis=1)


def join_by_series(
    tables: Sequence[tuple[pd.DataFrame, Sequence[int]]], labels: Labels
) -> pd.DataFrame:
    """Stack tables, each with the number of every row's series or -1, under their keys."""
    rows = np.concatenate([numbers for _, numbers in tables]).astype(np.int64)
    order = np.argsort(rows, kind="stable")[np.sum(rows < 0) :]
    table = pd.concat([table for table, _ in tables], ignore_index=True)
    names: list[Hashable] = list(max((table.columns for table, _ in tables), key=len))
    return table.iloc[order][names].set_index(labels.levels(rows[order]))
