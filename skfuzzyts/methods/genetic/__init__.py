"""Fuzzy time series by genetic clustering."""
