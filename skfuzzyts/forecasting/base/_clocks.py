"""The former name of `_index_styles`."""

from skfuzzyts.forecasting.base._index_styles import Calendars, Clock

__all__ = ["Calendars", "Clock"]
