"""The calendar's units; lengths are in seconds unless the name says otherwise."""

from typing import Any

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR_DAYS = 365.25
YEAR = YEAR_DAYS * DAY
MONTH = YEAR / 12
# Not the standard library's, which follow the locale.
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)


def weekdays(days: Any) -> Any:
    """Of days since 1 January 1970, which was a Thursday; Monday is 0."""
    days = days + 3
    # NumPy divides several times faster than it takes remainders.
    return days - days // 7 * 7
