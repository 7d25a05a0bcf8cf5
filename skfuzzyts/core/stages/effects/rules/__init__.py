"""Fuzzy rules over the clock, drivers and special days, and how their amounts are fitted."""
