"""Forecasts of what the rules leave."""
