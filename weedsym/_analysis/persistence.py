"""Invariance of the orthant, ultimate bounds and persistence, for forced models too.

Sines and cosines of the time are replaced by parameters in [-1, 1]. What holds for all their
values holds at every time, and uniformly, since they range over a compact set.
"""

import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.enclosures import Point
from weedsym._algebra.logic import all_of, nonnegative, positive
from weedsym._algebra.regions import Region, Witness
from weedsym._algebra.solutions import Solver
from weedsym._algebra.tidy import tidy
from weedsym._algebra.trees import derivative, nodes, substitute, symbols_in
from weedsym._analysis.attraction.extinction import OPEN_ORTHANT, keeps_orthant
from weedsym._analysis.attraction.interval_maps import EFFORT
from weedsym._analysis.equilibria import equilibria
from weedsym._analysis.equilibrium import Equilibrium
from weedsym._analysis.global_stability import GlobalStability
from weedsym._analysis.properties import Argument, Property
from weedsym._errors import WeedsymError
from weedsym._model.models import Model, require_model
from weedsym._model.reading import Given
from weedsym._notation.prose import Line, joined

_SECONDS = 5.0


class _Frozen:
    """The model with its forcing turned into parameters, and the region with their ranges."""

    def __init__(self, model: Model, region: Region) -> None:
        waves = [
            n for n in nodes(*model.rhs.values()) if isinstance(n, sp.sin | sp.cos) and model.time in symbols_in(n)
        ]
        names = {wave: sp.Dummy(f"forcing{k}") for k, wave in enumerate(waves) if not wave.has(*model.states)}
        self.forcing = list(names.values())
        ranges = [nonnegative(1 + sign * name) for name in self.forcing for sign in (1, -1)]
        equations = {state: substitute(side, names) for state, side in model.rhs.items()}
        self.is_autonomous = model.time not in symbols_in(sp.Tuple(*equations.values()))
        self.model = (
            type(model)(equations, [model._state_condition, *ranges], nonnegative=model.nonnegative) if names else model
        )
        self.region = region.given(*ranges)

    def attractors(self) -> Iterator[dict[sp.Symbol, sp.Expr]]:
        """Boundary equilibria that exist and attract their neighbourhood throughout the region."""
        model, seen = self.model, []
        for absent in model.states if self.is_autonomous else ():
            equations = [absent, *model._changes.values()]
            for solution in Solver(self.region, model._groups).solve(equations, model.states, model._state_condition):
                point = dict(solution.point)
                if (
                    point in seen
                    or solution.free
                    or solution.definition
                    or sp.Tuple(*point.values()).has(*self.forcing)
                ):
                    continue
                seen.append(point)
                item = Equilibrium(model, solution, _SECONDS)
                with suppress(WeedsymError):
                    if self.region.proves(solution.exists, EFFORT) and self._attracts(item):
                        yield point

    def _attracts(self, item: Equilibrium) -> bool:
        # Stability at each frozen time implies stability under the forcing only for a triangular Jacobian.
        if item._reduced.has(*self.forcing) and any(block.rows > 1 for block in item._blocks):
            return False
        return self.region.proves(all_of(positive(substitute(c, item.point)) for c in item._all_criteria), EFFORT)


class _OfModel(Property):
    def __init__(self, model: Model) -> None:
        self.model = require_model(model)

    def _at(self, values: Point) -> Property:
        return type(self)(self.model.at(values))


class _StaysNonnegative(_OfModel):
    description = ("non-negative states stay non-negative",)

    def _settle(self, region: Region) -> Argument:
        model = self.model
        if keeps_orthant(model, region):
            reason = (
                "No state's rate is negative where it is zero." if model.kind == "flow" else "No image is negative."
            )
            return Argument.saying(True, reason)
        for state, side in model.rhs.items() if not model.parameters else ():
            edge = [logic.zero(state)] * (model.kind == "flow")
            found = model._space.given(*map(nonnegative, model.states), *edge, positive(-side)).search(EFFORT)
            if isinstance(found, Witness):
                start = tuple(found.point[x] for x in model.states)
                return Argument.saying(False, "From ", start, ", ", state, " becomes negative.", start=found.point)
        return OPEN_ORTHANT


class _Persistent(_OfModel):
    description = ("every species persists",)

    def _settle(self, region: Region) -> Argument:
        frozen = _Frozen(self.model, region)
        for point in frozen.attractors():
            lost = joined([(state,) for state, value in point.items() if value == 0], " and ")
            reason = (
                "The boundary state ",
                tuple(point.values()),
                " attracts all starts near it, and they lose ",
                *lost,
                ".",
            )
            return Argument(False, (reason,))
        for item in equilibria(self.model) if len(self.model.states) == 1 and self.model.time is None else ():
            if 0 not in item.point.values() and region.proves(item._solution.exists) and not item.defined_by:
                argument = GlobalStability(item)._prove(region)
                if argument.holds and (self.model.kind == "flow" or keeps_orthant(self.model, region)):
                    return argument
        return Argument.saying(None, "No boundary equilibrium is shown to attract, which does not prove persistence.")


class _Bounded(Property):
    def __init__(self, model: Model, bounds: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.model, self.bounds = model, bounds

    @property
    def description(self) -> Line:
        return joined([("lim sup ", sp.Le(x, bound, evaluate=False)) for x, bound in self.bounds.items()], " and ")

    def _at(self, values: Point) -> Property:
        return _Bounded(self.model.at(values), {x: substitute(bound, values) for x, bound in self.bounds.items()})

    def _settle(self, region: Region) -> Argument:
        frozen = _Frozen(self.model, region)
        if not keeps_orthant(self.model, region):
            return OPEN_ORTHANT
        proved: dict[sp.Symbol, Line] = {}
        for state in [*self.bounds] * len(self.bounds):
            if state not in proved and (reason := self._by_comparison(state, list(proved), frozen)):
                proved[state] = reason
        if len(proved) == len(self.bounds):
            return Argument(True, (("The states stay non-negative.",), joined([*proved.values()], " ")))
        inner = (
            [] if frozen.model is not self.model or self.model.parameters or self.model.time else equilibria(self.model)
        )
        resting = [dict(item.point) for item in inner if item._solution.exists == logic.TRUE and not item._symbols]
        for point in itertools.chain(frozen.attractors(), (p for p in resting if 0 not in p.values())):
            for state, bound in self.bounds.items():
                if region.proves(positive(point[state] - bound), EFFORT):
                    limit = tuple(point.values())
                    return Argument.saying(
                        False, "Some positive starts tend to ", limit, ", where ", state, " exceeds ", bound, "."
                    )
        return Argument.saying(None, "No comparison with a single equation gives the bound, which proves nothing.")

    def _by_comparison(self, x: sp.Symbol, bounded: list[sp.Symbol], frozen: _Frozen) -> Line:
        """Bound the equation by one in x alone, with each other state at zero or at its own bound."""
        model, bound = frozen.model, self.bounds[x]
        side, slack = model.rhs[x], sp.Dummy("epsilon")
        if not frozen.region.proves(
            all_of([logic.is_real(bound), nonnegative(bound), *map(logic.nonzero, logic.poles(bound))])
        ):
            return ()
        below = [nonnegative(self.bounds[y] + slack - y) for y in bounded]
        box = frozen.region.given(*map(nonnegative, model.states), nonnegative(slack), *below)
        choices = {y: [0, *([self.bounds[y] + slack] if y in bounded else [])] for y in model.states if y != x}
        choices = {
            y: options for y, options in (choices | {s: [0, 1, -1] for s in frozen.forcing}).items() if side.has(y)
        }
        for corner in itertools.islice(itertools.product(*choices.values()), 60):
            upper = substitute(side, dict(zip(choices, map(sp.S, corner), strict=True)))
            if self.model.time in symbols_in(upper) or not box.proves(nonnegative(upper - side)):
                continue
            limit = substitute(upper, {slack: sp.S.Zero})
            falls = box.given(positive(x - bound)).proves(positive(model._neutral * x - limit), EFFORT)
            monotone = model.kind == "flow" or box.proves(nonnegative(derivative(upper, x)), EFFORT)
            if falls and monotone and (upper == limit or _falls_far_out(upper - model._neutral * x, x, box)):
                noun = "rate" if model.kind == "flow" else "next value"
                return (
                    f"The {noun} of ",
                    x,
                    " is in the end at most ",
                    tidy(limit, box, model._groups),
                    ", which takes it down to ",
                    bound,
                    ".",
                )
        return ()


def _falls_far_out(change: sp.Expr, x: sp.Symbol, region: Region) -> bool:
    """Whether it is negative for large x, even while the other states are still a little above their bounds."""
    top, bottom = sp.fraction(sp.together(change))
    polynomial = top.is_polynomial(x) and bottom.is_polynomial(x)
    return bool(polynomial and region.proves(positive(-sp.LC(top, x) * sp.LC(bottom, x))))


def stays_nonnegative(model: Model) -> Property:
    """The claim that the non-negative orthant is invariant."""
    return _StaysNonnegative(model)


def persistent(model: Model) -> Property:
    """The claim that from every positive start, every state stays bounded away from zero."""
    return _Persistent(model)


def ultimately_bounded(model: Model, bounds: Mapping[Given, Given]) -> Property:
    """The claim that from every positive start, the lim sup of each listed state is at most its bound."""
    vocabulary = require_model(model)._vocabulary
    if not isinstance(bounds, Mapping) or not bounds:
        raise WeedsymError("`bounds` is a dictionary from states to their bounds, such as {'x': 'K'}.")
    read = {vocabulary.symbol(x, model.states, "state"): vocabulary.expression(b, "a bound") for x, b in bounds.items()}
    if symbols_in(sp.Tuple(*read.values())) - set(model.parameters):
        raise WeedsymError("A bound may hold parameters only.")
    return _Bounded(model, read)
