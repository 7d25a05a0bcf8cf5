"""Backtests, rankings and metrics; import them from ``skfuzzyts``."""
