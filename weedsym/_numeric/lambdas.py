"""Expressions as NumPy functions, with each shared part computed once."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from weedsym._algebra.enclosures import RootNumber, approximate
from weedsym._algebra.trees import Power, nodes

_LONGEST_SUM = 100  # Python's compiler recurses on each term.
_MOST_EXACT_BITS = 53


def straight_line(
    expressions: Sequence[sp.Basic], names: dict[sp.Basic, sp.Basic]
) -> tuple[list[tuple[sp.Symbol, sp.Basic]], list[sp.Basic]]:
    """Assignments for the shared parts, and the expressions in terms of them and of `names`."""
    uses = Counter(part for node in nodes(*expressions) for part in node.args)
    done = dict(names)
    assignments: list[tuple[sp.Symbol, sp.Basic]] = []

    def assigned(value: sp.Basic) -> sp.Symbol:
        assignments.append((sp.Symbol(f"t{len(assignments)}"), value))
        return assignments[-1][0]

    def visit(node: sp.Basic) -> sp.Basic:
        if node not in done:
            if isinstance(node, RootNumber | Power):
                done[node] = sp.Float(approximate(node), 17)
            elif node.is_Rational and max(abs(node.p), node.q).bit_length() > _MOST_EXACT_BITS:
                done[node] = sp.Float(node, 17)
            elif not node.args:
                done[node] = node
            else:
                parts = [visit(part) for part in node.args]
                while node.is_Add and len(parts) > _LONGEST_SUM:
                    parts = [assigned(sp.Add(*parts[:_LONGEST_SUM])), *parts[_LONGEST_SUM:]]
                value = node.func(*parts, evaluate=False) if node.is_Relational else node.func(*parts)
                done[node] = assigned(value) if uses[node] > 1 and isinstance(value, sp.Expr) else value
        return done[node]

    return assignments, [visit(expression) for expression in expressions]


def lambdified(expressions: Sequence[sp.Basic], symbols: Sequence[sp.Symbol]) -> Callable[..., list[Any]]:
    """A function of the symbols, in order. They are renamed first, so no user's text reaches the code."""
    names = {symbol: sp.Symbol(f"x{index}") for index, symbol in enumerate(symbols)}
    assignments, results = straight_line(expressions, names)
    return sp.lambdify(list(names.values()), results, "numpy", cse=lambda _: (assignments, results), docstring_limit=0)
