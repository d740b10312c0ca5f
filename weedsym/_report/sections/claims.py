"""A paper's claims: what was found, each verdict with its grounds, and the errata."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.limits import GaveUp, within
from weedsym._algebra.tidy import tidy
from weedsym._algebra.trees import size, symbols_in
from weedsym._analysis.linearisation import eigenvalue_symbol
from weedsym._analysis.naming import Namer
from weedsym._analysis.survey import Survey
from weedsym._claims.numbers import Literal
from weedsym._claims.results import Result, Verdict
from weedsym._claims.table_results import Cell
from weedsym._claims.table_results import Table as CheckedTable
from weedsym._claims.tables import true_text
from weedsym._errors import WeedsymError
from weedsym._notation.layout import width
from weedsym._notation.prose import Line, joined, plain
from weedsym._report.document import Block, Facts, Maths, Section, Table, words
from weedsym._report.phrases import counted, domain, readable, root_definitions
from weedsym._report.verdicts import tally

_LONGEST_SIDE = 400
_LONGEST_PROOF, _LONGEST_FINDING = 700, 160  # In characters.
_LONGEST_UNTIDIED = 25
_HALF_A_LINE = 185
_KEY = (
    "Each claim is set as it was transcribed, beside what the model gives, and boxes mark entries that differ. "
    "A proof by the signs of coefficients substitutes for the variables until the hypotheses only say that all are "
    "positive. A polynomial whose coefficients then have one sign has that sign throughout. "
    "Where the substitutions are too long to list, weedsym check --show prints them."
)


def _label(result: Result) -> str:
    """An equation's number goes in brackets."""
    return re.sub(r"^[0-9]+(\.[0-9]+)*[a-z]?([-–][0-9.]+)?(?=$|[,:])", r"(\g<0>)", result.label)


def finding_blocks(results: Sequence[Result]) -> list[Block]:
    blocks: list[Block] = [words(f"{counted(len(results), 'claim')} checked: {tally(results)}.")]
    if surprises := [_label(result) for result in results if not result.as_expected]:
        blocks.append(words(f"Not as the derivation file expects: {'; '.join(surprises)}."))
    conclusions = [result for result in results if result.conclusion]
    if wrong := [result for result in conclusions if result.verdict == Verdict.REFUTED]:
        blocks.append(words(f"{counted(len(wrong), 'error changes', 'errors change')} a conclusion:"))
        blocks.append(Facts([(_label(result), _correction(result)) for result in wrong]))
    elif conclusions:
        blocks.append(words("No claim that is marked as a conclusion is refuted."))
    for verdict in Verdict.CONFIRMED, Verdict.UNDECIDED, Verdict.ILLEGIBLE:
        if labels := [_label(result) for result in conclusions if result.verdict == verdict]:
            blocks.append(words(f"Conclusions that are {verdict}: {'; '.join(labels)}."))
    meaning = (
        "Confirmed means proved throughout the domain, or for a number, enclosed; a verdict that rests on simulation "
        "says so. Refuted means false at a point of the domain, which is given."
    )
    return [*blocks, words(meaning)]


def _correction(result: Result) -> Line:
    said = result._outcome.diagnosis or result._outcome.evidence
    if not result.note:
        return said
    return (f"{result.note} ", *said) if len(plain(said)) <= _LONGEST_FINDING else (result.note,)


def _erratum(result: Result) -> Line:
    """A statement's witness means little without the statement, so its note comes first."""
    said = result._outcome.diagnosis or result._outcome.evidence
    return (f"{result.note} ", *said) if result.note and result.derived is None else said


def errata_blocks(results: Sequence[Result]) -> list[Block]:
    wrong = [result for result in results if result.verdict == Verdict.REFUTED or (result.table and result.table.slips)]
    errata = [(_label(result), _erratum(result)) for result in wrong]
    return [Facts(errata) if errata else words("No claim was refuted.")]


def claim_blocks(survey: Survey, results: Sequence[Result]) -> list[Block]:
    writer = _Writer(survey)
    return [words(_KEY), *map(writer.section, results)] if results else []


class _Writer:
    def __init__(self, survey: Survey) -> None:
        self._model, self._seconds = survey._given, survey._seconds
        self._namer = Namer({**self._model.names, **survey._names()}, self._model._region, self._model._groups)
        self._explained: set[sp.Symbol] = set()

    def section(self, result: Result) -> Section:
        sides = self._sides(result)
        blocks: list[Block] = []
        if len(sides) == 2 and all(_is_narrow_matrix(side) for _, (side,) in sides):
            blocks, sides = [Table([(heading,) for heading, _ in sides], [[line for _, line in sides]])], []
        facts = [*sides, ("where", self._roots(result)), ("given", self._given(result)), *_grounds(result)]
        facts += [("note", (result.note,) if result.note else ())]
        blocks += [Facts([fact for fact in facts if fact[1]]), *_cells(result.table)]
        surprise = "" if result.as_expected else f", though {result.expected} was expected"
        return Section((f"{_label(result)}: {result.verdict}{surprise}",), blocks)

    def _roots(self, result: Result) -> Line:
        mathematics = [side for side in (result.printed, result.derived, result.given) if isinstance(side, sp.Basic)]
        new = symbols_in(sp.Tuple(*mathematics)) - self._explained
        self._explained |= new
        return root_definitions(*new)

    def _shortened(self, value: Any, step: Callable[[Any], Any]) -> Any:
        with suppress(GaveUp, WeedsymError):
            if size(value) <= _LONGEST_SIDE:
                return min(value, within(self._seconds, lambda: step(value)), key=size)
        return value

    def _given(self, result: Result) -> Line:
        named = self._shortened(result.given, lambda c: logic.to_sympy(self._namer.condition(logic.from_sympy(c))))
        if isinstance(named, sp.And) and size(named) <= _LONGEST_SIDE:
            return domain(named.args)
        return () if result.given is sp.true else _side(named)

    def _tidied(self, entry: sp.Expr) -> sp.Expr:
        """Only a long entry, since a short one may be the very step that the claim is about."""
        if size(entry) <= _LONGEST_UNTIDIED or eigenvalue_symbol(self._model) in symbols_in(entry):
            return readable(entry)
        return readable(self._shortened(entry, lambda e: tidy(e, self._model._space, self._model._groups)))

    def _sides(self, result: Result) -> list[tuple[str, Line]]:
        printed, derived, wrong = result.printed, result.derived, result._outcome.wrong
        if printed is None or printed is sp.true or printed is sp.false or result.table:
            return []
        if derived is None:
            return [("claim", _side(printed))]
        if printed == derived:
            return [("both sides", _side(printed))]
        derived = derived.applyfunc(self._tidied) if isinstance(derived, sp.MatrixBase) else self._tidied(derived)
        return [("printed", _side(printed, wrong)), ("derived", _side(derived, wrong))]


def _is_narrow_matrix(side: Any) -> bool:
    return isinstance(side, Maths) and isinstance(side.value, sp.MatrixBase) and width(side.value) < _HALF_A_LINE


def _side(value: Any, marked: frozenset[tuple[int, ...]] = frozenset()) -> Line:
    if type(value) is tuple:
        return value
    if not isinstance(value, sp.MatrixBase) or len(value) == 1:
        value, marked = value[0] if isinstance(value, sp.MatrixBase) else value, frozenset()
    if (length := size(sp.Tuple(*value) if isinstance(value, sp.MatrixBase) else value)) > _LONGEST_SIDE:
        return (f"a formula of {length:,} symbols, too long to print",)
    return (Maths(value, marked=marked),)


def _grounds(result: Result) -> list[tuple[str, Line]]:
    evidence, fault = result._outcome.evidence, result._outcome.diagnosis
    if fault[: len(evidence)] == evidence:
        fault = fault[len(evidence) :]
    if result.table or (isinstance(result.printed, sp.Basic) and result.printed.has(Literal)):
        return [("grounds", evidence), ("fault", fault)]
    rest = [line for line in result._outcome.details if plain(line) not in result.evidence + result.diagnosis]
    if result.verdict != Verdict.CONFIRMED:
        heading = "witness" if result.verdict == Verdict.REFUTED else "reason"
        return [(heading, joined([evidence, *rest], " ")), ("fault", fault)]
    if result._outcome.certified and sum(len(plain(line)) for line in rest) > _LONGEST_PROOF:
        rest = []
    return [("grounds", joined([evidence, *rest * (result.printed != result.derived)], " "))]


def _cells(table: CheckedTable | None) -> list[Block]:
    if table is None:
        return []
    suspect = {(slip.row, slip.heading) for slip in table.slips}
    rows = [
        [(str(number),), *((_cell(cell, (number, cell.heading) in suspect),) for cell in row)]
        for number, row in enumerate(table.rows, 1)
    ]
    key = "True values are in brackets. † marks a refuted cell, ‡ a likely slip, and ? an undecided cell."
    return [Table([("row",), *((heading,) for heading in table.headings)], rows), words(key)]


def _cell(cell: Cell, suspect: bool) -> str:
    marks = "†" * (cell.verdict == Verdict.REFUTED) + "?" * (cell.verdict == Verdict.UNDECIDED) + "‡" * suspect
    return f"{cell.printed}{marks}" + (
        "" if cell.true is None or cell.agreement == "exact" else f" ({true_text(cell)})"
    )
