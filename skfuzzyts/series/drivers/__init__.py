"""Reading X and holidays, and matching them to a history."""
