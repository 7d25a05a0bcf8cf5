"""Takagi-Sugeno rules learnt across a panel."""
