"""What is left to say where linearisation is silent: conserved totals, families and non-hyperbolic points."""

from enum import Enum, auto
from itertools import accumulate, chain

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from weedsym._algebra import logic
from weedsym._algebra.conditions import simplify
from weedsym._algebra.logic import Formula
from weedsym._algebra.matrices import cleared
from weedsym._algebra.tidy import tidy
from weedsym._algebra.trees import substitute, symbols_in
from weedsym._analysis.criteria import criteria, crossings
from weedsym._analysis.equilibrium import Equilibrium
from weedsym._analysis.stability import binding
from weedsym._model.models import Model


def conserved_totals(model: Model) -> tuple[sp.Expr, ...]:
    """A basis of the weighted sums of states that never change. The weights may hold parameters."""
    region, states = model._space, {*model.states, model.time}
    chart = region.chart(*model._changes.values())
    ring = chart.ring
    moving = [index for index, leaf in enumerate(ring.generators) if symbols_in(leaf) & states]
    tops, _ = cleared([ring.fraction(region.normal(change)) for change in model._changes.values()])
    # Each monomial in the states gives one linear equation for the weights.
    rows: dict[tuple[int, ...], list[dict]] = {}
    for column, top in enumerate(tops):
        for powers, weight in top.terms():
            rest = tuple(0 if index in moving else power for index, power in enumerate(powers))
            rows.setdefault(tuple(powers[index] for index in moving), [{} for _ in tops])[column][rest] = weight
    entries = [[ring.expression(ring.context.from_dict(terms)) for terms in row] for row in rows.values()]
    weights = DomainMatrix.from_Matrix(sp.Matrix(entries or [[0] * len(tops)])).nullspace()
    totals = []
    for row in weights.to_field().rref()[0].to_Matrix().tolist():
        total = sp.Add(*[tidy(w, region, model._groups) * state for w, state in zip(row, model.states, strict=True)])
        if region.proves(logic.zero(substitute(total, model._changes))):
            totals.append(total)
    return tuple(totals)


def transverse_factors(item: Equilibrium) -> list[list[sp.Expr]] | None:
    """The characteristic factors without the neutral eigenvalues along the family; None if those are not found."""
    left = list(item._all_factors)
    for _ in item.free:
        for weights in sorted(left, key=len):
            # Horner's rule divides by λ - 1 for a map, and by λ for a flow.
            _, *quotient, remainder = accumulate([sp.S.One, *weights], lambda done, w: done * item.model._neutral + w)
            if _vanishes(remainder, item):
                left.remove(weights)
                left += [quotient] if quotient else []
                break
        else:
            return None
    return left


def transverse_stability(item: Equilibrium, factors: list[list[sp.Expr]]) -> Formula:
    """Where the eigenvalues of these factors are all stable."""
    model = item.model
    parts = [part for weights in factors for part in criteria(weights, model.kind)]
    return simplify(logic.at(binding(parts, item._local, model._groups), item.point), item._region, model._groups)


class Failure(Enum):
    """Why an equilibrium is nowhere linearly stable."""

    REPELS = auto()
    NEUTRAL = auto()
    FLIP = auto()
    CENTRE = auto()
    UNKNOWN = auto()


def failure(item: Equilibrium, factors: list[list[sp.Expr]]) -> Failure:
    """A criterion is never negative while the roots are inside or on the boundary, so a negative one repels."""
    kind = item.model.kind
    outside = [logic.positive(-part) for part in chain(*(criteria(weights, kind) for weights in factors))]
    if any(logic.truth(part, item._local.signs) for part in outside):
        return Failure.REPELS
    if item._region.proves(logic.at(logic.any_of(outside), item.point)):
        return Failure.REPELS
    for weights in factors:
        on_boundary = {name for name, part in crossings(weights, kind).items() if _vanishes(part, item)}
        if on_boundary & {"rest", "flip"}:
            return Failure.NEUTRAL if "rest" in on_boundary else Failure.FLIP
        if on_boundary and len(weights) == 2:
            complex_pair = logic.positive(substitute(4 * weights[1] - weights[0] ** 2, item.point))
            if item._region.proves(complex_pair):
                return Failure.CENTRE
    return Failure.UNKNOWN


def _vanishes(expression: sp.Expr, item: Equilibrium) -> bool:
    return expression == 0 or item._region.proves(logic.zero(substitute(expression, item.point)))
