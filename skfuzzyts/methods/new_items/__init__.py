"""Forecasts for series with few values or none, borrowed from similar series."""
