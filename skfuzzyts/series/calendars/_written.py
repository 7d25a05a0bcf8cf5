"""Dates as people write them, such as 31.01.2024 or Jan 31, 2024, turned into ISO text."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from skfuzzyts.core._time import MONTH_NAMES

_MONTHS = {
    spelling: number
    for number, name in enumerate(map(str.lower, MONTH_NAMES), 1)
    for spelling in (name, name[:3], name[:4])
}
_NAME = f"(?P<name>{'|'.join(_MONTHS)})\\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_TIME = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:\.\d+)?)?)"
    r"\s?(?P<half>[AP]M)?\s?(?P<offset>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?"
)
_SHAPES = [
    re.compile(f"{_WEEKDAY}{shape}{_TIME}", re.IGNORECASE)
    for shape in (
        rf"(?P<one>\d\d?)(?P<mark>[-/.]) ?(?P<two>\d\d?)(?P=mark) ?{_YEAR}",
        rf"{_DAY}[-/ ]?{_NAME}[-/, ]*{_YEAR}",
        rf"{_NAME}[-/ ]{_DAY}[-/, ]+{_YEAR}",
        rf"{_NAME}[-/ ]+(?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
        r"(?P<month>\d\d?)[-/.](?P<year>\d{4})",
    )
]
# As in strptime, 69 is the first year of two digits that lies in the last century.
_FIRST_SHORT_YEAR = 69
# Where several orders give valid dates, one is settled if it alone makes a series of
# them: it fills this share of its steps, and this many times as many as any other.
_FILL, _MARGIN, _FEWEST_DATES = 0.5, 4, 5


class AmbiguousDatesError(ValueError):
    """``calls`` would each read the dates in one of the possible ways."""

    def __init__(self, calls: list[str]) -> None:
        super().__init__(calls)
        self.calls = calls


def is_written_date(text: str) -> bool:
    """Say whether some text has one of the shapes that `as_iso` reads."""
    return any(shape.fullmatch(text) for shape in _SHAPES)


def as_iso(text: pd.Index, example: str) -> pd.Index:
    """Rewrite the dates that have the shape of ``example``; the others become missing."""
    shape = next(shape for shape in _SHAPES if shape.fullmatch(example))
    matches = [shape.fullmatch(one) for one in text]
    found = [match.groupdict() for match in matches if match]
    parts = pd.DataFrame(found, np.flatnonzero([*map(bool, matches)]), dtype=object)
    if "one" in parts:
        days = _settled(parts)
    else:
        months = (
            parts["name"].str.lower().map(_MONTHS)
            if "name" in parts
            else parts["month"]
        )
        days = _dates(
            parts["year"], months, parts["day"].fillna("1") if "day" in parts else 1
        )
    times = pd.Series(map(_time_of_day, found), days.index, dtype=object)
    iso = days.dt.strftime("%Y-%m-%d").astype(object) + times
    return pd.Index(iso.reindex(range(len(text))), dtype=object)


def _time_of_day(parts: dict[str, str]) -> str:
    if parts["hour"] is None:
        return ""
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].upper() == "PM")
    return f"T{hour:02}{parts['rest']}{(parts['offset'] or '').upper()}"


def _dates(years: pd.Series, months: pd.Series, days: pd.Series | int) -> pd.Series:
    """Put dates together from their parts; NaT where there is no such date."""
    table = pd.DataFrame({"year": years, "month": months, "day": days}).astype(int)
    if (is_short := table["year"] < 100).any():
        years = table.loc[is_short, "year"]
        years += np.where(years < _FIRST_SHORT_YEAR, 2000, 1900)
        # A history from 1965 on has no gap of decades before 2065.
        distinct = np.unique(years)
        if len(distinct) > 1 and (gaps := np.diff(distinct)).max() > 100 - np.ptp(
            distinct
        ):
            years -= 100 * (years > distinct[gaps.argmax()])
        table.loc[is_short, "year"] = years
    return pd.to_datetime(table, errors="coerce")


def _settled(parts: pd.DataFrame) -> pd.Series:
    """Read three numbers in the one order that the whole column allows."""
    one, two, last = parts["one"], parts["two"], parts["year"]
    year = "%Y" if len(last.iloc[0]) == 4 else "%y"
    orders = {
        ("%d", "%m", year): _dates(last, two, one),
        ("%m", "%d", year): _dates(last, one, two),
    }
    if year == "%y":
        orders["%y", "%m", "%d"] = _dates(one, two, last)
    most = max(days.count() for days in orders.values())
    valid = {order: days for order, days in orders.items() if days.count() == most}
    best, *others = sorted(valid.values(), key=_fill, reverse=True)
    rivals = [days for days in others if not days.equals(best)]
    if not rivals or most < len(parts):  # The caller names what is no date.
        return best
    if best.nunique() >= _FEWEST_DATES and _fill(best) >= max(
        _FILL, _MARGIN * _fill(rivals[0])
    ):
        return best
    has_time, mark = parts["hour"].notna().any(), parts["mark"].iloc[0]
    raise AmbiguousDatesError(
        [
            f"{'yearfirst' if order[0] == '%y' else 'dayfirst'}={order[0] != '%m'}"
            if has_time
            else f'format="{mark.join(order)}"'
            for order in valid
        ]
    )


def _fill(dates: pd.Series) -> float:
    """The share of the steps from the first date to the last that have one."""
    days = np.unique(dates.dropna().to_numpy("M8[D]"))
    if len(days) < 2:
        return 0.0
    months = days.astype("M8[M]")
    is_monthly = np.all(months[1:] > months[:-1])
    steps = np.diff((months if is_monthly else days).view(np.int64))
    return float(len(steps) * steps.min() / steps.sum())
