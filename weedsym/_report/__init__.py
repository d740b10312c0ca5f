"""Results, set for people to read."""
