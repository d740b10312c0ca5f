"""The proofs behind `globally_stable`."""
