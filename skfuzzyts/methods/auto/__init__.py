"""Which candidates a series gets, and the weights that they earn."""
