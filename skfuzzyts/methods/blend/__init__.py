"""The blend of levels and trends, and the mean of sparse demand."""
