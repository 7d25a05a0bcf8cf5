"""One folder for each method: NumPy in, NumPy out."""
