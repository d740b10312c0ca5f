"""Named roots, solved for at many values at once."""
