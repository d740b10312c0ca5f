"""weedsym's formulas and conditions as numbers, by mpmath and not by weedsym's own evaluation."""

import operator
from contextlib import suppress
from functools import cache

import numpy as np
import sympy as sp

from .random_numerics import is_near, mp, newton, polished

_FUNCTIONS = {"Pow": mp.power, "Power": mp.power, "exp": mp.exp, "log": mp.log, "Max": max, "Min": min, "Abs": abs}
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq}
_ROUNDING = mp.mpf(10) ** -55


class NoValue(Exception):
    """A formula divides by zero, or is not real."""


@cache
def _constant(atom):
    return mp.mpf(atom.p) / atom.q if atom.is_Rational else mp.mpf(str(atom.evalf(mp.dps)))


def _sum(terms):
    """Terms that cancel down to rounding give exactly zero, as they do at special values."""
    total = mp.fsum(terms)
    return mp.zero if abs(total) <= _ROUNDING * max(map(abs, terms)) else total


def number(expression, values, add=_sum):
    @cache  # A long formula shares its parts.
    def visit(node):
        if not node.args:
            return values[node.name] if node.is_Symbol else _constant(node)
        if node.func.__name__ == "Folded":
            return visit(node.doit())
        return _applied(node, [*map(visit, node.args)], add)

    return visit(expression)


def _applied(expression, parts, add):
    if expression.is_Add or expression.is_Mul:
        return add(parts) if expression.is_Add else mp.fprod(parts)
    if expression.func is sp.log and abs(parts[0] - 1) < _ROUNDING:
        return mp.zero
    try:
        value = _FUNCTIONS[expression.func.__name__](*parts)
    except (ZeroDivisionError, OverflowError, MemoryError):
        raise NoValue(expression) from None
    if mp.im(value) or not mp.isfinite(value):
        raise NoValue(expression)
    return mp.re(value)


def holds(condition, values):
    """A comparison of what has no value is false."""
    if not isinstance(condition, sp.Rel):
        parts = (holds(part, values) for part in condition.args)
        return {sp.And: all, sp.Or: any}[condition.func](parts) if condition.args else bool(condition)
    try:
        gap = _sum([number(condition.lhs, values), -number(condition.rhs, values)])
    except NoValue:
        return False
    return _RELATIONS.get(condition.rel_op, operator.ne)(gap, 0)


def with_roots(equations, values, guesses, rng):
    """The values, extended in each way found by the named roots of the equations. A guess gives `x` for `x_star`."""
    if not equations:
        return [values]
    sides = [equation.lhs - equation.rhs for equation in equations]
    symbols = sorted(sp.Tuple(*sides).free_symbols, key=str)
    names = [symbol.name for symbol in symbols if symbol.name not in values]
    quick = sp.lambdify([sp.Symbol(s.name) for s in symbols], _plain(sides, symbols), [np], docstring_limit=0)
    floats = {symbol.name: np.float64(values[symbol.name]) for symbol in symbols if symbol.name in values}

    def residual(u, _):
        found = quick(**floats, **dict(zip(names, np.moveaxis(np.sinh(u), -1, 0), strict=True)))
        return np.stack(np.broadcast_arrays(u[..., 0], *found)[1:], axis=-1).real

    def precise(root):
        return [number(side, values | dict(zip(names, root, strict=True)), mp.fsum) for side in sides]

    starts = [[guess[name.removesuffix("_star")] for name in names] for guess in guesses]
    found = newton(residual, 2 * rng.normal(size=(20, len(names))), steps=25)
    starts += list({tuple(np.round(u, 5)): np.sinh(u) * (np.abs(u) > 1e-7) for _, u, _ in found}.values())[:8]
    roots = []
    for start in starts:
        with suppress(NoValue):
            if any(is_near(start, other, 1e-5) for other in roots):
                continue
            root = [*map(mp.mpf, start)]
            # An equation that vanishes identically at these values has no slope to polish with.
            root = polished(precise, root, steps=7) if any(precise(root)) else root
            if root and not any(is_near(root, other, 1e-20) for other in roots):
                for side in sides:  # It may tend to zero at a pole, where this raises.
                    number(side, values | dict(zip(names, root, strict=True)))
                roots.append(root)
    return [values | dict(zip(names, root, strict=True)) for root in roots]


def _plain(sides, symbols):
    parts = sp.preorder_traversal(sp.Tuple(*sides))
    numbers = {part: part.evalf(17) for part in parts if part.is_number and not part.is_Rational}
    return [side.xreplace(numbers | {symbol: sp.Symbol(symbol.name) for symbol in symbols}) for side in sides]
