"""Predictive distributions, and how their width is learnt."""
