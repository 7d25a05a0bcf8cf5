"""Integers that spell a date, such as 202312."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from skfuzzyts.core._batch import Ints
from skfuzzyts.core._context import Dates
from skfuzzyts.core._time import weekdays


class Code(NamedTuple):
    """An integer is ``year * scale + number``, with numbers from ``first`` on.

    A year has ``per_year`` numbers, ``width`` months or days apart. Weeks with a ``weekday``
    start on it and run through New Year; week 1 is the one that holds 4 January.
    """

    scale: int
    per_year: int
    unit: str
    width: int
    first: int = 1
    weekday: int | None = None


DAY_CODE = "YYYYMMDD"
# Among those that leave equally few gaps, the first wins.
CODES = {
    "YYYYMM": Code(100, 12, "M", 1),
    "YYYY0Q": Code(100, 4, "M", 3),
    "YYYYQ": Code(10, 4, "M", 3),
    "YYYYWW (ISO weeks)": Code(100, 53, "D", 7, weekday=0),
    "YYYYWW (weeks from Sunday)": Code(100, 53, "D", 7, weekday=6),
    "YYYYWW (01 to 52)": Code(100, 52, "D", 7),
    "YYYYWW (01 to 53)": Code(100, 53, "D", 7),
    "YYYYWW (00 to 51)": Code(100, 52, "D", 7, first=0),
    "YYYYWW (00 to 52)": Code(100, 53, "D", 7, first=0),
    # Six days apart, so that all 54 fall inside the year.
    "YYYYWW (00 to 53)": Code(100, 54, "D", 6, first=0),
}


def _new_year(years: Ints, unit: str) -> Ints:
    return (years - 1970).view("M8[Y]").astype(f"M8[{unit}]").view(np.int64)


def _first_start(code: Code, years: Ints) -> Ints:
    start = _new_year(years, code.unit)
    if code.weekday is None:
        return start
    return start + 3 - (weekdays(start + 3) - code.weekday) % 7


def decode(name: str, integers: Ints) -> Dates:
    """Return the day that each integer starts on; 202313 runs on to January 2024."""
    if name == DAY_CODE:
        return decode("YYYYMM", integers // 100) + (integers % 100 - 1).view("m8[D]")
    code = CODES[name]
    years, numbers = np.divmod(integers, code.scale)
    numbers = numbers - code.first
    if code.weekday is None:
        years, numbers = years + numbers // code.per_year, numbers % code.per_year
    starts = _first_start(code, years) + numbers * code.width
    return starts.view(f"M8[{code.unit}]").astype("M8[D]")


def encode(name: str, dates: Dates) -> Ints:
    """Invert `decode`."""
    if name == DAY_CODE:
        days = (dates.astype("M8[D]") - dates.astype("M8[M]")).view(np.int64)
        return encode("YYYYMM", dates) * 100 + days + 1
    code = CODES[name]
    middles = dates if code.weekday is None else dates + np.timedelta64(3, "D")
    years = middles.astype("M8[Y]").view(np.int64) + 1970
    passed = dates.astype(f"M8[{code.unit}]").view(np.int64) - _first_start(code, years)
    return years * code.scale + passed // code.width + code.first
