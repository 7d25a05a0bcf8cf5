"""Fitting the rules' amounts, and judging which terms stay."""
