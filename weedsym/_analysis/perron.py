"""The leading eigenvalue of a matrix with no negative links, in closed form where there is one."""

from collections.abc import Sequence

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.matrices import blocks
from weedsym._algebra.regions import Region
from weedsym._algebra.roots import Definition
from weedsym._algebra.solutions import with_roots
from weedsym._algebra.tidy import tidy
from weedsym._algebra.trees import derivative, symbols_in
from weedsym._analysis.linearisation import characteristic_factors, polynomial


def has_rank_one(matrix: sp.MatrixBase, region: Region) -> bool:
    entries = matrix.todok()
    if not entries:
        return False
    (row, column), pivot = next(iter(entries.items()))
    rows, columns = {i for i, _ in entries}, {j for _, j in entries}
    return all(
        region.signs(matrix[i, j] * pivot - matrix[i, column] * matrix[row, j]) == logic.ZERO
        for i in rows - {row}
        for j in columns - {column}
    )


def block_roots(matrix: sp.MatrixBase, name: str, region: Region, groups: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The leading eigenvalue of each irreducible block. One with no closed form is the named root `name`*."""
    found = []
    for indices in blocks(matrix):
        block = matrix.extract(indices, indices)
        if has_rank_one(block, region) or block.rows == 1:
            found.append(block.trace())
        else:
            label = name if not any(hasattr(root, "definition") for root in found) else f"{name}{len(found) + 1}"
            found.append(_leading(characteristic_factors(block, region, groups), sp.Symbol(label), region, groups))
    return found


def _largest_root(weights: list[sp.Expr], region: Region, groups: Sequence[sp.Expr]) -> sp.Expr | None:
    """A closed form for the largest root of a polynomial whose rightmost root is real."""
    if all(weight == 0 for weight in weights[:-1]):
        return sp.Pow(tidy(-weights[-1], region, groups), sp.Rational(1, len(weights)))
    if len(weights) == 2:
        discriminant = tidy(weights[0] ** 2 - 4 * weights[1], region, groups)
        return (sp.sqrt(discriminant) + tidy(-weights[0], region, groups)) / 2
    return None


def _leading(factors: list[list[sp.Expr]], x: sp.Symbol, region: Region, groups: Sequence[sp.Expr]) -> sp.Expr:
    factors = [weights for weights in factors if weights != [0]] or [[sp.S.Zero]]
    if all(len(weights) == 1 for weights in factors):
        return largest([-weights[0] for weights in factors], region)
    if len(factors) == 1 and (root := _largest_root(factors[0], region, groups)) is not None:
        return root
    # No root lies to the right of the leading one, so there, and only there, no derivative is negative.
    equation = slope = sp.Mul(*[polynomial(weights, x) for weights in factors])
    slopes = []
    while x in symbols_in(slope := derivative(slope, x)):
        slopes.append(logic.nonnegative(slope))
    (root,) = Definition((x,), (equation,), logic.all_of(slopes), logic.TRUE).names.values()
    return root if symbols_in(equation) - {x} else with_roots({}, frozenset([root]))[0][root]


def largest(values: Sequence[sp.Expr], region: Region) -> sp.Expr:
    """The maximum, without the values that never exceed another."""
    kept = list(dict.fromkeys(values))
    for value in list(kept):
        if any(region.signs(other - value) <= logic.NONNEGATIVE for other in kept if other != value):
            kept.remove(value)
    return kept[0] if len(kept) == 1 else sp.Max(*kept, evaluate=False)
