"""Conditions judged by SymPy's own substitution, apart from weedsym's provers."""

import sympy as sp


def truth(condition, **values):
    return bool(condition.subs({x: sp.Rational(values[x.name]) for x in condition.free_symbols}))
