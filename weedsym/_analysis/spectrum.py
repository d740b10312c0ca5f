"""Whether a matrix of numbers is stable, at any size: exactly if they are rational, else in Arb's balls.

The recursions of Schur–Cohn and Routh lower the degree of the characteristic polynomial one step at a time.
"""

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp
from flint import arb_mat, ctx, fmpq, fmpq_mat

from weedsym._algebra.enclosures import Point, Undefined, Value, evaluator

_PRECISIONS = (128, 1024, 8192)
_NUDGE = fmpq(1, 2**40)


def is_stable(block: sp.MatrixBase, point: Point, kind: str) -> bool | None:
    """None if an entry has no value, or if balls cannot tell the leading eigenvalue from the boundary."""
    for precision in _PRECISIONS:
        with ctx.workprec(precision), suppress(Undefined):
            value = evaluator(point)
            rows = [[value(entry) for entry in row] for row in block.tolist()]
            if (verdict := _verdict(rows, kind)) is not None:
                return verdict
            # A step may be exactly zero by chance. If a slightly damped matrix is unstable, so is this one.
            if _verdict(_damped(rows, kind), kind) is False:
                return False
    return None


def _damped(rows: list[list[Value]], kind: str) -> list[list[Value]]:
    if kind == "map":
        return [[entry * (1 - _NUDGE) for entry in row] for row in rows]
    return [[entry - _NUDGE * (i == j) for j, entry in enumerate(row)] for i, row in enumerate(rows)]


def _verdict(rows: list[list[Value]], kind: str) -> bool | None:
    exact = all(isinstance(entry, fmpq) for row in rows for entry in row)
    weights = (fmpq_mat if exact else arb_mat)(rows).charpoly().coeffs()[::-1]
    while len(weights) > 1:
        margin = 1 - abs(weights[-1]) if kind == "map" else weights[1]
        if not margin > 0:  # A comparison of balls is true only if it is true of every point in them.
            return False if margin <= 0 else None
        lower = _schur_cohn(weights) if kind == "map" else _routh(weights)
        weights = [fmpq(1), *(weight / lower[0] for weight in lower[1:])]
    return True


def _schur_cohn(a: Sequence[Value]) -> list[Value]:
    """For a monic polynomial with |a[n]| < 1, one of lower degree that is stable exactly if it is."""
    return [a[k] - a[-1] * a[-1 - k] for k in range(len(a) - 1)]


def _routh(a: Sequence[Value]) -> list[Value]:
    """The same, for a monic polynomial with a[1] > 0."""
    return [a[k] - a[k + 1] / a[1] if k % 2 == 0 and k + 1 < len(a) else a[k] for k in range(1, len(a))]
