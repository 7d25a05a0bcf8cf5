"""Long frames with the columns ``ds`` and ``y``, and polars data, as indexed pandas data."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from skfuzzyts.series._polars import (
    INDEX_PREFIX,
    Types,
    from_polars,
    is_polars,
    to_polars,
)
from skfuzzyts.series._values import Pandas, respelled
from skfuzzyts.series.calendars._parse import read_times

KEY, TIME, VALUE = "unique_id", "ds", "y"


def read_frames(y: Any, X: Any = None) -> tuple[Any, Any]:
    """Index long and polars data by key and time; a long ``y``'s other columns join ``X``.

    Either may be None. Anything else comes back as the same object.
    """
    y, X = from_polars(y, VALUE), from_polars(X, VALUE)
    if _has_columns(X, TIME):
        X = _indexed(X).drop(columns=VALUE, errors="ignore")
        X = X if X.shape[1] else None
    if not _has_columns(y, TIME, VALUE):
        return y, X
    rows, y = y.index, _indexed(y)
    if _is_row_by_row(X, rows):
        X = pd.DataFrame(X).set_axis(y.index)
    drivers = y.drop(columns=VALUE)
    return y[[VALUE]], _join(drivers, X) if drivers.shape[1] else X


def indexed_like(
    X: pd.DataFrame, levels: list[Hashable], targets: pd.Index
) -> pd.DataFrame:
    """Index a flat frame by those of ``levels`` that it has; the last, time, is a must."""
    columns = respelled(X.columns, [*levels, *targets])
    if X.columns.nlevels > 1 or columns.count(levels[-1]) != 1:
        return X
    X = X.set_axis(columns, axis=1)
    kept = [name for name in X.index.names if name is not None and name in levels]
    X = X.reset_index(kept) if kept else X
    X = X.set_index([name for name in levels if name in X.columns])
    return X.drop(columns=targets, errors="ignore")


def polars_layout(y: Any) -> str | None:
    """Name the layout of polars data for `in_polars_layout`; None for any other data."""
    if not is_polars(y):
        return None
    frame = nw.from_native(y, allow_series=True)
    names = [] if isinstance(frame, nw.Series) else frame.collect_schema().names()
    return "long" if TIME in names and VALUE in names else "sktime"


def in_polars_layout(result: Pandas, layout: str, types: Types) -> Any:
    """Return a polars frame with the keys and times as its first columns."""
    index = result.index
    names = [level if name is None else name for level, name in enumerate(index.names)]
    labels = index.to_frame(index=False).set_axis(names, axis=1)
    table = pd.concat([labels, pd.DataFrame(result).reset_index(drop=True)], axis=1)
    return to_polars(table, len(names), types, "" if layout == "long" else INDEX_PREFIX)


def _has_columns(data: Any, *names: Hashable) -> bool:
    return (
        isinstance(data, pd.DataFrame)
        and data.columns.nlevels == 1
        and all(name in data.columns for name in names)
        and data.columns.is_unique
    )


def _indexed(frame: pd.DataFrame) -> pd.DataFrame:
    if KEY in frame.columns:
        return frame.set_index([KEY, TIME])
    if KEY in frame.index.names:
        return frame.set_index([frame.index.get_level_values(KEY), TIME])
    return frame.set_index(TIME)


def _is_row_by_row(X: Any, rows: pd.Index) -> bool:
    """Whether ``X`` has no times of its own, but a row for each of the long frame's."""
    if isinstance(X, np.ndarray):
        return X.ndim in (1, 2) and len(X) == len(rows)
    return isinstance(X, Pandas) and X.index.name != TIME and X.index.equals(rows)


def _with_times_read(frame: pd.DataFrame, subject: str) -> pd.DataFrame:
    index = frame.index
    if not isinstance(index, pd.MultiIndex):
        frame = frame[index.notna()]
        return frame.set_axis(read_times(frame.index, subject))
    times = read_times(index.levels[-1], subject)
    return frame.set_axis(index.set_levels(times, level=-1))[index.codes[-1] >= 0]


def _join(drivers: pd.DataFrame, X: Any) -> pd.DataFrame:
    """Put a long frame's drivers beside ``X``, whose values win where both have one."""
    if X is None:
        return drivers
    if not isinstance(X, Pandas) or X.index.nlevels not in (1, drivers.index.nlevels):
        raise ValueError(
            "X cannot be matched with the rows of the long frame y. Give it the column "
            f"{TIME!r} (and {KEY!r} for a panel), or put its columns into y."
        )
    drivers, X = _with_times_read(drivers, "y"), _with_times_read(pd.DataFrame(X), "X")
    for subject, index in (("y", drivers.index), ("X", X.index)):
        if not index.is_unique:
            raise ValueError(
                f"Found the duplicate timestamp {index[index.duplicated()][0]} in "
                f"{subject}. Keep one row for each time."
            )
    if X.index.nlevels < drivers.index.nlevels:
        keys = drivers.index.unique(KEY)
        X = pd.concat([X] * len(keys), keys=keys)
    X = X.rename_axis(drivers.index.names)
    joined = pd.concat(
        [drivers.drop(columns=X.columns, errors="ignore"), X], axis=1, sort=False
    )
    for name in drivers.columns.intersection(X.columns):
        joined[name] = joined[name].fillna(drivers[name])
    return joined[drivers.columns.union(X.columns, sort=False)]
