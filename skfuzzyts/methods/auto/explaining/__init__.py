"""Explanations that are answers of the whole pipeline, so that they agree with it."""
