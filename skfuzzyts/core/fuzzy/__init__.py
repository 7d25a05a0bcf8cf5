"""Fuzzy mathematics that several methods share."""
