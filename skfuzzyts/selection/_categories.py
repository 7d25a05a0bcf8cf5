"""From the user's ``categories`` to a label for each scored observation."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from datetime import date
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints
from skfuzzyts.selection._importance import (
    REGIME_IMPORTANCE,
    UNCATEGORISED,
    Triangle,
    weights_of,
)
from skfuzzyts.selection._matching import rows_in
from skfuzzyts.selection._regimes import label_regimes
from skfuzzyts.series._long import read_frames
from skfuzzyts.series._panel import read_panel
from skfuzzyts.series._values import name_series
from skfuzzyts.series.calendars._parse import read_times


def name_one(key: Hashable, y: pd.Series) -> str:
    """Word one series for a message."""
    return name_series([y.name if key is None else key])


def read_categories(categories: Any) -> Any:
    """Index a long frame of labels by key and time, and refuse what is no accepted form."""
    categories = read_frames(None, categories)[1]
    if isinstance(categories, str):
        valid = categories == "auto"
    else:
        valid = isinstance(categories, Mapping | pd.Series | pd.DataFrame | None)
    if not valid:
        shown = repr(categories) if isinstance(categories, str) else type(categories)
        raise ValueError(
            f"categories={shown} is not valid: use None, 'auto', a Series of labels by "
            "time, or a mapping from label to ranges."
        )
    return categories


def declared_labels(categories: Any) -> list[Hashable]:
    """List every label that ``categories`` can give, whatever the series."""
    if categories is None:
        return [UNCATEGORISED]
    if isinstance(categories, str | Mapping):
        return list(REGIME_IMPORTANCE if isinstance(categories, str) else categories)
    labels = pd.unique(categories.to_numpy(object).ravel())
    return list(labels[pd.notna(labels)])


def label_observations(
    categories: Any, key: Hashable, y: pd.Series, positions: Ints
) -> np.ndarray:
    """Return the label at some positions of one regular series; see `read_categories`."""
    if categories is None:
        return np.full(len(positions), UNCATEGORISED, dtype=object)
    if isinstance(categories, str):
        return label_regimes(y).to_numpy(object)[positions]
    if isinstance(categories, Mapping):
        labels = _from_ranges(categories, y.index)[positions]
    else:
        categories = _of_series(categories, key, y)
        labels = categories.reindex(y.index[positions]).to_numpy(object)
    if pd.isna(labels).any():
        labels = np.where(pd.isna(labels), _by_slot(categories, y)[positions], labels)
    missing = np.flatnonzero(pd.isna(labels))
    if len(missing):
        first = positions[missing[0]]
        others = f", nor have {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise ValueError(
            f"The observation at {y.index[first]} (position {first}) of "
            f"{name_one(key, y)} has no category{others}. Make categories cover every "
            f"scored time, from {y.index[positions[0]]} to {y.index[positions[-1]]}, in "
            f"the same kind of time as y ({y.index.dtype})."
        )
    return labels


def category_weights(
    series: list[tuple[Hashable, pd.Series]],
    labels: list[np.ndarray],
    importance: dict[Hashable, Triangle],
) -> dict[Hashable, Triangle]:
    """Weigh the categories in order of appearance; every series needs some weight."""
    triangles = weights_of(pd.unique(np.concatenate(labels)), importance)
    for (key, y), own in zip(series, labels, strict=True):
        if not any(triangles[label][1] > 0 for label in own):
            raise ValueError(
                f"Every scored observation of {name_one(key, y)} has the importance 0. "
                "Give one of its categories a positive importance."
            )
    return triangles


def _by_slot(categories: Any, y: pd.Series) -> np.ndarray:
    """Label ``y`` from times as the user stamped them: as text, or slightly off the grid."""
    labels = np.full(len(y), None, dtype=object)
    try:
        panel = read_panel(y)
    except ValueError:
        # A saved ranking keeps no frequency, and some cannot be inferred.
        return labels
    if isinstance(categories, pd.Series):
        rows = rows_in(panel, categories.index)
        labels[rows[rows >= 0]] = categories.to_numpy(object)[rows >= 0]
        return labels

    def slot(time: Any) -> Any:
        is_stamp = isinstance(time, date | np.datetime64 | str)
        row = rows_in(panel, pd.Index([time]))[0] if is_stamp else -1
        return time if row < 0 else y.index[row]

    for label, spans in categories.items():
        for span in _each_range(spans):
            if isinstance(span, pd.Index):
                inside = rows_in(panel, span)
            elif isinstance(span, list | tuple):
                # Only widened: "2021-03" as the last time still covers all of March.
                first, last = map(slot, span)
                inside = _locate((first, span[1]), y.index)
                if last is not None:
                    inside = np.append(inside, _locate((last, last), y.index))
            else:
                continue
            labels[inside[inside >= 0]] = _cell(label)
    return labels


def _of_series(labels: Any, key: Hashable, y: pd.Series) -> pd.Series:
    """Narrow labels by column and by panel key down to labels by time."""
    try:
        if labels.ndim == 2:
            labels = labels.iloc[:, 0] if labels.shape[1] == 1 else labels[y.name]
        if labels.index.nlevels > 1:
            depth = labels.index.nlevels - 1
            parts = key[:depth] if isinstance(key, tuple) else (key,)
            labels = labels.xs(parts, level=list(range(depth)))
    except (KeyError, IndexError, AssertionError):
        raise ValueError(
            f"categories has no labels for {name_one(key, y)}. Index them by time "
            "alone, or by the same keys and columns as y."
        ) from None
    if not labels.index.is_unique:
        raise ValueError(
            f"categories has several labels at {labels.index[labels.index.duplicated()][0]}. "
            "Keep one for each time."
        )
    return labels


def _from_ranges(categories: Mapping[Hashable, Any], index: pd.Index) -> np.ndarray:
    labels = np.full(len(index), None, dtype=object)
    for label, spans in categories.items():
        for span in _each_range(spans):
            try:
                inside = _locate(span, index)
            except (TypeError, ValueError, KeyError) as error:
                raise ValueError(
                    f"The range {span!r} of the category {label!r} is not valid for an "
                    f"index of {index.dtype}: {error}. Use (first, last) with both ends "
                    "included, or range(start, stop) for positions."
                ) from None
            taken = inside[pd.notna(labels[inside])]
            if len(taken):
                raise ValueError(
                    f"Ranges of the categories {labels[taken[0]]!r} and {label!r} overlap "
                    f"at {index[taken[0]]}. Give each time one category; both ends of "
                    "(first, last) are included."
                )
            labels[inside] = _cell(label)
    return labels


def _cell(label: Hashable) -> np.ndarray:
    """Wrap a label, so that a tuple stays one label when it is assigned to many."""
    cell = np.empty((), dtype=object)
    cell[()] = label
    return cell


def _each_range(spans: Any) -> Any:
    is_many = isinstance(spans, list | tuple) and all(map(_is_range, spans))
    return spans if is_many else [spans]


def _is_range(span: Any) -> bool:
    return isinstance(span, list | tuple | range | slice | pd.Index)


def _locate(span: Any, index: pd.Index) -> Ints:
    """Return the positions that one range covers."""
    positions = np.arange(len(index))
    if isinstance(span, pd.Index):
        is_text = span.inferred_type == "string" and index.dtype.kind == "M"
        return positions[index.isin(read_times(span, "the range") if is_text else span)]
    if isinstance(span, range | slice):
        first, last, step = span.start, span.stop, span.step
    elif isinstance(span, list | tuple) and len(span) == 2:
        first, last, step = span[0], span[1], None
    else:
        raise TypeError("it is not a pair")
    ends = [end for end in (first, last) if end is not None]
    is_pair = isinstance(span, list | tuple)
    is_whole = all(isinstance(end, Integral) for end in ends)
    if is_whole and len(ends) == 2 and first > last >= 0:
        raise ValueError("it ends before it starts")
    if is_whole and not (is_pair and index.dtype.kind == "i"):
        if min(ends, default=0) < 0:
            raise ValueError("positions count from 0, and None leaves an end open")
        return positions[
            first : last + 1 if is_pair and last is not None else last : step
        ]
    if index.dtype.kind == "i" and not is_whole:
        raise TypeError("its ends are not integers")
    inside = positions[index.slice_indexer(first, last, step)]
    if (
        not len(inside)
        and len(ends) == 2
        and len(index[index.slice_indexer(last, first)])
    ):
        raise ValueError("it ends before it starts")
    return inside
