"""Expressions and models as fast numeric functions."""
