"""Compare what a paper prints with what is derived, and say what the difference is."""
