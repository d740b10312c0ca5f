"""What can be derived from a model."""
