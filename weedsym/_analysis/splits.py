"""Which terms are births (or new infections), when the user does not say.

Any split with the right signs gives the same threshold. This one aims at the customary one:
infection needs a host or a contact; what a state can afford to lose is a transition; and of
the rest, the terms that close a cycle are the births.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.logic import NONNEGATIVE, NONPOSITIVE
from weedsym._algebra.regions import Region
from weedsym._algebra.trees import derivative, symbols_in
from weedsym._model.models import Model

Slopes = Callable[[sp.Expr], dict[sp.Symbol, sp.Expr]]


@dataclass(frozen=True)
class _Term:
    target: sp.Symbol
    expression: sp.Expr
    slopes: tuple[tuple[sp.Symbol, sp.Expr], ...]  # At the equilibrium, by source state.


def automatic_births(model: Model, states: tuple[sp.Symbol, ...], slopes: Slopes, region: Region) -> dict:
    terms = [
        _Term(state, piece, tuple(slopes(piece).items()))
        for state in states
        for piece in _pieces(model.rhs[state], model, slopes, region)
    ]
    gains = [t for t in terms if not all(region.signs(slope) <= NONPOSITIVE for _, slope in t.slopes)]
    hosts = set(model.states) - set(states)
    births = [term for term in gains if symbols_in(term.expression) & hosts and not _is_survival(term, model, region)]
    if model.kind == "flow":
        births += [term for term in gains if term not in births and _is_contact(term, model)]
    losses = [term for term in terms if term not in gains]
    births += _unaffordable([term for term in gains if term not in births], losses, bool(births), model, region)
    if not births:
        births = [term for term in gains if _goes_back(term, states)] or gains
    return {state: sp.Add(*[term.expression for term in births if term.target == state]) for state in states}


def _pieces(expression: sp.Expr, model: Model, slopes: Slopes, region: Region) -> Iterator[sp.Expr]:
    """The terms, with a product opened where it holds several processes, as in I*(beta*S - gamma)."""

    def gains(term: sp.Expr) -> bool:
        return all(region.signs(slope) <= NONNEGATIVE for slope in slopes(term).values())

    for term in sp.Add.make_args(expression):
        sums = [part for part in sp.Mul.make_args(term) if part.is_Add and symbols_in(part) & set(model.states)]
        parts = [term / sums[0] * part for part in sums[0].args] if len(sums) == 1 else []
        active = [part for part in parts if slopes(part)]
        if len(active) > 1 and (not gains(term) or all(map(gains, active))):
            for part in parts:
                yield from _pieces(part, model, slopes, region)
        else:
            yield term


def _is_contact(term: _Term, model: Model) -> bool:
    return any(symbols_in(derivative(term.expression, source)) & set(model.states) for source, _ in term.slopes)


def _is_survival(term: _Term, model: Model, region: Region) -> bool:
    """In a map, a host-dependent share of a state that stays where it is."""
    stays = [source for source, _ in term.slopes] == [term.target]
    hosts = list(symbols_in(term.expression) & set(model.states) - {term.target})
    return model.kind == "map" and stays and term.expression.xreplace(dict.fromkeys(hosts, 0)) not in (0, sp.nan)


def _goes_back(term: _Term, states: tuple[sp.Symbol, ...]) -> bool:
    return any(states.index(source) > states.index(term.target) for source, _ in term.slopes)


def _unaffordable(
    gains: list[_Term], losses: list[_Term], has_births: bool, model: Model, region: Region
) -> list[_Term]:
    room = dict.fromkeys(model.states, sp.Integer(model._neutral))
    for term in losses:
        for source, slope in term.slopes:
            room[source] -= slope
    left, links = [], set()
    # Staying put has the first call on a state, then moving on, and moving back the last.
    for term in sorted(
        gains, key=lambda t: (_goes_back(t, model.states), t.target not in dict(t.slopes), t.slopes[0][1] != 1)
    ):
        after = {source: room[source] - slope for source, slope in term.slopes}
        if logic.truth(logic.all_of(map(logic.nonnegative, after.values())), region.signs):
            room.update(after)
            links |= {(source, term.target) for source in after if source != term.target}
        else:
            left.append(term)
    if model.kind == "flow" and not has_births:
        return left
    births = []
    for term in left:
        new = {(source, term.target) for source, _ in term.slopes}
        if _goes_back(term, model.states) or any(_leads(target, source, links) for source, target in new):
            births.append(term)
        else:
            links |= new
    return births


def _leads(start: sp.Symbol, end: sp.Symbol, links: set[tuple[sp.Symbol, sp.Symbol]]) -> bool:
    reached = {start}
    while new := {target for source, target in links if source in reached} - reached:
        reached |= new
    return end in reached
