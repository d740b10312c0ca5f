"""Which states R0 counts, and the equilibrium that they invade."""

from collections.abc import Sequence
from contextlib import suppress

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.matrices import blocks
from weedsym._algebra.solutions import Solution, Solver
from weedsym._algebra.trees import derivative, is_finite, substitute, symbols_in
from weedsym._analysis.linearisation import evaluated, raw_jacobian
from weedsym._errors import WeedsymError
from weedsym._model.models import Model
from weedsym._notation.printing import to_text

States = tuple[sp.Symbol, ...]


def without(expression: sp.Expr, absent: Sequence[sp.Symbol], model: Model) -> sp.Expr:
    """The expression with some states at zero. A term such as S*I/(S + I) vanishes with its numerator."""
    zeros = dict.fromkeys(absent, sp.S.Zero)
    terms = []
    for term in sp.Add.make_args(expression):
        value = substitute(term, zeros)
        value = value if is_finite(value) or substitute(term.as_numer_denom()[0], zeros) != 0 else sp.S.Zero
        terms.append(value)
    total = sp.Add(*terms)
    return sp.S.Zero if total != 0 and is_finite(total) and model._space.signs(total) == logic.ZERO else total


def _stays_absent(model: Model, absent: frozenset[sp.Symbol]) -> frozenset[sp.Symbol]:
    """The largest part of `absent` that nothing else can bring into being."""
    while seeded := {x for x in absent if without(model._changes[x], list(absent), model) != 0}:
        absent -= seeded
    return absent


def is_one_population(model: Model) -> bool:
    """Whether the origin is an equilibrium at which the states feed one another in a single piece."""
    if _stays_absent(model, frozenset(model.states)) != frozenset(model.states):
        return False
    with suppress(WeedsymError):
        origin = dict.fromkeys(model.states, sp.S.Zero)
        matrix = raw_jacobian(model).applyfunc(lambda entry: evaluated(entry, origin, model._region))
        return len(blocks(matrix)) == 1
    return False


def counted_states(model: Model) -> States:
    """The infected states of an epidemic model; all the states of a population that needs no host."""
    if is_one_population(model):
        return model.states
    largest = _stays_absent(model, frozenset(model.states))
    if not largest:
        raise WeedsymError("No states of this model stay at zero once they are there, so it has no R0.")
    smallest = set()
    for start in range(len(model.states)):
        group = largest
        for state in model.states[start:] + model.states[:start]:
            group = _stays_absent(model, group - {state}) or group
        smallest.add(group)
    dependent = [group for group in smallest if _needs_a_host(model, group)]
    whole = largest == frozenset(model.states)
    chosen = frozenset().union(*(dependent or ([largest] if whole else smallest)))
    counted = tuple(state for state in model.states if state in chosen)
    hostless = whole and not any(
        value != 0 for found in _without_them(model, counted) for value in found.point.values()
    )
    return model.states if hostless else counted


def _needs_a_host(model: Model, group: frozenset[sp.Symbol]) -> bool:
    """Whether the group can grow only where other states are present."""
    members = [state for state in model.states if state in group]
    others = [state for state in model.states if state not in group]
    linear = sp.Matrix([[without(derivative(model._changes[x], y), members, model) for y in members] for x in members])
    alone = linear.applyfunc(lambda entry: without(entry, others, model))
    if not is_finite(sp.Tuple(*linear)) or not is_finite(sp.Tuple(*alone)):
        return False
    gains = any(1 in model._space.signs(entry) for entry in linear - alone)
    cycles = any(len(block) > 1 for block in blocks(alone))
    return gains and not cycles and all(1 not in model._space.signs(entry) for entry in alone.diagonal())


def _without_them(model: Model, states: States) -> list[Solution]:
    zeros, others = dict.fromkeys(states, sp.S.Zero), [state for state in model.states if state not in states]
    changes = [substitute(model._changes[state], zeros) for state in others]
    return list(Solver(model._region, model._groups).solve(changes, others, logic.at(model._state_condition, zeros)))


def free_of(model: Model, states: States) -> Solution:
    """The equilibrium without these states and with as many of the others as possible."""
    for state in states:
        if without(model._changes[state], states, model) != 0:
            raise WeedsymError(
                f"{state} does not stay at zero when {to_text(states)} are, so these cannot be the infected states. "
                "List every infected state, and no other."
            )
    found = _without_them(model, states)
    counts = [sum(value != 0 for value in solution.point.values()) for solution in found]
    best = [solution for solution, count in zip(found, counts, strict=True) if count == max(counts)]
    if len(best) != 1:
        points = "; ".join(to_text(tuple(solution.point.values())) for solution in best)
        raise WeedsymError(
            f"R0 needs one equilibrium without {to_text(states)}, but there are {len(best)}"
            f"{f' ({points})' if best else ''}. Name the one to invade with at={{state: value}}."
        )
    return best[0]


def all_susceptible(model: Model, states: States, solution: Solution) -> dict[sp.Symbol, sp.Expr]:
    """In a family of disease-free states, the customary one: none recovered, and S = N where S enters as S/N."""
    chosen: dict[sp.Symbol, sp.Expr] = {}
    for state in solution.free:
        gains = [without(derivative(model._changes[state], x), states, model) for x in states]
        if len(solution.free) > 1 and all(model._space.signs(gain) <= logic.NONNEGATIVE for gain in gains):
            chosen[state] = sp.S.Zero
    left = [state for state in solution.free if state not in chosen]
    infection = substitute(sp.Tuple(*[model._changes[state] for state in states]), chosen)
    for total in model.parameters if len(left) == 1 else ():
        scaled = [sp.expand_mul(substitute(side, {left[0]: left[0] * total})) for side in infection]
        if 1 / total in infection.atoms(sp.Pow) and total not in symbols_in(sp.Tuple(*scaled)):
            return chosen | {left[0]: total}
    return chosen
