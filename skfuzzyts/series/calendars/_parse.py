"""Turn whatever stands for times into an index of times, or say why it cannot be."""

from __future__ import annotations

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

_ISO = re.compile(r"\d{4}[-/.]\d\d?([-/.]\d\d?([T ]\d\d?(:\d\d.*)?)?)?")
_OFFSET = r"(?<=\d)\s?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$"
_QUARTER = re.compile(r"\d{4}[- ]?Q[1-4]")
_WEEK = re.compile(r"\d{4}-?W\d\d")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)([T ].*)?")
# Text holds offsets, not a zone. The first of these that gives them all is taken, so that
# seasons can follow the local clock.
_ZONES = (
    *(f"Europe/{city}" for city in ("London", "Berlin", "Athens")),
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
    *(f"America/{city}" for city in ("Anchorage", "Halifax", "St_Johns", "Santiago")),
    *("Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland", "Asia/Jerusalem"),
)


class UnusableDataError(TypeError, ValueError):
    """Data of the wrong type: sktime expects a TypeError, and most users a ValueError."""


def looks_like_date(value: object) -> bool:
    """Say whether a value is text in the shape of a date."""
    return isinstance(value, str) and any(
        shape.fullmatch(value.strip()) for shape in (_ISO, _QUARTER, _WEEK, _YEAR_LAST)
    )


def read_times(times: pd.Index, subject: str = "y") -> pd.Index:
    """Return the times as a NumPy-backed index, refusing what is not a time."""
    if isinstance(times, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return times
    if isinstance(times, pd.CategoricalIndex):
        return read_times(pd.Index(np.asarray(times), name=times.name), subject)
    if times.dtype.kind in "iu":
        return times if times.dtype == np.int64 else times.astype(np.int64)
    content = times.inferred_type
    if content == "integer":
        return times.astype(np.int64)
    if content == "period":
        return pd.PeriodIndex(times)
    if times.dtype.kind == "M" or content == "date":
        return pd.DatetimeIndex(times.to_list(), name=times.name)
    if content in ("string", "datetime") and len(times):
        codes, distinct = times.astype(str).factorize(use_na_sentinel=False)
        found = _from_text(distinct.str.strip(), subject)
        if found is not None:
            return found[codes].rename(times.name)
    raise UnusableDataError(
        f"{subject}'s time index has the type {times.dtype}, with values such as "
        f"{times[:1].tolist()}. It must hold dates, periods or integers: convert it with "
        "pd.to_datetime or astype(int). In a panel, time is the last level."
    )


def _from_text(text: pd.Index, subject: str) -> pd.Index | None:
    first = str(text[0])
    if first.isdecimal() and text.str.isdecimal().all():
        return text.astype(np.int64)
    if _YEAR_LAST.fullmatch(first):
        raise _ambiguous(text, subject)
    if _QUARTER.fullmatch(first):
        months = {f"Q{quarter + 1}": f"-{3 * quarter + 1:02}" for quarter in range(4)}
        iso = text.map(lambda one: one[:4] + months.get(one[-2:], "?"))
        dates = pd.to_datetime(iso, format="%Y-%m", errors="coerce")
    elif _WEEK.fullmatch(first):
        mondays = text.str.replace("-", "") + "1"
        dates = pd.to_datetime(mondays, format="%GW%V%u", errors="coerce")
    elif _ISO.fullmatch(first):
        dates = _from_iso(text)
    else:
        return None
    if dates.hasnans:
        raise UnusableDataError(
            f"{subject}'s time index has {text[dates.isna().argmax()]!r}, which is not a "
            f"date like {first!r}. Correct or drop that row."
        )
    return dates


def _from_iso(text: pd.Index) -> pd.DatetimeIndex:
    has_offset = np.asarray(text.str.contains(r":\d\d.*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$"))
    if not has_offset.any():
        return pd.to_datetime(text, format="ISO8601", errors="coerce")
    # A time without an offset among those with one cannot be placed.
    text = text.where(has_offset).str.replace(r"\s?UTC$", "Z", regex=True)
    utc = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    if utc.hasnans:
        return utc
    local = pd.to_datetime(text.str.replace(_OFFSET, "", regex=True), format="ISO8601")
    for zone in (pd.Timestamp(text[0]).tz, *map(ZoneInfo, _ZONES)):
        if (utc.tz_convert(zone).tz_localize(None) == local).all():
            return utc.tz_convert(zone)
    return utc


def _ambiguous(text: pd.Index, subject: str) -> UnusableDataError:
    found = [match for one in text if (match := _YEAR_LAST.fullmatch(str(one)))]
    mark, year = found[0][2], "%Y" if len(found[0][4]) == 4 else "%y"
    calls = []
    for order, month, is_day_first in (("%d %m", 3, True), ("%m %d", 1, False)):
        if all(int(match[month]) <= 12 for match in found):
            layout = f'format="{mark.join([*order.split(), year])}"'
            how = f"dayfirst={is_day_first}" if found[0][5] else layout
            calls.append(f"pd.to_datetime(dates, {how})")
    return UnusableDataError(
        f"{subject}'s time index has text such as {text[0]!r}. Dates written this way are "
        "ambiguous: the day or the month may come first. Say which, with "
        f"{' or '.join(calls) or 'pd.to_datetime(dates, format=...)'}."
    )
