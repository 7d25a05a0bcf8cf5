"""What kind of values a series has, and which of them are set aside."""
