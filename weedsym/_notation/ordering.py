"""The order in which a mathematician writes terms and factors, for every printer to share.

SymPy's own order gives -gamma + 1 and N*a + 1, and is slow on long sums.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations

import sympy as sp

EIGENVALUE = "lambda"


def ordered_terms(total: sp.Expr) -> list[sp.Expr]:
    """Positive terms first, each sign by rising degree, but a negative constant last: beta + gamma - 1.

    A polynomial in lambda goes by falling powers, unless that would give -lambda + 1.
    """
    terms = sorted(sp.Add.make_args(total), key=_term_key)
    falling = sorted(terms, key=lambda term: -eigenvalue_power(term))
    return terms if eigenvalue_power(falling[0]) == 1 and is_negative(falling[0]) else falling


def ordered_factors(term: sp.Expr) -> list[sp.Expr]:
    """Numbers, small letters, capitals, brackets, then functions: 2*a*N*(1 - d)*exp(x).

    A sum of rates is a coefficient, so it stands before the capitals: (gamma + mu)*I.
    """
    factors = sorted(_factors(term), key=_factor_key)
    first = next((k for k, factor in enumerate(factors) if _is_capital(_as_power(factor)[0])), len(factors))
    return factors[:first] + sorted(factors[first:], key=lambda factor: not _is_sum_of_rates(factor))


def _is_capital(factor: sp.Expr) -> bool:
    return factor.is_Symbol and factor.name[:1].isupper()


def _is_sum_of_rates(factor: sp.Expr) -> bool:
    return factor.is_Add and all(term.is_Symbol and not _is_capital(term) for term in factor.args)


def is_negative(term: sp.Expr) -> bool:
    """Whether the term is written with a minus sign."""
    return sum(bool(factor.is_Number and factor.is_extended_negative) for factor in _factors(term)) % 2 == 1


def eigenvalue_power(term: sp.Expr) -> int:
    """The whole, positive power of lambda that is a factor of the term, or 0."""
    return sum(
        int(exponent)
        for base, exponent in map(_as_power, _factors(term))
        if base.is_Symbol and base.name == EIGENVALUE and exponent.is_Integer and exponent.p > 0
    )


def without_leading_minus(term: sp.Expr) -> sp.Expr:
    """-a*(gamma - 1) as a*(1 - gamma), where a bracket of that kind can take the sign."""
    if not term.is_Mul or not is_negative(term):
        return term
    factors = ordered_factors(term)
    for position, (base, exponent) in reversed(list(enumerate(map(_as_power, factors)))):
        if base.is_Add and len(base.args) == 2 and exponent.is_Integer and exponent.p % 2:
            first, last = ordered_terms(base)
            if last.is_Number and is_negative(last) and not is_negative(first):
                turned = sp.Add(-last, sp.Mul(-1, first, evaluate=first.is_Mul), evaluate=False)
                factors[position] = turned if exponent == 1 else sp.Pow(turned, exponent, evaluate=False)
                return sp.Mul(-1, *factors, evaluate=False)
    return term


def chained(conditions: Sequence[sp.Basic]) -> list[tuple[sp.Basic, ...]]:
    """The parts of a conjunction, with two bounds on one quantity side by side: (0 < d, d < 1)."""
    bounds = {k: part for k, part in enumerate(conditions) if getattr(part, "rel_op", "") in ("<", "<=", ">", ">=")}
    meeting = [(j, k) for j, k in permutations(bounds, 2) if bounds[j].gts == bounds[k].lts]
    chains: dict[int, tuple[sp.Basic, ...]] = {k: (part,) for k, part in enumerate(conditions)}
    # Bounds that are numbers pair off first.
    for j, k in sorted(meeting, key=lambda pair: -bounds[pair[0]].lts.is_number - bounds[pair[1]].gts.is_number):
        if len(chains.get(j, ())) == len(chains.get(k, ())) == 1 and not bounds[j].gts.is_number:
            del chains[max(j, k)]
            chains[min(j, k)] = (_rising(bounds[j]), _rising(bounds[k]))
    return list(chains.values())


def _rising(bound: sp.Basic) -> sp.Basic:
    return (sp.Le if "=" in bound.rel_op else sp.Lt)(bound.lts, bound.gts, evaluate=False)


def _factors(term: sp.Expr) -> list[sp.Expr]:
    return [inner for factor in term.args for inner in _factors(factor)] if term.is_Mul else [term]


def _as_power(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return factor.args if factor.is_Pow else (factor, sp.S.One)


def _term_key(term: sp.Expr) -> tuple:
    factors = sorted(_factor_key(factor) for factor in _factors(term) if not factor.is_Number)
    negative = is_negative(term)
    compound = any(not _as_power(factor)[0].is_Atom for factor in _factors(term))
    imaginary = sp.I in _factors(term)
    return imaginary, negative, negative and not factors, compound, sum(map(_degree, _factors(term))), factors


def _degree(factor: sp.Expr) -> float:
    base, exponent = _as_power(factor)
    if base.is_Number:
        return 0
    return abs(float(exponent)) if exponent.is_Rational else 1


def _factor_key(factor: sp.Expr) -> tuple:
    base, exponent = _as_power(factor)
    size = -float(exponent) if exponent.is_Rational else 0
    if factor.is_Number:
        return 0, (), size
    if factor is sp.I:
        return 6, (), size
    if base.is_Symbol:
        return 2, _name_key(base.name), size
    if factor.is_number:
        return 1, (), size
    names = sorted(_name_key(symbol.name) for symbol in base.free_symbols if symbol.is_Symbol)
    is_bracket = base.is_Add and exponent.is_Integer
    return 3 if is_bracket else 4, (len(base.args), names), size


@lru_cache(maxsize=4096)
def _name_key(name: str) -> tuple:
    """Small letters before capitals, which are mostly states, a2 before a10, and S first, as in beta*S*I."""
    return name[:1].isupper(), name[:1] != "S", re.sub("[0-9]+", lambda digits: digits[0].zfill(9), name)
