"""What runs around any method."""
