"""TOPSIS and the closeness coefficient."""
