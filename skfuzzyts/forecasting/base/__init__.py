"""What the forecasters share: the base class, explanations and saving."""
