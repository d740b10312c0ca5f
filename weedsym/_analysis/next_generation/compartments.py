"""Which states R0 counts, and the equilibrium that they invade."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product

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
    """The infected states of an epidemic model, a predator, or all the stages of a population that needs no host."""
    if is_one_population(model):
        return model.states
    largest = _stays_absent(model, frozenset(model.states))
    if not largest:
        raise WeedsymError("No states of this model stay at zero once they are there, so it has no R0.")
    groups = _smallest_groups(model, largest)
    guests = [group for group in groups if _has_a_host(model, group)]
    infections = [group for group in guests if _is_infection(model, group)]
    if len(guests) > 1 and not infections:
        raise WeedsymError(
            f"{' and '.join(map(listed, guests))} each live on other states, and none is an infection, so the model "
            "has no one R0. Name the invader in `states`."
        )
    if not guests and model.kind == "map" and len(largest) == len(model.states):
        return model.states
    return tuple(state for state in model.states if any(state in group for group in infections or guests or groups))


def listed(states: Sequence[sp.Symbol]) -> str:
    return to_text(states[0] if len(states) == 1 else tuple(states))


def _smallest_groups(model: Model, largest: frozenset[sp.Symbol]) -> list[States]:
    """Sets of states that stay absent together, and have no part that does."""
    found = []
    for start in range(len(model.states)):
        group = largest
        for state in model.states[start:] + model.states[:start]:
            group = (_stays_absent(model, group - {state}) or group) if state in group else group
        found.append(tuple(state for state in model.states if state in group))
    return sorted(set(found), key=lambda group: model.states.index(group[0]))


def _when_rare(model: Model, state: sp.Symbol, group: States) -> list[sp.Expr]:
    """The slopes of a state's change in each of the group, where the group is absent."""
    return [without(derivative(model._changes[state], member), group, model) for member in group]


def _has_a_host(model: Model, group: States) -> bool:
    """Whether other states help the group to grow, or its equations mean nothing without them."""
    others = [state for state in model.states if state not in group]
    if not all(is_finite(without(model._changes[state], others, model)) for state in group):
        return True
    slopes = [slope for state in group for slope in _when_rare(model, state, group)]
    if not is_finite(sp.Tuple(*slopes)):
        return False
    # Term by term, since crowding may outweigh the help. A term with no known sign counts as it is written.
    terms = [term for slope in slopes for term in _terms(slope) if without(term, others, model) == 0]
    return any(term != 0 and not term.could_extract_minus_sign() and 1 in model._space.signs(term) for term in terms)


def _is_infection(model: Model, group: States) -> bool:
    """Whether the group gains the very individuals that a host loses. A predator converts them, with a yield."""
    hosts = {state for state in model.states if state not in group}
    terms = {x: [set(_terms(slope)) for slope in _when_rare(model, x, group)] for x in model.states}
    return any(
        symbols_in(term) & hosts and not term.could_extract_minus_sign() and -term in lost
        for member in group
        for host in hosts
        for gained, lost in zip(terms[member], terms[host], strict=True)
        for term in gained
    )


def _terms(expression: sp.Expr) -> tuple[sp.Expr, ...]:
    """Products multiplied out, with denominators left whole."""
    if expression.is_Add:
        return tuple(term for part in expression.args for term in _terms(part))
    factors = map(_terms, expression.args) if expression.is_Mul else [(expression,)]
    return tuple(sp.Mul(*choice) for choice in product(*factors))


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
    if len(best) > 1:
        best = [solution for solution in best if not _repels(model, states, solution)] or best
    if len(best) != 1:
        points = "; ".join(to_text(tuple(solution.point.values())) for solution in best)
        raise WeedsymError(
            f"R0 needs one equilibrium without {listed(states)}, but there are {len(best)}"
            f"{f' ({points})' if best else ''}. Name the one to invade with at={{state: value}}."
        )
    return best[0]


def _repels(model: Model, states: States, solution: Solution) -> bool:
    """Whether the hosts are shown to leave this equilibrium by themselves, as at an Allee threshold."""
    point = {**dict.fromkeys(states, sp.S.Zero), **solution.point}
    rows = [[derivative(model._changes[x], y) for y in solution.point] for x in solution.point]
    matrix, region = substitute(sp.Matrix(rows), point), model._region.given(solution.exists)
    rates = [matrix[block[0], block[0]] for block in blocks(matrix) if len(block) == 1]
    return any(is_finite(rate) and region.proves(logic.nonnegative(rate)) for rate in rates)


def all_susceptible(model: Model, states: States, solution: Solution) -> dict[sp.Symbol, sp.Expr]:
    """In a family of disease-free states, the customary one: none recovered, and S = N where S enters as S/N."""
    if not solution.free:
        return {}
    slopes = sp.Tuple(*[slope for state in states for slope in _when_rare(model, state, states)])
    filled = [x for x in solution.free if not any(_drains(slope, model) for slope in _when_rare(model, x, states))]
    chosen = dict.fromkeys(filled if len(filled) < len(solution.free) else (), sp.S.Zero)
    slopes = substitute(slopes, chosen)
    left = [state for state in solution.free if state not in chosen and state in symbols_in(slopes)]
    shares = [(state, total) for state in left for total in model.parameters if _is_share(state, total, slopes)]
    return chosen | dict(shares) if [state for state, _ in shares] == left else chosen


def _drains(slope: sp.Expr, model: Model) -> bool:
    """Whether it may be negative. Rates that have no sign in the domain count as they are written."""
    return -1 in model._space.signs(slope) and any(term.could_extract_minus_sign() for term in _terms(slope))


def _is_share(state: sp.Symbol, total: sp.Symbol, slopes: sp.Tuple) -> bool:
    """Whether the two enter only as state/total."""
    terms = [term for slope in slopes for term in _terms(slope) if symbols_in(term) & {state, total}]
    scaled = substitute(sp.Tuple(*terms), {state: state * total})
    return total not in symbols_in(scaled)
