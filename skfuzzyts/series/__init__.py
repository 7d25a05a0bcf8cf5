"""Between pandas and the batch: input checks and time arithmetic. Private."""
