"""Finding the calendar that some times keep."""
