"""The automatic forecaster's blend."""
