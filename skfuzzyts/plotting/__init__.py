"""Figures. They need matplotlib, and take and return its axes."""
