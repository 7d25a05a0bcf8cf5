"""The mathematics: NumPy in, NumPy out. Private."""
