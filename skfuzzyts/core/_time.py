"""The lengths of the calendar's units, in seconds unless the name says otherwise."""

HOUR = 3600
DAY = 24 * HOUR
WEEK = 7 * DAY
YEAR_DAYS = 365.25
YEAR = YEAR_DAYS * DAY
MONTH = YEAR / 12
