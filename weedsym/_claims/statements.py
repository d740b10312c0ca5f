"""Inequalities, implications and equivalences, and properties such as global stability."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.conditions import length, simplify
from weedsym._algebra.enclosures import Point, holds_at
from weedsym._algebra.limits import GaveUp, within
from weedsym._algebra.logic import Formula, all_of, atoms, negation, symbols_of
from weedsym._algebra.regions import THOROUGH, Unknown, Witness
from weedsym._algebra.roots import definitions
from weedsym._algebra.trees import size
from weedsym._analysis.properties import Property
from weedsym._claims.proofs import certificate, method
from weedsym._claims.results import Outcome, Verdict
from weedsym._claims.setting import Setting, shown
from weedsym._claims.slips import special_case
from weedsym._errors import WeedsymError
from weedsym._notation.prose import Line, joined

_LONGEST_SHOWN = 28
_DIAGNOSIS_SECONDS = 5.0
_PROPERTY_SAMPLES = 6


def check_statement(claim: Formula, setting: Setting) -> Outcome:
    finding = setting.find(negation(claim))
    if isinstance(finding, Witness):
        return _refutation(claim, finding.point, setting)
    if isinstance(finding, Unknown):
        return Outcome(Verdict.UNDECIDED, (f"It is open: {finding.reason}.",))
    assumed = definitions(symbols_of(setting.given))
    for definition in definitions(symbols_of(claim)):
        if definition.exists is None and definition not in assumed:
            roots = joined([(name,) for name in definition.names.values()])
            advice = " exists, which is not shown to be everywhere. To claim just that, give the equilibrium's .exists."
            return Outcome(Verdict.UNDECIDED, ("It holds wherever ", *roots, advice))
    # Never false is not yet true: each root and logarithm that the claim leans on must be real.
    real = logic.map_atoms(claim, lambda atom: all_of([atom, logic.is_real(atom.expression)]))
    sides = [atom.expression for atom in atoms(claim)]
    grounds = "it holds as derived" if claim == logic.TRUE else method(finding)
    lines = () if claim == logic.TRUE else tuple(certificate(finding))
    return confirmation(grounds, lines, claim, real if real != claim else logic.TRUE, sides, setting)


def confirmation(
    grounds: str,
    lines: tuple[Line, ...],
    instance: Formula,
    real: Formula,
    sides: Sequence[sp.Expr],
    setting: Setting,
) -> Outcome:
    """A claim that is never false is confirmed if it is also true somewhere, and real wherever it should be."""
    if not setting.region.proves(real, THOROUGH):
        return Outcome(
            Verdict.UNDECIDED,
            ("It is never false, but a root or logarithm in it may not be real throughout.",),
        )
    example = setting.example
    if not (example is not None and holds_at(instance, example)) and not isinstance(setting.find(instance), Witness):
        return Outcome(
            Verdict.UNDECIDED,
            ("It is never false, but no point was found at which it has a value and holds.",),
        )
    poles = dict.fromkeys(pole for side in sides for pole in logic.poles(side))
    gaps = [pole for pole in poles if not setting.region.proves(logic.nonzero(pole))]
    short = [(logic.to_sympy(logic.nonzero(pole)),) for pole in gaps if size(pole) <= _LONGEST_SHOWN]
    where = (
        (", wherever ", *joined(short, " and "))
        if len(short) == len(gaps)
        else (", wherever its denominators are not 0",)
    )
    return Outcome(Verdict.CONFIRMED, (f"Proved: {grounds}", *(where if gaps else ()), "."), details=lines)


def _refutation(claim: Formula, point: Point, setting: Setting) -> Outcome:
    failing = [atom for atom in atoms(claim) if holds_at(atom, point) is False]
    lines: list[Line] = []
    for atom in failing:
        relation = logic.to_sympy(atom)
        numbers = relation.func(*[shown(side, point) for side in relation.args], evaluate=False)
        lines.append((relation if length(atom) <= _LONGEST_SHOWN else "One condition", " would need ", numbers, "."))
    evidence = ("It fails ", *setting.describe(point, symbols_of(claim) or setting.model.parameters), ".")
    remarks = lines[:1] if not isinstance(claim, logic.AnyOf) else []
    with suppress(GaveUp):
        remarks = remarks + within(_DIAGNOSIS_SECONDS, lambda: _where_it_holds(claim, setting))
    return Outcome(Verdict.REFUTED, evidence, joined([evidence, *remarks], " "), (evidence, *lines), point)


def _where_it_holds(claim: Formula, setting: Setting) -> list[Line]:
    if length(claim) > 10 * _LONGEST_SHOWN:
        return []
    condition = simplify(claim, setting.region, setting.model._groups)
    if condition == logic.FALSE:
        return [("It holds nowhere in the domain.",)] if claim != logic.FALSE else []
    if length(condition) < min(_LONGEST_SHOWN, 0.75 * length(claim)):
        return [("It holds only where ", logic.to_sympy(condition), ".")]
    return [case] if (case := special_case(claim, [], setting, edges=False)) else []


def check_property(claim: Property, setting: Setting) -> Outcome:
    argument = claim._settle(setting.region)
    if argument.holds and setting.example is not None:
        return Outcome(Verdict.CONFIRMED, ("Proved. ", *argument.lines[-1]), details=argument.lines)
    tried = 0
    for point in islice(setting.points(), _PROPERTY_SAMPLES):
        values = {parameter: point[parameter] for parameter in claim.model.parameters}
        with suppress(WeedsymError):
            fixed = claim._at(values)
            there, tried = fixed._settle(fixed.model._region), tried + 1
            if there.holds is False:
                evidence = ("It fails ", *setting.describe(point, values), ". ", *there.lines[-1])
                everywhere = ("It fails wherever the hypotheses hold. ", *argument.lines[-1])
                general = argument.holds is False
                lines = argument.lines if general else there.lines
                return Outcome(
                    Verdict.REFUTED,
                    evidence,
                    everywhere if general else evidence,
                    lines,
                    {**values, **there.start},
                )
    return Outcome(
        Verdict.UNDECIDED,
        (*argument.lines[-1], f" None of {tried} sampled points refutes it."),
        details=argument.lines,
    )
