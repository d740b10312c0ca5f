"""The loops that numba compiles for large jobs, and their cache."""
