"""Turn whatever stands for times into an index of times, or say why it cannot be."""

from __future__ import annotations

import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from skfuzzyts.series.calendars._written import (
    AmbiguousDatesError,
    as_iso,
    is_written_date,
)

_ISO = re.compile(r"\d{4}[-/.]\d\d?([-/.]\d\d?([T ]\d\d?(:\d\d.*)?)?)?")
_OFFSET = r"(?<=\d)\s?(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$"
_QUARTER = re.compile(r"\d{4}[- ]?Q[1-4]")
_WEEK = re.compile(r"\d{4}-?W\d\d")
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


class NotADateError(UnusableDataError):
    """One entry, ``text``, is no date among others such as ``example``."""

    text = example = ""


def looks_like_date(value: object) -> bool:
    """Say whether a value is text in the shape of a date."""
    return isinstance(value, str) and (
        any(shape.fullmatch(value.strip()) for shape in (_ISO, _QUARTER, _WEEK))
        or is_written_date(value.strip())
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
    if content in ("string", "datetime", "mixed", "mixed-integer") and len(times):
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
    is_number = np.asarray(text.str.isdecimal(), dtype=bool)
    if is_number.all():
        return text.astype(np.int64)
    if 2 * is_number.sum() > len(text):
        raise _not_a_date(text[is_number.argmin()], text[is_number.argmax()], subject)
    first = next(filter(looks_like_date, text[~is_number]), None)
    if first is None:
        return None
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
        try:
            dates = _from_iso(as_iso(text, first))
        except AmbiguousDatesError as error:
            calls = [f"pd.to_datetime(dates, {how})" for how in error.calls]
            raise UnusableDataError(
                f"{subject}'s time index has text such as {first!r}. These dates are "
                "ambiguous: the day or the month may come first. Say which, with "
                f"{' or '.join(calls)}."
            ) from None
    if dates.hasnans:
        example = text[dates.notna().argmax()]
        raise _not_a_date(text[dates.isna().argmax()], example, subject)
    return dates


def _from_iso(text: pd.Index) -> pd.DatetimeIndex:
    has_offset = np.asarray(
        text.str.contains(r":\d\d.*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$", na=False)
    )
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


def _not_a_date(text: str, example: str, subject: str) -> NotADateError:
    like = "" if text == example else f" like {example!r}"
    error = NotADateError(
        f"{subject}'s time index has {text!r}, which is not a date{like}. Correct or "
        "drop that row."
    )
    error.text, error.example = text, example
    return error
