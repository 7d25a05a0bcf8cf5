"""Say why times have no grid, and what would give them one."""

from __future__ import annotations

import numpy as np
import pandas as pd

from skfuzzyts.core._time import DAY, HOUR, WEEK, YEAR
from skfuzzyts.series.calendars._lengths import PER_SECOND
from skfuzzyts.series.calendars._rule import JITTER
from skfuzzyts.series.calendars.inference._jitter import snapped

# The rules of `resample`, by their length in seconds.
_RULES = {
    **{
        n
        * 10.0
        ** -power: f"{n * 10 ** (-power % 3)}{('ms', 'us', 'ns')[(power - 1) // 3]}"
        for power in range(1, 10)
        for n in (1, 2, 5)
    },
    **{n: f"{n}s" for n in (1, 2, 5, 10, 15, 20, 30)},
    **{60 * n: f"{n}min" for n in (1, 2, 3, 5, 10, 15, 20, 30)},
    **{HOUR * n: f"{n}h" for n in (2, 3, 4, 6, 8, 12)},
    **{DAY * n: f"{n}D" for n in (2, 3, 5, 10)},
    HOUR: "h",
    DAY: "D",
    WEEK: "W",
    2 * WEEK: "2W",
}
# Only dates have these.
_MONTH_RULES = {
    YEAR / 24: "SMS",
    YEAR / 12: "MS",
    YEAR / 6: "2MS",
    YEAR / 4: "QS",
    YEAR / 2: "6MS",
    YEAR: "YS",
}


def two_in_one(first: object, second: object, name: str) -> str:
    """Word two readings that belong to one time of a grid."""
    return (
        f"Found two readings for one time step in {name}: at {first} and at {second}. "
        "Keep one of them, or replace them by their mean."
    )


def why_no_grid(times: pd.Index, name: str) -> str:
    """Word the refusal of the strictly increasing times of the series ``name``."""
    if len(times) == 1:
        return (
            f"The frequency of {name} cannot be told from its one date. Set it, for "
            'example with y.asfreq("D"), or use a PeriodIndex.'
        )
    start = f"The times of {name} are irregular: they lie on no regular grid"
    if isinstance(times, pd.PeriodIndex):
        rule = times.freq.base.freqstr
        return (
            f"{start} of {times.freqstr}. Use single periods: y.index.asfreq({rule!r})."
        )
    if times.dtype.kind in "iu":
        step = max(round(np.median(np.diff(times))), 1)
        return (
            f"{start}. They are usually {step} apart, so resample them with "
            f"y.groupby(y.index // {step} * {step}).mean(). If they stand for dates, "
            "convert them with pd.to_datetime; if the distances do not matter, use "
            "y.reset_index(drop=True)."
        )
    near = next((one for one in snapped(times) if not one.is_unique), None)
    if near is not None:
        second = int(near.duplicated().argmax())
        return two_in_one(times[second - 1], times[second], name)
    seconds = np.median(np.diff(times.asi8)) / PER_SECOND[times.unit]
    rules = _RULES | (_MONTH_RULES if times.dtype.kind == "M" else {})
    rule = rules[min(rules, key=lambda length: abs(np.log(length / seconds)))]
    usual = (
        pd.Timedelta(seconds=float(f"{seconds:.3g}"))
        if seconds < DAY
        else f"{seconds / DAY:.3g} days"
    )
    return (
        f"{start}, even to within {JITTER:.0%} of a step. They are usually "
        f"{str(usual).removeprefix('0 days ')} apart, so the step that fits is "
        f'y.resample("{rule}").mean(), or .sum() for amounts; the gaps may stay NaN.'
    )
