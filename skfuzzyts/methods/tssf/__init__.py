"""The seasonal F-transform."""
