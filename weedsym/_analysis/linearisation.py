"""Jacobians and characteristic polynomials.

At an equilibrium the coordinates stay as names, and the entries are shortened with the
equilibrium equations. Substituting instead can give millions of terms.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.limits import GaveUp
from weedsym._algebra.matrices import cleared, determinant
from weedsym._algebra.regions import Region
from weedsym._algebra.rings import Fraction, Poly, coefficients, compose, factor, lowest_terms, multiply, power
from weedsym._algebra.tidy import Writer, tidy
from weedsym._algebra.trees import derivative, is_finite, nodes, size, substitute, symbols_in
from weedsym._errors import WeedsymError
from weedsym._model.models import Model

_MOST_TERMS_TO_REDUCE = 60
_NO_DERIVATIVE = "The model has no derivative at this equilibrium, so linearisation says nothing of it."


def raw_jacobian(model: Model) -> sp.ImmutableMatrix:
    if "jacobian" not in model._memo:
        rows = [[derivative(side, state) for state in model.states] for side in model.rhs.values()]
        model._memo["jacobian"] = sp.ImmutableMatrix(rows)
    return model._memo["jacobian"]


def eigenvalue_symbol(model: Model) -> sp.Symbol:
    """lambda, or if the model has a symbol of that name, the first of z, zz, … that is free."""
    name = "lambda"
    while name in model._vocabulary.meanings:
        name = "z" if name == "lambda" else name + "z"
    return sp.Symbol(name)


def evaluated(entry: sp.Expr, values: dict[sp.Symbol, sp.Expr], region: Region) -> sp.Expr:
    """A derivative at a point. Powers are merged first, since x*x**(b - 2) need not vanish with x."""
    if any(node.is_Pow and not node.exp.is_Integer and values.get(node.base) == 0 for node in nodes(entry)):
        entry = substitute(sp.powsimp(entry, combine="exp"), values)
        entry = substitute(
            entry, {node: region.normal(node) for node in nodes(entry) if node.is_Pow and node.base == 0}
        )
    else:
        entry = substitute(entry, values)
    if not is_finite(entry):
        raise WeedsymError(_NO_DERIVATIVE)
    return entry


def reduced_jacobian(model: Model, known: dict[sp.Symbol, sp.Expr], local: Region) -> sp.ImmutableMatrix:
    """The Jacobian with the `known` coordinates put in, shortened by the equations that hold in `local`."""
    solved = [atom.expression for atom in logic.conjuncts(local.condition) if logic.is_equation(atom)]
    for piece in (node for node in nodes(*model.rhs.values()) if isinstance(node, sp.Piecewise)):
        edges = [atom.expression for _, where in piece.args for atom in logic.atoms(logic.from_sympy(where))]
        if any(local.signs(substitute(edge, known)) == logic.ZERO for edge in edges if edge.has(*model.states)):
            raise WeedsymError(_NO_DERIVATIVE)
    rows = []
    for i, (state, change) in enumerate(model._changes.items()):
        row = [evaluated(entry, known, local) for entry in raw_jacobian(model).row(i)]
        if not symbols_in(sp.Tuple(*row)) & set(model.states):
            rows.append([tidy(entry, local, model._groups) for entry in row])
            continue
        equations = [substitute(change, known), *(solved if len(model.states) <= 4 else [])]
        rows.append(
            [_reduced(entry, equations, local, model._groups) if j != i else entry for j, entry in enumerate(row)]
        )
        options = [_reduced(row[i], equations, local, model._groups)]
        if state not in known and 0 not in local.signs(state):
            # The change is x*g with g = 0, so its slope is x*g', which is how the diagonal is usually written.
            slope = evaluated(state * derivative(change / state, state), known, local)
            options.insert(0, model._neutral + _reduced(slope, equations, local, model._groups))
        proportional = substitute(change, {state: sp.S.Zero}) == 0
        rows[-1][i] = options[0] if proportional else min(reversed(options), key=size)
    return sp.ImmutableMatrix(rows)


def _reduced(entry: sp.Expr, equations: Sequence[sp.Expr], local: Region, groups: Sequence[sp.Expr]) -> sp.Expr:
    with suppress(GaveUp):
        chart = local.chart(entry, *equations)
        writer, best = Writer(chart, groups), chart.ring.fraction(local.normal(entry))
        if entry.is_Rational or sum(map(len, best)) > _MOST_TERMS_TO_REDUCE:
            return entry
        vanishing = []
        for equation in equations:
            factors = [poly for poly, k in chart.ring.factored(local.normal(equation))[1] if k > 0]
            open_factors = [poly for poly in factors if 0 in chart.signs_of(poly)]
            vanishing += open_factors if len(open_factors) == 1 and open_factors[0] not in vanishing else []
        while True:
            shortest = min([best, *_rewritings(best, vanishing, writer)], key=lambda pair: _length(pair, writer))
            if shortest is best:
                return min(writer.fraction(*best), entry, key=size)
            best = shortest
    return entry


def _length(fraction: Fraction, writer: Writer) -> float:
    top, bottom = fraction
    return writer.length(top) + (0 if bottom.is_constant() else writer.length(bottom) + 0.5)


def _rewritings(fraction: Fraction, vanishing: Sequence[Poly], writer: Writer) -> Iterator[Fraction]:
    """The fraction with one variable eliminated by one equation: everywhere, or only inside sums."""
    (above, tops), (below, bottoms) = map(factor, fraction)
    factors = tops + [(poly, -exponent) for poly, exponent in bottoms]
    for equation in vanishing:
        for index, degree in enumerate(equation.degrees()):
            if degree != 1 or not any(poly.degrees()[index] for poly, _ in factors):
                continue
            rest, slope = coefficients(equation, index)
            if 0 in writer.chart.signs_of(slope):
                continue
            for shortest_touched in 1, 2:
                sides = [writer.ring.one * above, writer.ring.one * below]
                for poly, exponent in factors:
                    parts = [poly, writer.ring.one]
                    if len(poly) >= shortest_touched:
                        parts = [compose(poly, index, -rest, slope), power(slope, int(poly.degrees()[index]))]
                    for side, part in enumerate(parts if exponent > 0 else parts[::-1]):
                        sides[side] = multiply(sides[side], power(part, abs(exponent)))
                if not sides[1].is_zero():
                    yield lowest_terms(*sides)


def characteristic_factors(block: sp.MatrixBase, region: Region, groups: Sequence[sp.Expr]) -> list[list[sp.Expr]]:
    """The monic factors of det(λI - block), each as its coefficients after the leading 1."""
    if block.rows == 1:
        return [[-block[0, 0]]]
    unknown = sp.Dummy("lambda")
    chart = region.chart(unknown, *block)
    ring, writer = chart.ring, Writer(chart, groups)
    index = ring.generators.index(unknown)
    rows = []
    for i in range(block.rows):
        row, common = cleared([ring.fraction(region.normal(-entry)) for entry in block.row(i)])
        row[i] += common * ring.context.gen(index)
        rows.append(row)
    found = []
    for poly, repeats in factor(determinant(rows))[1]:
        *rest, lead = coefficients(poly, index)
        found += [[writer.fraction(*lowest_terms(weight, lead)) for weight in reversed(rest)]] * repeats if rest else []
    return found


def polynomial(weights: Sequence[sp.Expr], variable: sp.Symbol) -> sp.Expr:
    return sp.Add(*[weight * variable ** (len(weights) - k) for k, weight in enumerate([1, *weights])])
