"""A proof that a region is empty, written out so that a reader can check it."""

from collections.abc import Callable, Iterator, Sequence

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.logic import Formula
from weedsym._algebra.orthant import Chart, Step
from weedsym._algebra.regions import Empty
from weedsym._algebra.rings import Poly, factor, lowest_terms, used
from weedsym._algebra.trees import size
from weedsym._notation.prose import Line, joined

_MOST_TERMS_SHOWN = 16
_MOST_CASES_SHOWN = 4


def method(proof: Empty) -> str:
    if None in proof.cases:
        return "z3 finds that no real numbers meet its negation"
    if all(case and case[1] == logic.FALSE for case in proof.cases):
        return "it reduces to an identity"
    return "by the signs of a polynomial's coefficients"


def certificate(proof: Empty) -> Iterator[Line]:
    for number, case in enumerate(proof.cases[:_MOST_CASES_SHOWN], 1):
        opening = f"Case {number} of {len(proof.cases)}. " if len(proof.cases) > 1 else ""
        if case is None:
            yield (
                opening,
                "The hypotheses and the claim's negation go to z3's complete procedure for real arithmetic.",
            )
        elif case[1] == logic.FALSE:
            yield (opening, "Over a common denominator, everything cancels or has a constant sign.")
        else:
            yield from _by_chart(opening, *case)


def _by_chart(opening: str, chart: Chart, impossible: Formula) -> Iterator[Line]:
    ring = chart.ring
    names = [*ring.generators, *(sp.Symbol(f"w{k + 1}") for k in range(ring.context.nvars() - len(ring.generators)))]

    def written(poly: Poly) -> sp.Expr | str:
        if len(poly) > _MOST_TERMS_SHOWN:
            return f"[{len(poly):,} terms]"
        constant, factors = factor(poly)
        return sp.Mul(ring.expression(ring.one * constant), *[ring.expression(part, names) ** k for part, k in factors])

    is_short = sum(size(atom.expression) for atom in logic.atoms(impossible)) < 80
    need = logic.to_sympy(impossible) if is_short else "a long product to have a certain sign"
    yield (opening, "For the claim to fail under its hypotheses, we would need ", need, ".")
    steps = []
    factors = [poly for atom in logic.atoms(impossible) for poly, _ in ring.factored(atom.expression)[1]]
    for step in _bearing_on(factors, chart.steps):
        top, bottom = map(written, lowest_terms(step.top, step.bottom))
        long = isinstance(top, str) or isinstance(bottom, str)
        image = ("(", top, ")/(", bottom, ")") if long else (sp.Mul(top, sp.Pow(bottom, -1)),)
        steps.append((names[step.index], " → ", *image))
    if steps:
        yield (
            "These substitutions, made in turn, reach every such point from the orthant: ",
            *joined(steps, "; "),
            ".",
        )
    factors = [poly for k, poly in enumerate(factors) if poly not in factors[:k]]
    yield from (("The factor ", written(poly), *_fate(chart, poly, written)) for poly in factors if len(poly) > 1)
    yield ("So that cannot be.",)


def _bearing_on(factors: list[Poly], steps: Sequence[Step]) -> list[Step]:
    """The substitutions for the factors' variables, and for those that these bring in."""
    variables, kept = {index for poly in factors for index in used(poly)}, list[Step]()
    while len(found := [step for step in steps if step.index in variables]) > len(kept):
        kept = found
        variables |= {index for step in kept for poly in (step.top, step.bottom) for index in used(poly)}
    return kept


def _fate(chart: Chart, poly: Poly, written: Callable[[Poly], sp.Expr | str]) -> Line:
    signs = chart.signs_of(poly)
    for image, orthant in chart.images(poly) if signs != logic.ANY_SIGN else ():
        if orthant.signs_of(image) == signs:
            word = "zero" if image.is_zero() else "positive" if 1 in signs else "negative"
            numerator = (" becomes ", written(image), " over a positive denominator, and") if image != poly else ()
            return (" becomes 0.",) if image.is_zero() else (*numerator, f" has only {word} coefficients.")
    return (" has its sign by hypothesis.",) if signs != logic.ANY_SIGN else (" may have either sign.",)
