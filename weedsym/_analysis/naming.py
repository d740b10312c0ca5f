"""Results rewritten with named parts, such as θ or R0, wherever that is shorter. For display only."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.conditions import length, strip
from weedsym._algebra.limits import GaveUp
from weedsym._algebra.logic import Formula, Sign
from weedsym._algebra.regions import Region
from weedsym._algebra.rings import coefficients, leaves, lowest_terms
from weedsym._algebra.tidy import Writer, tidy
from weedsym._algebra.trees import by_name, size, substitute, symbols_in

_LONGEST = 200
_MOST_TRADES = 4


class Namer:
    """Trades a parameter for a name that is linear in it, as in β = (1 + θ)(1 - γ)."""

    def __init__(self, names: Mapping[sp.Symbol, sp.Expr], region: Region, groups: Sequence[sp.Expr]) -> None:
        self.names, self.groups = dict(names), groups
        self._region = region.given(*(logic.zero(left - right) for left, right in map(_relation, self.names.items())))
        self._region = self._region.given(
            *(logic.nonnegative(n) for n, v in self.names.items() if _relation((n, v))[0] != n)
        )
        self._trades = {name: list(self._solved(name)) for name in self.names}

    def _solved(self, name: sp.Symbol) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
        left, right = _relation((name, self.names[name]))
        hidden = symbols_in(sp.Tuple(*(leaf for leaf in leaves(right) if not leaf.is_Symbol)))
        with suppress(GaveUp):
            chart = self._region.chart(left - right)
            top = chart.ring.fraction(self._region.normal(left - right))[0]
            options = []
            for parameter in by_name(symbols_in(right) - hidden):
                weights = coefficients(top, chart.ring.generators.index(parameter))
                if len(weights) == 2 and 0 not in chart.signs_of(weights[1]):
                    value = Writer(chart, self.groups).fraction(*lowest_terms(-weights[0], weights[1]))
                    options.append((parameter, value))
            yield from sorted(options, key=lambda option: size(option[1]))[:_MOST_TRADES]

    def _rewritings(self, expression: sp.Expr, name: sp.Symbol) -> Iterator[sp.Expr]:
        if size(expression) <= _LONGEST and symbols_in(self.names[name]) <= symbols_in(expression):
            for parameter, value in self._trades[name]:
                yield substitute(expression, {parameter: value})

    def expression(self, expression: sp.Expr) -> sp.Expr:
        best = substitute(expression, {value: name for name, value in self.names.items() if value.args})
        for name in self.names:
            options = [tidy(option, self._region, self.groups) for option in self._rewritings(best, name)]
            best = min([best, *options], key=size)
        return best

    def condition(self, formula: Formula) -> Formula:
        return logic.map_atoms(formula, self._atom)

    def _atom(self, atom: Sign) -> Formula:
        best = logic.map_expressions(atom, lambda x: substitute(x, {v: n for n, v in self.names.items() if v.args}))
        for name in self.names:
            if isinstance(best, Sign):
                options = [Sign(x, best.allowed) for x in self._rewritings(best.expression, name)]
                best = min([best, *(strip(option, self._region, self.groups) for option in options)], key=length)
        return best


def _relation(definition: tuple[sp.Symbol, sp.Expr]) -> tuple[sp.Expr, sp.Expr]:
    """R0 = sqrt(x) as R0² = x."""
    name, value = definition
    return (
        (name**value.exp.q, value.base)
        if value.is_Pow and value.exp.is_Rational and value.exp.p == 1
        else (name, value)
    )
