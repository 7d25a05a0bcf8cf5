"""The ``holidays`` argument, as the days of each named event."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from copy import deepcopy
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from skfuzzyts.core._context import Dates
from skfuzzyts.series._panel import Panel

Events = dict[str, Dates]
MAX_EVENTS = 256
# The years for which the holidays package has rules. A fit keeps the days up to the
# last, so that a saved model does not depend on the package's later versions.
_FIRST_YEAR, _LAST_YEAR = 1901, 2100
# A day off in place of a holiday is too rare to be learnt as an event of its own.
_STAND_IN = re.compile(r" \((observed|estimated|substituted)[^)]*\)")
_VALID = (
    'use a country code such as "DE" or "US-CA", a calendar of the holidays package, or '
    "a mapping from each event's name to its dates"
)


def events_for(holidays: Any, history: Panel) -> Events:
    """List the events, from the year before a history's start on."""
    if holidays is None:
        return {}
    if not all(grid.is_calendar for grid in history.grids):
        raise ValueError(
            "holidays needs dates, but y is indexed by numbers. Give y a DatetimeIndex or "
            "a PeriodIndex, or pass the holidays as a column of X."
        )
    first = min(
        grid.wall_clock(history.first_ticks[members]).min().astype("M8[Y]")
        for grid, members in history.by_grid()
    )
    years = range(max(first.item().year - 1, _FIRST_YEAR), _LAST_YEAR + 1)
    if isinstance(holidays, str):
        return _of_country(holidays, years)
    from holidays import HolidayBase  # Slow to import, and seldom needed.

    if isinstance(holidays, HolidayBase):
        return _of_calendar(deepcopy(holidays), years)
    if not isinstance(holidays, Mapping):
        raise ValueError(f"holidays={holidays!r} is not valid: {_VALID}.")
    if len(holidays) > MAX_EVENTS:
        raise ValueError(
            f"holidays names {len(holidays):,} events, past the limit of {MAX_EVENTS}. "
            "List all the dates of one kind of event under one name."
        )
    return {str(name): _days(name, dates) for name, dates in holidays.items()}


@lru_cache(maxsize=32)
def _of_country(code: str, years: range) -> Events:
    from holidays import country_holidays

    country, _, region = code.partition("-")
    try:
        calendar = country_holidays(country.upper(), subdiv=region or None)
        # Names are in English whatever the machine's locale, as saved models rely on them.
        english = "en_US" if "en_US" in calendar.supported_languages else None
        calendar = country_holidays(
            country.upper(),
            region or None,
            language=english or calendar.default_language,
        )
    except NotImplementedError as error:
        raise ValueError(
            f"holidays={code!r} is not valid ({error}): {_VALID}. "
            "holidays.list_supported_countries() lists the codes."
        ) from error
    return _of_calendar(calendar, years)


def _of_calendar(calendar: Any, years: range) -> Events:
    with warnings.catch_warnings():
        # Some lunar feasts are tabulated for a few decades only, and say so each year.
        warnings.filterwarnings("ignore", "Requested Holidays are available only")
        for year in years:
            calendar.get(date(year, 1, 1))  # A look-up fills in that year.
    days: dict[str, list[Any]] = {}
    for day in sorted(calendar):
        for name in calendar.get_list(day):
            days.setdefault(_STAND_IN.sub("", name), []).append(day)
    return {name: np.unique(np.array(days[name], "M8[D]")) for name in sorted(days)}


def _days(name: Any, dates: Any) -> Dates:
    listed = list(dates) if pd.api.types.is_list_like(dates) else [dates]
    try:
        if any(pd.api.types.is_number(one) for one in listed):
            raise ValueError("a number is not a date")
        days = [one.start_time if isinstance(one, pd.Period) else one for one in listed]
        stamps = [
            pd.to_datetime(one, format="ISO8601").tz_localize(None) for one in days
        ]
        if any(stamp is pd.NaT for stamp in stamps):
            raise ValueError("a date is missing")
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(
            f"The dates of the event {name!r} in holidays cannot be read: "
            f"{str(error).partition('. ')[0]}. Map each event's name to dates or to "
            'strings such as "2024-12-24".'
        ) from error
    return np.unique(np.array([stamp.date() for stamp in stamps], dtype="M8[D]"))
