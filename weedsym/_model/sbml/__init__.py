"""SBML files as flows."""
