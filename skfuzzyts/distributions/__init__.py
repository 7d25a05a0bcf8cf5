"""The skpro distributions."""
