"""SymPy to LaTeX: `printer` writes a formula, and `layout` keeps it inside the margins."""
