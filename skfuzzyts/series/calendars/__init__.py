"""Time grids: inferring them, and placing times on them."""
