"""What kind of bifurcation a critical point is.

The kind comes from ball arithmetic at generic points: a quantity that is not zero at one of them
does not vanish identically. A sign is claimed only once it is proved, at numbers or in symbols.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

import numpy as np
import sympy as sp
from flint import arb, ctx

from weedsym._algebra import logic
from weedsym._algebra.conditions import length, simplify, strip
from weedsym._algebra.enclosures import Point, Undefined, approximate, evaluator, holds_at
from weedsym._algebra.limits import GaveUp
from weedsym._algebra.logic import Formula, all_of
from weedsym._algebra.regions import BRIEF, Empty, Region, Witness
from weedsym._algebra.rings import leaves, ring_of
from weedsym._algebra.solutions import with_roots
from weedsym._algebra.tidy import Writer, tidy
from weedsym._algebra.trees import by_name, size, substitute, symbols_in
from weedsym._analysis import self_check
from weedsym._analysis.critical_points import CriticalPoint
from weedsym._analysis.linearisation import evaluated
from weedsym._analysis.normal_forms import Expansion, field_of
from weedsym._analysis.scalars import Ratio, Scalar
from weedsym._errors import WeedsymError

_PRECISION = 400
_SAMPLES = 4
_LONGEST_PROVISO = 16
_LONGEST_COEFFICIENT = 120
_MOST_TERMS_TO_SHOW, _MOST_TERMS_TO_PROVE = 400, 3_000
_QUADRATIC = {"fold", "transcritical"}


@dataclass(frozen=True)
class NormalForm:
    """`sign` is the coefficient's wherever `condition` holds, or 0 if it varies or is not known."""

    condition: Formula
    coefficient: sp.Expr | None = None
    sign: int = 0
    invades: bool = False


class Bifurcation:
    def __init__(self, critical: CriticalPoint, parameter: sp.Symbol) -> None:
        self.critical, self.crossing = critical, critical.crossing
        self.model = self.crossing.equilibrium.model
        self.region = critical.others.given(critical.exists)
        self.field = field_of(self.model, parameter, self.crossing.equilibrium.free)
        self._place = {x: value for x, value in critical.place.items() if value != x}
        self._place |= {total: substitute(value, self._place) for total, value in self.field.totals.items()}
        others = [other for other in self.model.parameters if other != parameter]
        self._symbols = symbols_in(sp.Tuple(*critical.place.values(), *others)) | logic.symbols_of(critical.exists)
        point = self.crossing.equilibrium.point
        states = self.field.variables[:-1]
        self._absent = [k for k, state in enumerate(states) if self.model.nonnegative and point[state] == 0]

    # At sample points.

    @cached_property
    def samples(self) -> list[Point]:
        """Generic values of the other parameters at which it happens. Empty if there are proved to be none."""
        plain = [symbol for symbol in by_name(self._symbols) if not hasattr(symbol, "definition")]
        named = len(plain) < len(self._symbols)
        starts = (self.critical.others if named else self.region).samples(*plain, tries=24) if plain else iter([{}])
        if found := list(islice(self._completed(starts, plain), _SAMPLES)):
            return found
        finding = self.region.search(BRIEF)
        if isinstance(finding, Empty):
            return []
        if isinstance(finding, Witness):
            starts = _near(dict.fromkeys(plain, sp.S.One) | finding.point, self.region)
            if found := list(islice(self._completed(starts, plain), _SAMPLES)):
                return found
        raise GaveUp("it was neither found at any sampled values nor ruled out")

    def _completed(self, starts: Iterator[Point], plain: Sequence[sp.Symbol]) -> Iterator[Point]:
        for start in starts:
            for point in with_roots({x: start[x] for x in plain}, self._symbols):
                if self.critical.others.contains(point) and holds_at(self.critical.exists, point):
                    yield point

    def _at_zeros(self, expression: sp.Expr) -> sp.Expr:
        return evaluated(expression, {x: value for x, value in self._place.items() if value == 0}, self.region)

    def _expansion(self, value: Callable[[sp.Expr], Scalar], amplitude: int) -> Expansion:
        return Expansion(self.field, value, self.crossing.name, self.crossing.pair, amplitude)

    def _at(self, sample: Point, amplitude: int) -> Expansion:
        value = evaluator({**sample, **self._place})
        return self._expansion(lambda expression: arb(value(self._at_zeros(expression))), amplitude)

    @cached_property
    def _expansions(self) -> list[Expansion]:
        """In the first state that takes part in the critical mode; an absent one if any does."""
        for amplitude in sorted(range(len(self.field.changes)), key=lambda k: k not in self._absent):
            with suppress(ZeroDivisionError), ctx.workprec(_PRECISION):
                found = [self._at(sample, amplitude) for sample in self.samples]
                if all(expansion.right for expansion in found):
                    return found
        raise ZeroDivisionError

    def _balls(self, quantity: Callable[[Expansion], Scalar]) -> list[arb]:
        with ctx.workprec(_PRECISION):
            return [quantity(expansion) for expansion in self._expansions]

    def _vanishes(self, quantity: Callable[[Expansion], Scalar]) -> bool:
        return all(ball.contains(0) for ball in self._balls(quantity))

    @cached_property
    def _alone(self) -> list[Formula]:
        return [logic.at(part, self._place) for part in self.crossing.alone]

    @cached_property
    def kind(self) -> str:
        if not all(any(holds_at(part, sample) for sample in self.samples) for part in self._alone):
            return "degenerate"
        try:
            if self.crossing.name == "rest" and not self._vanishes(Expansion.drive):
                return "degenerate" if self._vanishes(Expansion.quadratic) else "fold"
            if self._vanishes(Expansion.speed):
                return "degenerate"
            if self.crossing.name == "rest" and not self._vanishes(Expansion.quadratic):
                return "transcritical" if any(ball > 0 for ball in self._balls(Expansion.speed)) else "degenerate"
            if self._vanishes(Expansion.cubic):
                return "degenerate"
        except (ZeroDivisionError, Undefined, WeedsymError):  # A multiple eigenvalue, or too few derivatives.
            return "degenerate"
        pair = "neimark-sacker" if self.model.kind == "map" else "hopf"
        return {"rest": "pitchfork", "flip": "flip", "pair": pair}[self.crossing.name]

    def check(self) -> None:
        """The point must be at rest, with an eigenvalue of the finite-difference Jacobian where it was said to be."""
        sides, states, neutral = list(self.model.rhs.values()), self.model.states, self.model._neutral
        for sample in self.samples[:2]:
            point = {**sample, **self._place}
            moved = self_check.values([state + change for state, change in self.model._changes.items()], point)
            self_check.compare("threshold", [self.critical.place[state] for state in states], [(sample, moved)])
            matrix = self_check.difference_jacobian(sides, states, point)
            pair = approximate(self.crossing.pair, point)
            if np.isfinite(matrix).all() and np.isfinite(pair):
                root = np.roots([1, -pair, 1] if neutral else [1, 0, pair])[0]
                expected = {"rest": neutral, "flip": -1, "pair": root}[self.crossing.name]
                # Rounding splits a multiple eigenvalue widely, but leaves the matrix nearly singular.
                gap = np.linalg.svd(matrix - expected * np.eye(len(matrix)), compute_uv=False).min()
                gap = min(gap, np.abs(np.linalg.eigvals(matrix) - expected).min())
                self_check.require(gap <= self_check.TOLERANCE * max(1, np.abs(matrix).max()), "threshold", sample)

    # In symbols.

    def _provided(self, condition: Formula, provisos: Sequence[Formula]) -> Formula:
        """With those of the non-degeneracy conditions that are short enough to read."""
        region, groups = self.critical.others.given(condition), self.model._groups
        stripped = [logic.map_atoms(part, lambda atom: strip(atom, region, groups)) for part in provisos]
        parts = [part for whole in stripped for part in logic.conjuncts(whole) if length(part) <= _LONGEST_PROVISO]
        parts = [part for part in parts if logic.symbols_of(part) and not region.proves(part)]
        return simplify(all_of([condition, *parts]), self.critical.others, groups) if parts else condition

    @cached_property
    def condition(self) -> Formula:
        plain = self.kind == "degenerate" or not self._symbols
        return self.critical.exists if plain else self._provided(self.critical.exists, self._alone)

    def normal_form(self) -> NormalForm:
        if self.kind == "degenerate":
            return NormalForm(self.condition)
        quantity = Expansion.quadratic if self.kind in _QUADRATIC else Expansion.cubic
        balls, first = self._balls(quantity), self._expansions[0]
        sign = 1 if all(ball > 0 for ball in balls) else -1 if all(ball < 0 for ball in balls) else 0
        invades = self.kind in ("transcritical", "pitchfork") and first.amplitude in self._absent
        invades = invades and not any(other.right[k] < 0 for other in self._expansions for k in self._absent)
        if not self._symbols:
            exact = sp.Float(float(balls[0]))
            if all(value.is_Rational for value in self._place.values()):
                with suppress(GaveUp):
                    expansion, written = self._symbolic(_MOST_TERMS_TO_SHOW)
                    exact = found if size(found := written(quantity(expansion))) <= _LONGEST_PROVISO else exact
            return NormalForm(self.condition, exact, sign, invades)
        sign = sign if invades or self.kind not in _QUADRATIC else 0
        expansion, written = self._symbolic(_MOST_TERMS_TO_PROVE if sign else _MOST_TERMS_TO_SHOW)
        coefficient = written(quantity(expansion))
        cases = [(sample, np.array([float(ball)])) for sample, ball in zip(self.samples, balls, strict=True)]
        self_check.compare("normal-form coefficient", [coefficient], cases[:2])
        provisos = [coefficient]
        with suppress(GaveUp):
            provisos.append(written(expansion.drive() if self.kind == "fold" else expansion.speed()))
        condition = self._provided(self.condition, [*map(logic.nonzero, provisos)])
        region = self.critical.others.given(condition)
        shares = (logic.nonnegative(written(expansion.right[k])) for k in self._absent)
        return NormalForm(
            condition,
            coefficient if size(coefficient) <= _LONGEST_COEFFICIENT else None,
            sign if sign and region.proves(logic.positive(sign * coefficient)) else 0,
            invades and all(map(region.proves, shares)),
        )

    def _symbolic(self, most_terms: int) -> tuple[Expansion, Callable[[Ratio], sp.Expr]]:
        """The expansion in rational functions, and how to write one."""
        orders = (1, 2) if self.kind in _QUADRATIC else (1, 2, 3)
        entries = [self.crossing.pair, *chain.from_iterable(self.field.tensor(order).values() for order in orders)]
        values = {entry: self._placed(entry) for entry in [sp.S.Zero, sp.S.One, *entries]}
        ring = ring_of(values.values())

        def written(number: Ratio) -> sp.Expr:
            # Through SymPy, which knows that the square of a root is no root.
            whole = ring.expression(number.top) / ring.expression(number.bottom)
            chart = self.region.chart(whole)
            found = Writer(chart, self.model._groups).fraction(*chart.ring.fraction(self.region.normal(whole)))
            return tidy(found, self.region, self.model._groups)

        amplitude = self._expansions[0].amplitude
        return self._expansion(lambda entry: Ratio(*ring.fraction(values[entry]), most_terms), amplitude), written

    def _placed(self, entry: sp.Expr) -> sp.Expr:
        """A square root is kept whole, since its normal form has a generator for each factor."""
        value = substitute(self._at_zeros(entry), self._place)
        algebraic = all(leaf.is_Atom or (leaf.is_Pow and abs(leaf.exp) == sp.S.Half) for leaf in leaves(value))
        return value if algebraic else self.region.normal(value)


def _near(point: Point, region: Region) -> Iterator[Point]:
    """A witness is often a special point, such as all ones. Its neighbours are not."""
    chance = random.Random(1)
    for reach in (10**power for power in (3, 3, 3, 4, 4, 5, 5, 7, 7, 10, 10, 16)):
        shifts = {x: sp.Rational(chance.randint(-99, 99), reach) for x in by_name(set(point) - region.integers)}
        yield {x: value + shifts.get(x, 0) * (abs(value) or 1) for x, value in point.items()}
