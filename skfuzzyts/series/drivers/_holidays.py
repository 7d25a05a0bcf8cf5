"""The ``holidays`` argument, as the days of each named event."""

from __future__ import annotations

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from copy import deepcopy
from datetime import date
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._context import Dates
from skfuzzyts.series._panel import Panel

Events = dict[str, Dates]
MAX_EVENTS = 256
# The years for which the holidays package has rules. A fit keeps the days up to the
# last, so that a saved model does not depend on the package's later versions.
_FIRST_YEAR, _LAST_YEAR = 1901, 2100
# A day off in place of a holiday is too rare to be learnt as an event of its own, and a
# date that is only estimated is still that holiday. Calendars hold the wording for these.
_STAND_IN = re.compile(r" \((observed|estimated|substituted)[^)]*\)")
_LABELS = ("observed_estimated_label", "observed_label", "estimated_label")
# An event's next date is overdue after this share of the longest wait so far.
_OVERDUE = 0.9
_VALID = (
    'use a country code such as "DE" or "US-CA", a calendar of the holidays package, a '
    "mapping from each event's name to its dates, or a list of these"
)


class Holidays(NamedTuple):
    """Events by name. The user listed the dates of those in ``own``; rules gave the rest."""

    events: Events
    own: tuple[str, ...] = ()
    last_year: int = date.max.year  # Up to which all the rules hold.

    def notes(self, cutoff: np.datetime64, end: np.datetime64) -> list[str]:
        """Say so if dates seem to be missing up to the ``end`` of a horizon."""
        notes = []
        if end.astype("M8[Y]") > np.datetime64(f"{self.last_year:04}"):
            notes.append(
                f"The holiday calendar ends with {self.last_year}, before the horizon "
                f"does ({end}), so later holidays count as ordinary days. Add their "
                "dates as events of your own."
            )
        own = {name: self.events[name] for name in self.own if len(self.events[name])}
        all_past = all(days[-1] <= cutoff for days in own.values())
        ended = [
            name
            for name, days in own.items()
            if _ends_early(days, cutoff, end, all_past)
        ]
        if ended:
            listed = ", ".join(f"{name!r} ({own[name][-1]})" for name in ended[:5])
            notes.append(
                f"In holidays, the dates of {listed} end before the horizon does ({end}), "
                "so the days after count as ordinary ones. List the future dates too; a "
                "date past the horizon silences this warning."
            )
        return notes


def _ends_early(
    days: Dates, cutoff: np.datetime64, end: np.datetime64, all_past: bool
) -> bool:
    """Whether an event's list has likely run out; one occurrence may return in a year."""
    if days[-1] >= end:
        return False
    numbers = days.view(np.int64)
    starts = numbers[np.append(True, np.diff(numbers) > 1)]
    since_cutoff, since_end = np.array([cutoff, end]).view(np.int64) - starts[-1]
    if len(starts) == 1:
        return bool(since_cutoff < 365 <= since_end + 7)
    return all_past or bool(since_end >= _OVERDUE * np.diff(starts).max())


def read_holidays(holidays: Any, history: Panel) -> Holidays:
    """List the events, from the year before a history's start on."""
    if holidays is None:
        return Holidays({})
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
    is_list = isinstance(holidays, list | tuple | set | frozenset)
    return _joined(
        [_of_one(one, years) for one in (holidays if is_list else [holidays])]
    )


def _joined(parts: list[Holidays]) -> Holidays:
    if len(parts) == 1:
        return parts[0]
    days = defaultdict(list)
    for part in parts:
        for name, dates in part.events.items():
            days[name].append(dates)
    return Holidays(
        {name: np.unique(np.concatenate(days[name])) for name in sorted(days)},
        tuple(sorted({name for part in parts for name in part.own})),
        min((part.last_year for part in parts), default=date.max.year),
    )


def _of_one(holidays: Any, years: range) -> Holidays:
    if isinstance(holidays, str):
        return _of_country(holidays, years)
    from holidays import HolidayBase  # Slow to import, and seldom needed.

    if isinstance(holidays, HolidayBase):
        return _of_calendar(holidays, years)
    if not isinstance(holidays, Mapping):
        raise ValueError(f"holidays={holidays!r} is not valid: {_VALID}.")
    if len(holidays) > MAX_EVENTS:
        raise ValueError(
            f"holidays names {len(holidays):,} events, past the limit of {MAX_EVENTS}. "
            "List all the dates of one kind of event under one name."
        )
    events = {str(name): _days(name, dates) for name, dates in holidays.items()}
    return Holidays(events, tuple(events))


@lru_cache(maxsize=32)
def _of_country(code: str, years: range) -> Holidays:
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


def _of_calendar(calendar: Any, years: range) -> Holidays:
    """Apply a calendar's rules to all years, and then the user's own changes to it."""
    ruled, last_year = defaultdict[date, set[str]](set), _LAST_YEAR
    # The sum of calendars holds its parts, each with its own language.
    parts = [deepcopy(part) for part in getattr(calendar, "holidays", [calendar])]
    for part in parts:
        complete_until = _fill_anew(part, years)
        last_year = min(last_year, complete_until)
        for day in part:
            ruled[day].update(part.get_list(day))
    labels = [pattern for part in parts for pattern in _label_patterns(part)]
    plain = cache(partial(_without_labels, labels))
    days, own = defaultdict[str, list[date]](list), set()
    for day, names in ruled.items():
        if day.year not in calendar.years or dict.__contains__(calendar, day):
            for name in names:
                days[plain(name)].append(day)
    for day in [day for day in calendar if day.year in years]:
        # By their number, as the user's copy may have been filled in another language.
        if len(given := calendar.get_list(day)) > len(known := ruled.get(day, ())):
            for name in map(plain, set(given).difference(known)):
                own.update([] if name in days else [name])
                days[name].append(day)
    events = {name: np.unique(np.array(days[name], "M8[D]")) for name in sorted(days)}
    return Holidays(events, tuple(sorted(own)), last_year)


def _fill_anew(calendar: Any, years: range) -> int:
    """Fill a calendar for all years; return the last for which it has all its rules."""
    calendar.clear()
    calendar.years, calendar.expand = set(), True
    last_year = min(getattr(calendar, "end_year", _LAST_YEAR), _LAST_YEAR)
    with warnings.catch_warnings(record=True) as caught:
        # Some lunar feasts are tabulated for a few decades only, and say so each year.
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", "Requested Holidays are available only")
        complete = []
        for year in years:
            calendar.get(date(year, 1, 1))  # A look-up fills in that year.
            complete += [] if caught else [year]
            caught.clear()
    return int(min(last_year, max(complete, default=years.start - 1)))


def _label_patterns(calendar: Any) -> Iterable[tuple[re.Pattern[str], str | None]]:
    """Yield how a calendar's language wraps a name, and what replaces it if not that name."""
    for attribute in (*_LABELS, "substituted_label"):
        label = calendar.tr(getattr(calendar, attribute, None) or "%s")
        if label != "%s" and label.count("%s") == 1:
            # A substituted day's label wraps a date.
            fixed = re.sub(
                r"\s*[(\uff08][^)\uff09]*%s[^)\uff09]*[)\uff09]|%s", "", label
            ).strip()
            pattern = re.compile("(.+)".join(map(re.escape, label.split("%s"))))
            yield pattern, None if attribute in _LABELS else fixed


def _without_labels(labels: list[tuple[re.Pattern[str], str | None]], name: str) -> str:
    for pattern, fixed in labels:
        if match := pattern.fullmatch(name):
            return fixed or _without_labels(labels, match[1])
    return _STAND_IN.sub("", name)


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
