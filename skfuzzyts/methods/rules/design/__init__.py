"""The design matrix: variables, their fuzzy sets, and the terms worth trying."""
