"""Fuzzy-rule regression, with an autoregression of its residuals."""
