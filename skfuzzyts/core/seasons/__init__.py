"""Finding periods, and seasonal adjustment."""
