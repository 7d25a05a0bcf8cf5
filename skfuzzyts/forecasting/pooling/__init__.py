"""What the global forecaster learns across the series of a panel."""
