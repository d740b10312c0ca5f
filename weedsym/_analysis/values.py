"""The form in which a threshold's value is shown, once roots and powers have been put into it."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations
from typing import Any

import sympy as sp
from flint import arb, ctx

from weedsym._algebra import logic
from weedsym._algebra.enclosures import RootNumber, bounds, evaluator, signs_at
from weedsym._algebra.limits import GaveUp
from weedsym._algebra.regions import Region
from weedsym._algebra.tidy import tidy
from weedsym._algebra.trees import nodes, size, substitute, symbols_in
from weedsym._analysis.scalars import Ratios, is_square_root

_LONGEST_TO_REWRITE = 60
_MOST_TERMS = 200
_MOST_DENOMINATOR = 10_000


def shortest(value: sp.Expr, region: Region, groups: Sequence[sp.Expr]) -> sp.Expr:
    """The same value, wherever it has one in the region."""
    if not value.is_Rational and not symbols_in(value) and (ends := bounds(value)):
        guess = ends[0].limit_denominator(_MOST_DENOMINATOR)
        if ends[0] <= guess <= ends[1] and signs_at(value - guess, {}) == logic.ZERO:
            return guess
    if not _has_root(value):
        return _with_powers_merged(tidy(value, region, groups))
    if size(value) > _LONGEST_TO_REWRITE:
        return value
    radicands = {node.base for node in nodes(value) if is_square_root(node)}
    options = [substitute(value, {base: tidy(base, region, groups) for base in radicands if not _has_root(base)})]
    with suppress(GaveUp, ZeroDivisionError):
        reduced = Ratios(options, _MOST_TERMS).of(options[0]).expression
        options += [reduced] if all(0 not in region.signs(pole) for pole in logic.poles(reduced)) else []
    return min((_around_roots(option, region, groups) for option in options), key=size)


def _has_root(expression: sp.Expr) -> bool:
    return any(map(is_square_root, nodes(expression)))


def _around_roots(value: sp.Expr, region: Region, groups: Sequence[sp.Expr]) -> sp.Expr:
    """Tidied with its roots held fixed, so that one root has one spelling in all the coordinates."""
    names = {root: sp.Dummy(f"root{k}") for k, root in enumerate(filter(is_square_root, nodes(value)))}
    return substitute(tidy(substitute(value, names), region, groups), {name: root for root, name in names.items()})


def _with_powers_merged(value: sp.Expr) -> sp.Expr:
    """(a/b)**k for a**k * b**(-k)."""
    powers = [part for part in sp.Mul.make_args(value) if part.is_Pow and not part.exp.is_Rational]
    for above, below in permutations(powers, 2):
        if above.exp == -below.exp and below.exp.could_extract_minus_sign():
            return value / (above * below) * (above.base / below.base) ** above.exp
    return value


class Evaluated(RootNumber):
    """An expression in roots, which is exact but shows only its digits."""

    __slots__ = ("expression",)
    expression: sp.Expr

    def __new__(cls, expression: sp.Expr) -> "Evaluated":
        number = super().__new__(cls)
        number.expression = expression
        return number

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.expression,)

    __getnewargs__ = _hashable_content

    def enclosure(self) -> arb:
        with ctx.workprec(2 * ctx.prec + 200):  # Its terms may cancel.
            return arb(evaluator({})(self.expression))


def as_one_number(value: sp.Expr) -> sp.Expr:
    compound = value.args and not symbols_in(value) and any(isinstance(node, RootNumber) for node in nodes(value))
    return Evaluated(value) if compound else value
