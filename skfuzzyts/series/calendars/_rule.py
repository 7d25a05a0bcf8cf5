"""What defines a time grid, as plain settings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

# A stamp belongs to a time of the grid if it is within this share of a step of it.
JITTER = 0.1


@dataclass(frozen=True)
class GridRule:
    """Tick ``k`` is the time whose coordinate is ``phase + k * step``.

    With ``slots``, each ``step`` is a cycle, such as a week, and the ticks run through
    these coordinates of every cycle.

    ``kind`` says what the coordinate counts: ``"integer"``, ``"timedelta"`` and
    ``"period"`` are the index's own numbers, and ``"instant"`` is elapsed time, with
    slots on the local clock. ``"wall"`` and the kinds in `DAY_KINDS` follow the local
    clock, so they stay at the same hour across daylight saving. ``"offset"`` covers any
    other pandas frequency by counting from the local time ``anchor``.
    """

    kind: str
    step: int = 1
    phase: int = 0
    freq: Any = None
    unit: str = "ns"
    tz: Any = None
    time_of_day: int = 0
    day_of_month: int = 1
    roll: str | None = None  # Which way a monthly date moves to a day of `roll_to`.
    anchor: int = 0
    roll_to: str = "Mon Tue Wed Thu Fri"
    slots: tuple[int, ...] = ()
    fiscal: tuple[int, ...] = ()  # A `FiscalYear`.
    code: str | None = None  # How the index spells dates as integers.
    slack: float = JITTER
    whole_month: bool = False  # Whether any day of a month stands for that month.
    follows_clock: bool = True  # If not, `clock_ticks` changes nothing.

    @property
    def is_calendar(self) -> bool:
        """Whether ticks are dates."""
        return self.kind not in ("integer", "timedelta")

    @property
    def has_holidays(self) -> bool:
        """Whether ticks skip the holidays of a declared business-day frequency."""
        return self.kind == "business" and bool(getattr(self.freq, "holidays", ()))
