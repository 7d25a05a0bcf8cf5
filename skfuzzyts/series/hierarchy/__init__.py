"""The totals of a panel: their keys, their histories and their drivers."""
