"""Make forecasts of series and of their totals add up."""
