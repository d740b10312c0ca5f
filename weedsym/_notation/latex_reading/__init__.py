"""LaTeX to SymPy, by way of lexemes, atoms, tokens and a syntax tree. `reading` joins the steps."""
