"""Say why the rows of ``X`` are not those of ``y``."""

from __future__ import annotations

from collections.abc import Collection, Hashable

import numpy as np
import pandas as pd

from skfuzzyts.series._index import key_codes, levels_like, time_codes
from skfuzzyts.series._panel import Panel
from skfuzzyts.series._values import name_series
from skfuzzyts.series.calendars._parse import UnusableDataError, read_times
from skfuzzyts.series.drivers._rows import comparable_keys, on_grid, rows_after


def unmatched(history: Panel, index: pd.Index, subject: str) -> str:
    """Word a warning about few or no matches, with the likeliest cause."""
    index = levels_like(index, history.labels.level_names)
    cause = (
        ("X is empty." if not len(index) else None)
        or _wrong_times(history, index)
        or _wrong_keys(history, index)
        or _other_span(history, index)
    )
    return (
        f"{subject} of X has the key and time of a row of y, so the drivers count as "
        f"unknown there. {cause}"
    )


def keys_only_ahead(
    history: Panel, index: pd.Index, ignored: Collection[Hashable]
) -> list[str]:
    """Name the keys that are not the history's, and have rows after its end only."""
    ours, index = history.labels.keys, levels_like(index, history.labels.level_names)
    if ours is None or index.nlevels != ours.nlevels + 1:
        return []
    theirs, codes = key_codes(index)
    is_new = ~theirs.isin(ours)
    if is_new.all() or not is_new.any():
        return []
    if ignored:
        is_new &= ~theirs.isin(list(ignored))
    is_new[codes[~rows_after(history, index, history.latest_ticks)]] = False
    if not is_new.any():
        return []
    return [
        f"There is no forecast for {name_series(theirs[is_new][:5], is_new.sum())}: the "
        "key appears only in the future rows of X, and y lacks it. To forecast a launch, "
        "give GlobalFuzzyForecaster the series in y with NaN values."
    ]


def _fits_a_grid(history: Panel, times: pd.Index) -> bool:
    return any(on_grid(grid, times)[1].any() for grid in history.grids)


def _wrong_times(history: Panel, index: pd.Index) -> str | None:
    keys = history.labels.keys
    if keys is not None and index.nlevels == keys.nlevels + 1:
        for level in range(index.nlevels - 1):
            if _fits_a_grid(history, index.levels[level]) and (
                index.droplevel(level).isin(keys).any()
            ):
                return (
                    f"X's index levels are swapped: its times are in level {level}. Put "
                    "them last with X.reorder_levels, or name the levels as y does."
                )
    times, grid = time_codes(index)[0], history.grids[0]
    if _fits_a_grid(history, times):
        return None
    try:
        times = read_times(times, "X")
    except UnusableDataError as error:
        return str(error)
    if grid.conform(times) is None:
        ours = grid.times(np.zeros(1, dtype=np.int64))
        return (
            f"X's times have the type {times.dtype}, and y's {ours.dtype}. Index X by "
            "the same kind of time, in a time zone only if y has one."
        )
    return (
        f"X's times, such as {times[:1].astype(str).tolist()}, are off y's calendar "
        f"({grid.in_words()}). Move or resample them to y's times."
    )


def _wrong_keys(history: Panel, index: pd.Index) -> str | None:
    if index.nlevels == 1:
        return None
    keys, theirs = history.labels.keys, key_codes(index)[0]
    if keys is None:
        message = f"y is one series, but X has {len(theirs):,} keys. Select its rows."
        return message if len(theirs) > 1 else None
    if (ours := comparable_keys(keys, theirs)) is None:
        return (
            f"X's index has the key levels {list(theirs.names)}, and y's "
            f"{list(keys.names)}. Give X the same levels, or some of them by name."
        )
    if (known := ours.isin(theirs)).any():
        lacking = (
            history.labels.name(np.flatnonzero(~known)) if known.mean() <= 0.5 else ""
        )
        return f"X has no key for {lacking}." if lacking else None
    if ours.nlevels > 1 and ours.isin(theirs.swaplevel()).any():
        return "X's key levels are swapped. Reorder them, or name them as y does."
    examples = f"such as {theirs[:1].tolist()[0]!r} against {ours[:1].tolist()[0]!r}"
    for level in range(ours.nlevels):
        kinds = [
            pd.Index(one.get_level_values(level).tolist()).inferred_type
            for one in (theirs, ours)
        ]
        if kinds[0] != kinds[1]:
            return (
                f"X's keys are of another type than y's ({kinds[0]}, not {kinds[1]}), "
                f"{examples}. Convert them with astype."
            )
    return f"X has other keys than y, {examples}. Spell them alike."


def _other_span(history: Panel, index: pd.Index) -> str:
    ours = history.index(history.first_ticks, np.ones_like(history.first_ticks))
    return f"y starts at {ours[0]}, and X at {index[0]}. Index X as y is indexed."
