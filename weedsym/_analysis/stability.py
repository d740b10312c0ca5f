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


def perron_conditions(block: sp.MatrixBase, neutral: int, region: Region) -> list[sp.Expr] | None:
    """For a block with no negative links, pivots that are positive exactly where it is stable.

    By Perron and Frobenius its leading eigenvalue is real, so it can only leave through `neutral`.
    """
    links = [entry for (i, j), entry in block.todok().items() if i != j or neutral]
    if block.rows == 1 or not all(region.signs(entry) <= logic.NONNEGATIVE for entry in links):
        return None
    return Elimination(neutral * sp.eye(block.rows) - block, region).pivots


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
