"""The solutions of a system, each in its most useful form.

In order of preference: a closed form, an exact number, a root named by its equation.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from flint import fmpq_poly

from weedsym._algebra import logic
from weedsym._algebra.conditions import at_quadratic_root, length, simplify
from weedsym._algebra.elimination import Branch, Eliminator
from weedsym._algebra.enclosures import Point, holds_at
from weedsym._algebra.logic import FALSE, NONNEGATIVE, POSITIVE, TRUE, Formula, all_of, any_of, positive
from weedsym._algebra.pieces import pieces
from weedsym._algebra.regions import Region
from weedsym._algebra.rings import coefficients, leaves
from weedsym._algebra.roots import Definition, definitions, real_roots
from weedsym._algebra.tidy import MOST_SIZE, Writer, tidy
from weedsym._algebra.trees import derivative, size, substitute, symbols_in

_LONGEST_LONE_RADICAL = 30


@dataclass(frozen=True)
class Solution:
    """`point` holds where `exists` does. `relations` says the same of the unknowns, without solving for them."""

    point: Mapping[sp.Symbol, sp.Expr]
    exists: Formula
    relations: Formula
    definition: Definition | None = None
    free: tuple[sp.Symbol, ...] = ()


class Solver:
    """Solves under a region. Afterwards `doubt` says why solutions may be missing, beyond `exceptions`."""

    def __init__(self, region: Region, groups: Sequence[sp.Expr] = ()) -> None:
        self.region, self.groups = region, groups
        self.doubt = ""
        self._eliminator = Eliminator(region)
        self.exceptions = self._eliminator.exceptions

    def solve(
        self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], condition: Formula
    ) -> Iterator[Solution]:
        for smooth, where in pieces(equations, unknowns, condition, self.region):
            yield from self._solve_smooth(smooth, unknowns, where)

    def _solve_smooth(
        self, equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol], condition: Formula
    ) -> Iterator[Solution]:
        defined = [logic.nonzero(pole) for equation in equations for pole in logic.poles(equation)]
        defined += [part for equation in equations for part in logic.conjuncts(logic.is_real(equation))]
        inside = self.region.given(condition)
        condition = all_of([condition, *(part for part in defined if not logic.truth(part, inside.signs))])
        for branch in self._eliminator.branches(Branch(tuple(unknowns), tuple(equations), condition, {}, condition)):
            for solution in self._finish(branch):
                if solution.exists != FALSE:
                    yield replace(solution, point={unknown: solution.point[unknown] for unknown in unknowns})

    def _finish(self, branch: Branch) -> Iterator[Solution]:
        history = all_of([branch.history, *map(logic.zero, branch.equations)])
        inside = self.region.given(branch.condition)
        values = {unknown: tidy(value, inside, self.groups) for unknown, value in branch.values.items()}
        branch = replace(branch, history=history, values=values)
        if not branch.equations:
            exists = simplify(branch.condition, self._with_free(branch), self.groups)
            yield Solution(_point(branch, {}), exists, history, free=branch.unknowns)
            return
        weights = self._weights(branch)
        if weights and all(weight.is_Rational for weight in weights):
            roots = real_roots(fmpq_poly([int(weight) for weight in weights]))
            yield from (self._at_numbers(branch, [root]) for root in roots)
        elif len(weights) == 3 and self._prefers_radicals(branch, weights):
            yield from self._quadratic(branch, weights)
        elif not self.region.given(history).is_empty():
            yield self._named(branch, weights)

    def _with_free(self, branch: Branch) -> Region:
        """The region with the signs of the unknowns left, which a result need not repeat."""
        bounds = [part for part in logic.conjuncts(branch.condition) if isinstance(part, logic.Sign)]
        own = [part for part in bounds if part.expression in branch.unknowns]
        return self.region.given(*(logic.Sign(part.expression, part.allowed | logic.ZERO) for part in own))

    def _weights(self, branch: Branch) -> list[sp.Expr]:
        """The coefficients, lowest first, if one polynomial in one unknown is left."""
        if len(branch.equations) != 1 or len(branch.unknowns) != 1:
            return []
        (equation,), (x,) = branch.equations, branch.unknowns
        if any(x in symbols_in(leaf) for leaf in leaves(equation) - {x}):
            return []
        chart = self.region.chart(equation)
        top = chart.ring.fraction(self.region.normal(equation))[0]
        top *= sp.ilcm(1, *(int(weight.q) for weight in top.coeffs()))
        weights = coefficients(top, chart.ring.generators.index(x))
        turn = -1 if chart.signs_of(weights[-1]) <= logic.NONPOSITIVE else 1
        return [Writer(chart, self.groups).polynomial(turn * weight) for weight in weights]

    def _at_numbers(self, branch: Branch, roots: Sequence[sp.Expr]) -> Solution:
        at = dict(zip(branch.unknowns, roots, strict=True))
        exists = simplify(logic.at(branch.condition, at), self.region, self.groups)
        here = [logic.zero(unknown - root) for unknown, root in at.items()]
        return Solution(_point(branch, at), exists, all_of([branch.history, *here]))

    def _crosses_once(self, branch: Branch, weights: Sequence[sp.Expr]) -> Formula | None:
        """If the polynomial has at most one admissible root, the condition for one (Descartes' rule of signs)."""
        (x,) = branch.unknowns
        admissible = self.region.given(branch.condition).signs(x)
        if not admissible <= NONNEGATIVE:
            return None
        for turn in 1, -1:
            first, *rest = [turn * weight for weight in weights]
            if self.region.signs(first) == logic.NEGATIVE:
                # After a negative constant, one coefficient may have either sign.
                rest = rest[next((k for k, w in enumerate(rest) if 1 in self.region.signs(w)), 0) :]
                rest = rest[1:] if len(rest) > 1 and -1 in self.region.signs(rest[0]) else rest
            if all(self.region.proves(logic.nonnegative(weight)) for weight in rest):  # noqa: SIM102
                if self.region.proves(positive(sp.Add(*rest))):
                    return logic.has_sign(-first, admissible)
            # With no root unless the constant is negative, a quadratic has one exactly then.
            if len(weights) == 3 and admissible == POSITIVE and self.region.proves(positive(rest[-1])):  # noqa: SIM102
                if self.region.given(logic.nonnegative(first)).proves(logic.nonnegative(turn * weights[1])):
                    return positive(-first)
        return None

    def _prefers_radicals(self, branch: Branch, weights: Sequence[sp.Expr]) -> bool:
        if self._crosses_once(branch, weights) is None:
            return sum(map(size, weights)) <= MOST_SIZE // 4
        return sum(map(size, weights)) <= _LONGEST_LONE_RADICAL and self.region.signs(weights[2]) == POSITIVE

    def _quadratic(self, branch: Branch, weights: Sequence[sp.Expr]) -> Iterator[Solution]:
        (x,), (c, b, a) = branch.unknowns, weights
        if 0 in self.region.signs(a):
            self.exceptions.append(logic.zero(a))
        discriminant = tidy(b**2 - 4 * a * c, self.region, self.groups)
        inside = self.region.given(branch.history)
        # Only the conditions that the others do not imply need their radicals cleared.
        own = logic.has_sign(x, self.region.given(branch.condition).signs(x))
        on_curve = self.region.given(own, *map(logic.zero, branch.equations))
        others = simplify(branch.condition, on_curve, self.groups)
        for side in 1, -1:
            root = side * sp.sqrt(tidy(-c / a, self.region)) if b == 0 else (side * sp.sqrt(discriminant) - b) / (2 * a)
            if b == 0 and self.region.signs(a) != POSITIVE:
                root = side * sp.sqrt(discriminant) / (2 * a)
            # The roots meet where the discriminant is zero, and there they count once.
            real = all_of([logic.has_sign(discriminant, NONNEGATIVE if side > 0 else POSITIVE), logic.nonzero(a)])
            wanted = logic.map_atoms(
                all_of([own, others]),
                lambda atom, side=side: at_quadratic_root(atom, x, weights, side, self.region),  # type: ignore[misc]
            )
            if own == positive(x) and self.region.signs(a) == POSITIVE and others == TRUE:
                wanted = (any_of if side > 0 else all_of)([positive(-side * c), positive(-b)])
            which = logic.has_sign(side * (2 * a * x + b), NONNEGATIVE if side > 0 else POSITIVE)
            if not inside.given(which).is_empty():
                exists = simplify(all_of([real, wanted]), self.region, self.groups)
                yield Solution(_point(branch, {x: root}), exists, all_of([branch.history, which]))

    def _named(self, branch: Branch, weights: Sequence[sp.Expr]) -> Solution:
        bound = symbols_in(sp.Tuple(*branch.equations))
        unknowns = tuple(unknown for unknown in branch.unknowns if unknown in bound)[: len(branch.equations)]
        free = tuple(unknown for unknown in branch.unknowns if unknown not in unknowns)
        inside = self.region.given(branch.condition)
        equations = tuple(self._readable(equation, inside) for equation in branch.equations)
        own = all_of(logic.has_sign(unknown, inside.signs(unknown)) for unknown in unknowns)
        own = all_of(part for part in logic.atoms(own) if part.allowed != logic.ANY_SIGN)
        others = simplify(branch.condition, self.region.given(own, *map(logic.zero, equations)), self.groups)
        unique = self._crosses_once(branch, weights) if weights else self._is_monotone(branch, own)
        if unique is not None and not logic.symbols_of(others) & set(branch.unknowns):
            unique = simplify(all_of([unique, others]), self.region, self.groups)
        else:
            unique = None
        definition = Definition(unknowns, equations, all_of([own, others]), unique)
        exists = unique or logic.at(definition.chosen_by, definition.names)
        if exists == TRUE and unique is None:  # Not "always": only that the named values solve their equations.
            exists = logic.Sign(definition.names[unknowns[0]], logic.ANY_SIGN)
        return Solution(_point(branch, definition.names), exists, branch.history, definition, free)

    def _readable(self, equation: sp.Expr, region: Region) -> sp.Expr:
        shorter = tidy(equation, region, self.groups)
        return shorter if shorter.is_Add else equation

    def _is_monotone(self, branch: Branch, own: Formula) -> Formula | None:
        """If one equation rises without bound in one positive unknown, the condition for its root."""
        if len(branch.equations) != 1 or len(branch.unknowns) != 1 or own != positive(branch.unknowns[0]):
            return None
        (equation,), (x,) = branch.equations, branch.unknowns
        closed = self.region.given(logic.nonnegative(x))
        if not equation.is_Add or not closed.proves(
            all_of([logic.is_real(equation), *map(logic.nonzero, logic.poles(equation))])
        ):
            return None
        top = self._readable(equation, closed)
        divisors = [1, *(term for term in sp.Add.make_args(top) if closed.signs(term) in (POSITIVE, logic.NEGATIVE))]
        for rising in (turn * sp.Add(*[term / by for term in top.args]) for by in divisors[:3] for turn in (1, -1)):
            slope = derivative(rising, x)
            # A positive slope that never falls carries the function past any bound.
            convex = logic.nonnegative(derivative(slope, x))
            if length(convex) < MOST_SIZE and logic.truth(
                all_of([positive(slope), convex]), self.region.given(own).signs
            ):
                return positive(-self.region.normal(substitute(rising, {x: sp.S.Zero})))
        return None


def _point(branch: Branch, roots: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    left = {unknown: roots.get(unknown, unknown) for unknown in branch.unknowns}
    return {**left, **{unknown: substitute(value, roots) for unknown, value in branch.values.items()}}


def with_roots(point: Point, symbols: frozenset[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """The point, extended in every possible way by values for the named roots among the symbols."""
    points = [dict(point)]
    for definition in definitions(symbols):
        extended = []
        for known in points:
            values = {symbol: value for symbol, value in known.items() if symbol not in definition.unknowns}
            equations = [substitute(equation, values) for equation in definition.equations]
            for found in Solver(Region()).solve(equations, definition.unknowns, logic.at(definition.chosen_by, values)):
                if not found.definition and not found.free and holds_at(found.exists, {}):
                    extended.append(known | {name: found.point[x] for x, name in definition.names.items()})
        points = extended
    return points
