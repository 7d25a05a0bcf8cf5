"""Upgrades of saved models, on plain data; one folder for each released format."""
