"""The real solutions of equations, for many members at once.

Each finder takes a table of flat arrays and gives (candidate, member, unknown), padded with NaN.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from weedsym._algebra.trees import derivative
from weedsym._numeric.arrays import Evaluator, Table, members, stacked

_ROUNDING = 4 * np.finfo(float).eps
_BISECTIONS = 64
_NEWTON_STEPS = 60
_CONVERGED = 1e-9
_STARTS = 24  # For each unknown.


def packed(values: Any, owners: Any, count: int) -> Any:
    """Values with their members' numbers as (candidate, member), in rising order."""
    order = np.lexsort((values, owners))
    values, owners = values[order], owners[order]
    places = np.arange(len(owners)) - np.searchsorted(owners, owners)
    result = np.full((places.max(initial=0) + 1, count), np.nan)
    result[places, owners] = values
    return result


class PolynomialZeros:
    """All of them: the eigenvalues of the companion matrix, polished by Newton's method."""

    def __init__(self, weights: Sequence[sp.Expr]) -> None:
        self._weights = Evaluator(weights)  # Lowest power first.

    def __call__(self, table: Table, count: int) -> Any:
        weights = stacked(self._weights(table), (count,)).T
        roots = _real_parts(weights)
        for _ in range(3):
            residual = _horner(weights, roots)
            better = roots - residual / _horner(weights[1:] * np.arange(1, len(weights))[:, None], roots)
            near = np.abs(better - roots) < 1e-3 * np.abs(roots)
            roots = np.where(near & (np.abs(_horner(weights, better)) < np.abs(residual)), better, roots)
        roots = np.sort(np.where(_vanishes(weights, roots), roots, np.nan), axis=0)
        for k in range(len(roots) - 1):  # Rounding splits a multiple root, by far more than it moves their middle.
            middle = (roots[k] + roots[k + 1]) / 2
            same = _vanishes(weights, middle) & (roots[k + 1] - roots[k] <= 1e-3 * np.abs(middle))
            roots[k, same], roots[k + 1, same] = np.nan, middle[same]
        return roots[..., None]


def _real_parts(weights: Any) -> Any:
    """The leading coefficient may vanish for some members, so they are grouped by degree."""
    roots = np.full((len(weights) - 1, weights.shape[1]), np.nan)
    waiting = np.isfinite(weights).all(axis=0)
    for degree in range(len(weights) - 1, 0, -1):
        monic = weights[:degree] / weights[degree]
        chosen = waiting & np.isfinite(monic).all(axis=0)
        companion = np.tile(np.eye(degree, k=-1), (chosen.sum(), 1, 1))
        companion[:, 0] = -monic[::-1, chosen].T
        roots[:degree, chosen] = np.linalg.eigvals(companion).real.T
        waiting &= ~chosen
    return roots


def _horner(weights: Any, x: Any) -> Any:
    return np.polynomial.polynomial.polyval(x, weights, tensor=False)


def _vanishes(weights: Any, x: Any) -> Any:
    return np.abs(_horner(weights, x)) <= len(weights) * _ROUNDING * _horner(np.abs(weights), np.abs(x))


class ScannedZeros:
    """Changes of sign along a logarithmic grid, to which the turning points and the edges of the domain are added."""

    def __init__(self, equation: sp.Expr, unknown: sp.Symbol, signs: frozenset[int], single: bool) -> None:
        self._unknown, self._value = unknown, Evaluator([equation])
        self._slope = None if single else Evaluator([derivative(equation, unknown)])
        powers = np.linspace(-12, 12, 13 if single else 193)
        sizes = 10.0 ** np.concatenate([[-100, -50, -30, -20, -16], powers, [16, 20, 30, 50, 100]])
        self._grid = np.unique(np.concatenate([[0.0], *(sign * sizes for sign in signs)]))

    def __call__(self, table: Table, count: int) -> Any:
        def at(function: Evaluator) -> Callable[[Any, Any], Any]:
            def evaluate(x: Any, owners: Any = slice(None)) -> Any:
                return np.broadcast_to(function({**members(table, owners), self._unknown: x})[0], x.shape)

            return evaluate

        value, grid = at(self._value), np.tile(self._grid[:, None], count)
        grid = _refined(grid, value, np.isnan, np.isnan(value(grid)), None)
        if self._slope:
            slope = at(self._slope)
            grid = _refined(grid, slope, np.sign, signs := np.sign(slope(grid)), signs[:-1] * signs[1:] < 0)
        values = value(grid)
        signs = np.sign(values)
        rows, owners = np.nonzero(signs[:-1] * signs[1:] < 0)
        low, high = _bisected(lambda x: np.sign(value(x, owners)) == signs[rows, owners], grid, rows, owners)
        # The sign also changes at a pole or a jump, but there the value does not shrink on the way in.
        wider = np.abs(value(low - 1e-6 * np.abs(low), owners)), np.abs(value(high + 1e-6 * np.abs(high), owners))
        true = np.abs(value(low, owners) - value(high, owners)) <= 0.1 * np.fmax(*wider)
        # A run of zeros is underflow or cancellation, and no root.
        beside = np.pad(values == 0, ((1, 1), (0, 0)))
        hit = np.nonzero((values == 0) & ~beside[:-2] & ~beside[2:])
        found = np.concatenate([high[true], grid[hit]]), np.concatenate([owners[true], hit[1]])
        return packed(*found, count)[..., None]


def _refined(grid: Any, function: Callable[..., Any], kind: Callable[[Any], Any], kinds: Any, changes: Any) -> Any:
    """The grid with both sides of each place where the function changes its kind."""
    changes = (kinds[:-1] != kinds[1:]) & ~np.isnan(grid[1:]) if changes is None else changes
    rows, owners = np.nonzero(changes)
    if not len(rows):
        return grid
    ends = _bisected(lambda x: kind(function(x, owners)) == kinds[rows, owners], grid, rows, owners)
    grid = np.sort(np.concatenate([grid, *(packed(end, owners, grid.shape[1]) for end in ends)]), axis=0)
    grid[1:][grid[1:] == grid[:-1]] = np.nan
    return np.sort(grid, axis=0)


def _bisected(is_low: Callable[[Any], Any], grid: Any, rows: Any, owners: Any) -> tuple[Any, Any]:
    """Neighbouring floats. Halving their bit patterns takes as few steps for a cell of any width."""
    low, high = grid[rows, owners], grid[rows + 1, owners]
    side = np.where(low < 0, -1.0, 1.0)
    low, high = np.abs(low).view(np.int64), np.abs(high).view(np.int64)
    for _ in range(_BISECTIONS):
        middle = low + (high - low) // 2
        below = is_low(side * middle.view(float))
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return side * low.view(float), side * high.view(float)


class NewtonZeros:
    """Newton's method from many fixed starts, kept on the side of zero where each unknown is known to lie."""

    def __init__(self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], signs: Sequence[frozenset[int]]):
        self._unknowns = unknowns
        self._system = Evaluator(
            [part for side in equations for part in (*(derivative(side, x) for x in unknowns), side)]
        )
        self._sides = np.array([sum(allowed) for allowed in signs])
        random, shape = np.random.default_rng(0), (_STARTS * len(unknowns), len(unknowns))
        common = np.linspace(-1, 1, shape[0])[:, None]
        sizes = 10.0 ** (2 * common + 5 * common**5 + random.uniform(-1.5, 1.5, shape))
        self._starts = sizes * np.where(self._sides, self._sides, random.choice([-1, 1], shape))

    def __call__(self, table: Table, count: int) -> Any:
        size = len(self._unknowns)
        points, owners = np.repeat(self._starts, count, axis=0), np.tile(np.arange(count), len(self._starts))
        found, active = np.full(points.shape, np.nan), np.arange(len(points))
        for _ in range(_NEWTON_STEPS):
            step = self._step(members(table, owners[active]), points)
            done = (np.abs(step) <= _CONVERGED * np.abs(points)).all(axis=1)
            moved = points + step
            points = np.where(self._sides * moved < self._sides * points / 10, points / 10, moved)
            found[active[done]] = points[done]
            going = ~done & np.isfinite(points).all(axis=1)
            points, active = points[going], active[going]
            if not len(active):
                break
        return _distinct(found.reshape(len(self._starts), count, size))

    def _step(self, table: Table, points: Any) -> Any:
        count, size = points.shape
        entries = self._system({**table, **dict(zip(self._unknowns, points.T, strict=True))})
        system = stacked(entries, (count,)).reshape(count, size, size + 1)
        system /= np.abs(system[..., :-1]).max(axis=2, keepdims=True)
        regular = np.isfinite(system).all(axis=(1, 2)) & (np.linalg.det(system[..., :-1]) != 0)
        step = np.full(points.shape, np.nan)
        step[regular] = -np.linalg.solve(system[regular, :, :-1], system[regular, :, -1:])[..., 0]
        return step


def _distinct(found: Any) -> Any:
    kept, everyone = [], np.arange(found.shape[1])
    while not kept or not np.isnan(found).all():
        kept.append(found[np.argmin(np.isnan(found[..., 0]), axis=0), everyone])
        found[(np.abs(found - kept[-1]) <= 1e-6 * np.abs(kept[-1])).all(axis=-1)] = np.nan
    return np.array(kept)
