"""Local stability from a Jacobian, block by block, cut down to the conditions that bind."""

from collections.abc import Sequence

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.conditions import length, simplify
from weedsym._algebra.logic import FALSE, Formula, all_of, positive
from weedsym._algebra.regions import Region
from weedsym._analysis.mmatrix import Elimination

LONGEST_TO_EXPAND = 150
_LONGEST_TO_PROVE = 1500


def is_cooperative(block: sp.MatrixBase, neutral: int, region: Region) -> bool:
    """Whether it has several states, and no negative links."""
    links = [entry for (i, j), entry in block.todok().items() if i != j or neutral]
    return block.rows > 1 and all(region.signs(entry) <= logic.NONNEGATIVE for entry in links)


def perron_conditions(block: sp.MatrixBase, neutral: int, region: Region) -> list[sp.Expr] | None:
    """For a block with no negative links, pivots that are positive exactly where it is stable.

    By Perron and Frobenius its leading eigenvalue is real, so it can only leave through `neutral`.
    """
    if not is_cooperative(block, neutral, region):
        return None
    return Elimination(neutral * sp.eye(block.rows) - block, region).pivots


def is_damped(block: sp.MatrixBase, margins: Sequence[sp.Expr], region: Region) -> bool:
    """Whether a cooperative block is stable because it shrinks a non-negative vector, by `margins`."""
    found = [region.signs(margin) for margin in margins]
    # One strict margin is enough if no link can break, since the block is then irreducible.
    enough = any if all(0 not in region.signs(entry) for (i, j), entry in block.todok().items() if i != j) else all
    return all(signs <= logic.NONNEGATIVE for signs in found) and enough(signs == logic.POSITIVE for signs in found)


def binding(expressions: Sequence[sp.Expr], region: Region, groups: Sequence[sp.Expr]) -> Formula:
    """That all the expressions are positive, without what always holds in the region."""
    parts = [positive(expression) for expression in expressions]
    long = [part for part in parts if length(part) > LONGEST_TO_EXPAND]
    short = simplify(all_of(part for part in parts if part not in long), region, groups)
    if short == FALSE or not long:
        return short
    # A long criterion reads best in its coefficients, so it is kept as it is unless it can be dropped.
    inside = region.given(short)

    def always_holds(part: Formula) -> bool:
        if length(part) > _LONGEST_TO_PROVE or inside.given(logic.negation(part)).has_sample():
            return False
        return logic.truth(part, inside.signs) is True

    return all_of([short, *(part for part in long if not always_holds(part))])
