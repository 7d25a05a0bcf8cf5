"""Folds, running them, the cache, and reading sktime's results."""
