"""Exact polynomials, signs, real roots and time limits. Nothing here knows of models."""
