"""When a time zone changes its clocks."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from skfuzzyts.core._batch import Ints

# Changes are looked for week by week in these years, which nanoseconds can hold.
_WEEKS = np.arange("1900", "2200", np.timedelta64(7, "D"), dtype="M8[s]").view(np.int64)


class ClockChanges(NamedTuple):
    """``offsets[i]`` holds until ``moments[i]``, and the last one for ever; in seconds."""

    moments: Ints
    offsets: Ints


def _offsets(moments: Ints, tz: Any) -> Ints:
    utc = pd.DatetimeIndex(moments.view("M8[s]"), tz="UTC")
    return utc.tz_convert(tz).tz_localize(None).asi8 - moments


def clock_changes(tz: Any) -> ClockChanges:
    """List the changes of a zone's offset from UTC."""
    # A dateutil zone cannot be hashed, but a dtype that holds it can.
    return _clock_changes(pd.DatetimeTZDtype("s", tz))


@lru_cache(maxsize=64)
def _clock_changes(dtype: pd.DatetimeTZDtype) -> ClockChanges:
    weekly = _offsets(_WEEKS, dtype.tz)
    weeks = np.flatnonzero(np.diff(weekly))
    before, after = _WEEKS[weeks], _WEEKS[weeks + 1]
    while np.any(after - before > 1):
        middle = (before + after) // 2
        unchanged = _offsets(middle, dtype.tz) == weekly[weeks]
        before = np.where(unchanged, middle, before)
        after = np.where(unchanged, after, middle)
    return ClockChanges(after, np.append(weekly[weeks], weekly[-1]))
