"""The tuned constants that a prediction by the rules reads."""

from __future__ import annotations

from typing import NamedTuple

from skfuzzyts.methods.blend._blend import LINE_WINDOW


class Recipe(NamedTuple):
    """New rules are learnt with the defaults, and every rule base keeps its own copy.

    Widths are those of one-sided F-transform components, in steps.
    """

    # The long run, as for the local blend; nothing older is read.
    window: int = LINE_WINDOW

    # The typical change is mostly the recent mean absolute change. The long run's share
    # keeps it from vanishing in a quiet spell.
    unit_width: int = 24
    recent_share_of_unit: float = 0.75
    # The distance from 0 is taken over a few values, lest one dip pass for the level.
    size_width: int = 3

    # The last changes, each a feature of its own.
    lags: int = 8
    # The mean change, the mean absolute change, and how often changes keep their sign.
    trend_width: int = 12
    volatility_width: int = 6
    persistence_width: int = 48
    # The share of rises over that of falls.
    sign_width: int = 24
    # Slopes, and levels that the last value may return to.
    slope_widths: tuple[int, ...] = (24, 96)
    level_widths: tuple[int, ...] = (6, 24)
    # Features that one outlier could blow up bend off towards this many typical changes.
    soft_bound: float = 3.0
    # Length counts in logs, around that of a usual short series; more history than the
    # longest tells nothing new.
    usual_length: int = 30
    longest_length: int = 200
    # Added before taking logs, so that a series that stands still is no outlier: to the
    # relative volatility, the recent volatility and the long-run volatility.
    least_relative_volatility: float = 0.003
    least_recent_volatility: float = 0.2
    least_long_run_volatility: float = 0.1
    # The log of a usual relative volatility, 5%; a series with no true 0 is given that.
    usual_log_volatility: float = -3.0

    # The nearest rules that share a forecast.
    firing_rules: int = 5
    # Changes grow about as this power of the step; dividing by it makes the steps alike.
    step_growth: float = 0.75
    # Bound on the log of the factor by which pooled errors may correct a series' own.
    max_log_correction: float = 2.0
