"""Elimination in a matrix whose off-diagonal entries are not positive, such as I - T.

Such a matrix has a non-negative inverse exactly when its pivots are all positive, in any
order. Nothing is expanded, so a result keeps the shape of the life cycle: a sum over paths.
"""

from collections.abc import Mapping

import sympy as sp

from weedsym._algebra.logic import POSITIVE
from weedsym._algebra.regions import Region


class Elimination:
    """Takes pivots that are known to be positive first, so that few are left in doubt."""

    def __init__(self, matrix: sp.MatrixBase, region: Region) -> None:
        self.rows: dict[int, dict[int, sp.Expr]] = {i: {i: sp.S.Zero} for i in range(matrix.rows)}
        for (i, j), entry in matrix.todok().items():
            self.rows[i][j] = entry
        self.order: list[int] = []
        self.multiples: list[tuple[int, int, sp.Expr]] = []
        left = list(self.rows)
        while left:
            k = next((i for i in left if region.signs(self.rows[i][i]) == POSITIVE), left[0])
            left.remove(k)
            self.order.append(k)
            if self.rows[k][k] == 0:
                break
            for i in (i for i in left if k in self.rows[i]):
                multiple = -self.rows[i].pop(k) / self.rows[k][k]
                self.multiples.append((i, k, multiple))
                for j, entry in self.rows[k].items():
                    if j != k:
                        self.rows[i][j] = _plus(self.rows[i].get(j, 0), multiple, entry)

    @property
    def pivots(self) -> list[sp.Expr]:
        return [self.rows[k][k] for k in self.order]

    def solve(self, side: Mapping[int, sp.Expr]) -> list[sp.Expr]:
        values = [side.get(i, sp.S.Zero) for i in self.rows]
        for i, k, multiple in self.multiples:
            values[i] += multiple * values[k]
        for k in reversed(self.order):
            others = sp.Add(*[-entry * values[j] for j, entry in self.rows[k].items() if j != k])
            values[k] = (values[k] + others) / self.rows[k][k]
        return values


def _plus(entry: sp.Expr, multiple: sp.Expr, other: sp.Expr) -> sp.Expr:
    """entry + multiple*other, for a negative `other`, with the minus sign kept outside the product."""
    return entry - multiple * -other
