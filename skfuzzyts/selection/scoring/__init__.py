"""From forecasts to a ranking's scores, resamples, cautions and printed table."""
