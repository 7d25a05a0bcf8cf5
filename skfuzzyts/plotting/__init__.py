"""Figures, on matplotlib axes; import them from ``skfuzzyts``."""
