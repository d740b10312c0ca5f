"""A manuscript's labelled equation as steps to check: each side against the one before, and against what is derived."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from weedsym._algebra import logic
from weedsym._algebra.enclosures import holds_at
from weedsym._algebra.trees import substitute, symbols_in
from weedsym._analysis.linearisation import eigenvalue_symbol
from weedsym._analysis.reproduction import Reproduction
from weedsym._claims.arrays import Array
from weedsym._claims.checks import Check, Checks
from weedsym._claims.printed_numbers import digits_in, is_rounded
from weedsym._claims.results import Outcome, Verdict
from weedsym._claims.steps import Step, check_steps
from weedsym._claims.trajectories import ends
from weedsym._errors import WeedsymError
from weedsym._model.manuscripts.contents import definitions_in
from weedsym._model.manuscripts.heads import count_heads
from weedsym._model.manuscripts.manuscript import Manuscript
from weedsym._model.manuscripts.reader import Located, Reader, located
from weedsym._model.manuscripts.spellings import name_of, names_in, regular
from weedsym._model.manuscripts.statements import COMPARISONS, EQUALS, ROUGHLY, WIDE, Side, Statement
from weedsym._model.manuscripts.systems import change_of
from weedsym._model.reading import Given, read_conditions, read_expression
from weedsym._notation.latex_writing.names import spelled
from weedsym._notation.printing import to_text
from weedsym._notation.text import parse_condition

MOST_SIDES = 100
_NO_TOLERANCE = {"atol": sp.S.Zero, "rtol": sp.S.Zero}


def read_equation(
    manuscript: Manuscript, checks: Checks, label: str, derived: Given, given: Given
) -> tuple[Check, str]:
    """The check, and how the equation was read."""
    equation = manuscript._contents.equation(label)
    with located(equation.where):
        if sum(len(statement.sides) for statement in equation.statements) > MOST_SIDES:
            raise WeedsymError(f"{label!r} has more than {MOST_SIDES} sides. Give its parts their own labels.")
        reader = manuscript._reader(checks.model, _names(manuscript, checks, equation.statements[0], derived))
        claim = _Claim(manuscript, checks.reading(reader.written), reader, label, given)
        steps = claim.steps(equation.statements, derived)
    sources = dict.fromkeys(f"{name_of(item.spelling)} from {item.statement.where}" for item in reader.used)
    reading = "; ".join(claim.readings) + f", with {', '.join(sources)}" * bool(sources)
    return Check(lambda: check_steps(steps), steps[0].check.given), reading


def _names(manuscript: Manuscript, checks: Checks, statement: Statement, derived: Given) -> set[str]:
    """λ is the eigenvalue, unless the manuscript defines it as something else and the derived side is without it."""
    entries = [entry for entry in Array.of(derived).entries if isinstance(entry, sp.Basic)]
    brought = {symbol.name for symbol in symbols_in(sp.Tuple(*entries))}
    names, eigenvalue = set(checks.vocabulary.meanings), eigenvalue_symbol(checks.model).name
    if manuscript._contents.definition(spelled(eigenvalue), statement):
        names.discard(eigenvalue)
    return names | brought


def _is_condition(value: Given) -> bool:
    if isinstance(value, str):
        return bool(re.search("[<>=≤≥≠]", value))
    return isinstance(value, bool | Boolean) and not isinstance(value, sp.Symbol)


class _Claim:
    def __init__(self, manuscript: Manuscript, checks: Checks, reader: Reader, label: str, given: Given) -> None:
        self._manuscript, self._checks, self._reader, self._label = manuscript, checks, reader, label
        self._given = [read_conditions(given)]
        self._fixed = given if isinstance(given, Mapping) else {}
        self._count, self._subject = 0, ""
        self.readings: list[str] = []

    def steps(self, statements: Sequence[Statement], derived: Given) -> list[Step]:
        asides = [x for x in statements if x.aside and not definitions_in(x)]
        self._given += [read_conditions(self._reader.read(x.text, x, x.where)) for x in asides]
        main = [x for x in statements if not x.aside] or list(statements)
        if _is_condition(derived):
            steps = self._condition(main, parse_condition(derived) if isinstance(derived, str) else derived)
        else:
            steps = self._values(main, derived)
        if not steps:
            raise self._nothing(main[0])
        notes = [x for x in statements if x not in main and x not in asides and len(x.sides) > 2]
        return steps + [step for x in notes for step in self._chain(x, None)]

    def _values(self, statements: list[Statement], derived: Given) -> list[Step]:
        steps, idle = [], []
        for statement, value in zip(statements, self._shares(statements, derived), strict=True):
            self._subject = f" for {statement.sides[0].text[:30]}" * (len(statements) > 1)
            own = self._chain(statement, value) if statement.is_chain else self._argument(statement, value)
            steps += own
            idle += [statement] * (not own)
        self._subject = ""
        for statement in idle:
            if statement not in {item.statement for item in self._reader.used}:
                raise self._nothing(statement)
        return steps

    def _nothing(self, statement: Statement) -> Located:
        return Located(
            f"{statement.where}: there is nothing to check {statement.sides[0].text[:60]} against in {self._label!r}. "
            f"Give the derived side, as in equation({self._label!r}, derived)."
        )

    def _shares(self, statements: list[Statement], derived: Given) -> list[Given]:
        """What each statement is held against."""
        if isinstance(derived, Mapping):
            named = [_by_name(statement, derived) for statement in statements]
            if any(value is not None for value in named):
                return named
        if derived is None or len(statements) == 1:
            return [derived] * len(statements)
        parts = list(derived.values()) if isinstance(derived, Mapping) else derived
        if isinstance(parts, list | tuple | sp.Tuple | sp.MatrixBase) and len(parts) == len(statements):
            return list(parts)
        needed = {
            item.statement
            for x in statements
            for item, _ in self._reader.definitions(regular(x.text.partition("=")[2]), x).values()
        }
        if len(targets := [x for x in statements if x not in needed]) != 1:
            lefts = ", ".join(x.sides[0].text[:30] for x in statements)
            raise WeedsymError(f"{self._label!r} holds {len(statements)} formulas ({lefts}). Give a list of as many.")
        return [derived if x in targets else None for x in statements]

    def _sides(self, statement: Statement, heads: int) -> list[tuple[Side, Any]]:
        for side in statement.sides[1:-1]:
            if WIDE in side.text:
                raise Located(rf"{side.where}: a space in {side.text} could end a formula. Write a comma or \cdot.")
        sides = [(x, self._reader.read(x.text, statement, x.where)) for x in statement.sides[heads:]]
        for side, value in sides:
            if _is_condition(value):
                raise Located(f"{side.where}: {side.text} is a condition, and cannot be one side of a relation.")
        shown = [x.text for x in statement.sides[:heads]] + [_shown(*side) for side in sides]
        self.readings.append("".join(f"{_sign(x)}{text}" for x, text in zip(statement.sides, shown, strict=True)))
        return sides

    def _chain(self, statement: Statement, derived: Given) -> list[Step]:
        heads = count_heads(statement, self._reader)
        sides = self._sides(statement, heads)
        if derived is None and heads:
            alone = len(sides) == 1 or sides[1][0].relation in COMPARISONS or not _symbols(sides[0][1])
            derived = self._meaning(statement, sides[0][0], alone)
        elif derived is not None and not heads and sides[1:] and sides[1][0].relation in COMPARISONS:
            raise WeedsymError(f"{self._label!r} prints a condition, so the derived side must be one too.")
        if isinstance(derived, sp.Expr | sp.Poly) and derived.has(eigenvalue_symbol(self._checks.model)):
            sides = sides[:-1] if len(sides) > 1 and sides[-1][1] == 0 else sides  # The characteristic equation.
        return list(self._links(sides, derived))

    def _links(self, sides: list[tuple[Side, Any]], derived: Given) -> Iterator[Step]:
        """`exact` is the latest side that is not rounded, which is what digits are held against."""
        exact, previous, at_values = derived, None, False
        for side, value in sides:
            roughly = side.relation in ROUGHLY
            numeric = not _symbols(value) and (at_values or roughly or is_rounded(side.text))
            digits = digits_in(side.text, Array.of(value), roughly) if numeric else None
            with located(side.where):
                if side.relation in COMPARISONS and previous is not None:
                    # After R = 1.0, what must be at most 1 is R at the model's values, not its rounded digits.
                    given = self._given if exact is previous else self._at_values(exact)
                    relation = _relation(side, exact.value if isinstance(exact, Reproduction) else exact, value)
                    yield self._step(side, self._checks.statement(self._label, relation, given))
                    derived, digits, numeric = None, None, False
                elif exact is not None and digits:
                    yield self._step(side, self._checks.number(self._label, digits, exact, self._at(), _NO_TOLERANCE))
                elif exact is not None and roughly:
                    raise WeedsymError(f"Only a number can be checked after {side.relation}, not {side.text}.")
                elif exact is not None:
                    given = self._at_values(exact) if numeric else self._given
                    check = self._checks.formula(self._label, value, exact, given)
                    check = check if numeric or _symbols(value) else self._unless_at_values(check, value, exact)
                    direct = derived is not None and exact is not derived and not numeric
                    other = self._checks.formula(self._label, value, derived, given) if direct else None
                    yield replace(self._step(side, check, first=previous is None), otherwise=other)
            exact, previous, at_values = exact if digits and exact is not None else value, value, numeric

    def _unless_at_values(self, check: Check, constant: Given, exact: Given) -> Check:
        """R_0 = 2 may be an identity, or a value. It is refuted only if it is neither."""
        try:
            as_value = self._checks.formula(self._label, constant, exact, self._at_values(exact))
        except WeedsymError:
            return check

        def decide() -> Outcome:
            outcome = check.decide()
            if outcome.verdict != Verdict.REFUTED or as_value.decide().verdict != Verdict.CONFIRMED:
                return outcome
            advice = "It holds at the paper's values. To claim just that, add given=model.values. It is no identity: "
            return Outcome(Verdict.UNDECIDED, (advice, *outcome.evidence))

        return Check(decide, check.given)

    def _step(self, side: Side, check: Check, first: bool = False) -> Step:
        self._count += 1
        against = "against the derived side, " * first
        return Step(f"number {self._count}{self._subject} ({against}{side.where})", check)

    def _statement(self, claim: Any) -> Check:
        return self._checks.statement(self._label, claim, self._given)

    def _meaning(self, statement: Statement, first: Side, alone: bool) -> Given:
        """What the name on the left already stands for. It may be defined anew, unless that leaves nothing to check."""
        model, change = self._checks.model, change_of(statement)
        if change and (state := self._reader.known(change.state)) in self._reader.states:
            if any(statement in system.statements for system in self._manuscript._systems):
                return None
            if change.kind == model.kind or "'" in statement.sides[0].text:
                return model.rhs[state]
        head, own = statement.sides[0], definitions_in(statement)
        earlier = self._reader.contents.definition(own[0].spelling, statement) if own else None
        if not alone or (earlier and earlier.statement.order > statement.order):
            return None
        try:
            meaning = self._reader.read(head.text, statement, head.where)
        except Located:
            return None
        # A formula for a bare parameter or state solves for it, and is no identity.
        is_bare = all(
            self._checks.vocabulary.meanings.get(str(x), x).is_Symbol and x.is_Symbol for x in Array.of(meaning).entries
        )
        return None if is_bare and not (is_rounded(first.text) or first.relation in ROUGHLY) else meaning

    def _at(self) -> dict[sp.Symbol, sp.Expr]:
        """The values that `given` fixes. The rest of it must hold at the model's."""
        vocabulary, model = self._checks.vocabulary, self._checks.model
        given = vocabulary.conditions(self._given, f"claim {self._label!r}")
        at = dict(ends(given, equations=True))
        for name, value in self._fixed.items():
            number = substitute(vocabulary.expression(value, "`given`"), {**model.values, **at})
            if not symbols_in(number):
                at[vocabulary.symbol(name, model.states + model.parameters, "parameter")] = number
        values = {**model.values, **at}
        if not logic.symbols_of(given) <= set(values) or holds_at(given, values) is not True:
            raise WeedsymError(f"{self._label!r} prints a number, but `given` does not hold at the model's values.")
        return at

    def _at_values(self, exact: Given) -> list[logic.Formula]:
        entries = Array.of(exact.value if isinstance(exact, Reproduction) else exact).entries
        adopted = [self._checks.vocabulary.expression(entry, f"claim {self._label!r}") for entry in entries]
        return [read_conditions(self._checks.values(self._label, self._at(), adopted))]

    def _argument(self, statement: Statement, derived: Given) -> list[Step]:
        """A statement that is no chain of values: a relation between lists, or conditions joined by arrows."""
        conditions, arrows = self._reader.conditions(statement)
        if not _is_condition(conditions[0]) and derived is not None and not arrows:
            return self._chain(statement, derived)
        if derived is not None or not all(map(_is_condition, conditions)):
            raise Located(f"{statement.where}: this can be checked only as a condition, or against one.")
        self.readings.append(
            "".join(f"{x}{to_text(y)}" for x, y in zip(["", *(f" {x} " for x in arrows)], conditions, strict=True))
        )
        joins = [sp.Implies if arrow == "implies" else sp.Equivalent for arrow in arrows]
        claims = [join(*pair, evaluate=False) for join, pair in zip(joins, pairwise(conditions), strict=True)]
        return [self._step(statement.sides[0], self._statement(claim)) for claim in claims or conditions]

    def _condition(self, statements: list[Statement], derived: Any) -> list[Step]:
        """In `R_0 = a > 1` the equality is a step, and the inequality is the condition."""
        steps, parts = [], []
        for statement in statements:
            relations = {side.relation for side in statement.sides[1:]}
            if not statement.is_chain or not relations & COMPARISONS or not relations & EQUALS:
                conditions, arrows = self._reader.conditions(statement)
                if not _is_condition(conditions[0]) or "implies" in arrows:
                    raise Located(f"{statement.where}: the derived side is a condition, but the printed one is not.")
                steps += self._argument(statement, None) if arrows else []
                self.readings += [to_text(conditions[0])] * (not arrows)
                parts.append(conditions[0])
                continue
            for (_, left), (side, right) in pairwise(self._sides(statement, count_heads(statement, self._reader))):
                if side.relation in COMPARISONS:
                    parts.append(_relation(side, left, right))
                else:
                    steps += self._links([(statement.sides[0], left), (side, right)], None)
        check = self._equivalence(sp.And(*parts), sp.S(derived))
        return [*steps, self._step(statements[0].sides[0], check, first=True)]

    def _equivalence(self, printed: Any, derived: Any) -> Check:
        check = self._statement(sp.Equivalent(printed, derived, evaluate=False))
        condition = self._checks.vocabulary.conditions(printed, f"claim {self._label!r}")

        def decide() -> Outcome:
            outcome = check.decide()
            if outcome.verdict != Verdict.REFUTED or outcome.witness is None:
                return outcome
            holds = holds_at(condition, outcome.witness)
            own, other = ("holds", "fails") if holds else ("fails", "holds")
            contrast = (f" There the printed condition {own} and the derived one, ", derived, f", {other}.")
            diagnosis = (*outcome.evidence, *contrast)
            return outcome if holds is None else replace(outcome, diagnosis=diagnosis, details=(diagnosis,))

        return Check(decide, check.given)


def _by_name(statement: Statement, derived: Mapping[Given, Given]) -> Given:
    """The values for the names on the left, where `S^*`, `\\bar S` and `S_0` are all S."""
    keys = {str(name).replace("_", ""): value for name, value in derived.items()}
    lefts = [item.spelling for item in definitions_in(statement) if item.entry is not None]
    lefts = lefts or [match["name"] for match in names_in(regular(statement.sides[0].text))[:1]] * (
        len(statement.sides) > 1
    )
    values = []
    for spelling in lefts:
        parts = re.findall("[A-Za-z]+|[0-9]+", name_of(spelling))
        stems = ("".join(parts[:length]) for length in range(len(parts), 0, -1))
        values.append(next((keys[stem] for stem in stems if stem in keys), None))
    is_point = len(lefts) == 1 and len(keys) > 1 and re.fullmatch(r"(\\left)?\(.*,.*\)", statement.sides[-1].text)
    return None if is_point or not values or any(value is None for value in values) else values


def _relation(side: Side, left: Any, right: Any) -> sp.Rel:
    if Array.of(left).shape or Array.of(right).shape:
        raise Located(f"{side.where}: {side.relation} compares scalars, not matrices or lists.")
    return sp.Rel(
        read_expression(Array.of(left).value),
        read_expression(Array.of(right).value),
        _sign(side).strip(),
        evaluate=False,
    )


def _sign(side: Side) -> str:
    if side.relation not in COMPARISONS:
        return " ≈ " if side.relation in ROUGHLY else " = " * bool(side.relation)
    signs = {"<": r"<|\\lt", ">": r">|\\gt", "<=": r"≤|\\le.*", ">=": r"≥|\\ge.*", "!=": r"≠|\\ne.*"}
    return next(f" {sign} " for sign, spellings in signs.items() if re.fullmatch(spellings, side.relation))


def _symbols(value: Any) -> frozenset[sp.Symbol]:
    return symbols_in(sp.Tuple(*Array.of(value).entries))


def _shown(side: Side, value: Any) -> str:
    digits = None if _symbols(value) else digits_in(side.text, Array.of(value), True)
    return (
        to_text(value)
        if digits is None
        else ", ".join(x.text for x in digits.entries).join("()" if digits.shape else ("", ""))
    )
