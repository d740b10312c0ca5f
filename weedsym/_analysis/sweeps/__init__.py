"""A model at many values of its parameters."""
