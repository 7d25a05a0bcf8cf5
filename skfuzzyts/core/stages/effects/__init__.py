"""Effects of drivers, events and the calendar, and the dynamics of what they leave."""
