"""The fitted rules as components, tables and words."""
