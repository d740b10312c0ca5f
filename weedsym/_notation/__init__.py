"""Text and LaTeX, to SymPy and back. It knows nothing of models."""
