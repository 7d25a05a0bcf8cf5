"""The forecaster of hierarchies."""
