"""A paper: a model, and the claims that are printed about it.

A claim is read and validated where it is declared, so that an error points at its line. It is decided in `check`.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.limits import DEFAULT_SECONDS, GaveUp, checked_limit, within
from weedsym._algebra.logic import Formula, all_of, symbols_of
from weedsym._algebra.powers import is_rational
from weedsym._algebra.roots import Named, definitions
from weedsym._algebra.trees import by_name, symbols_in
from weedsym._analysis.linearisation import eigenvalue_symbol
from weedsym._analysis.properties import Property
from weedsym._analysis.reproduction import Reproduction, result_behind
from weedsym._claims.arrays import Array
from weedsym._claims.digits import Digits
from weedsym._claims.drawings import Drawing
from weedsym._claims.formulas import check_formula
from weedsym._claims.numbers import check_numbers
from weedsym._claims.other_splits import explained, formula_threshold, number_threshold
from weedsym._claims.properties import check_property
from weedsym._claims.results import Outcome, Result, Verdict
from weedsym._claims.setting import Setting
from weedsym._claims.statements import check_statement
from weedsym._claims.table_reading import read_grid, read_table
from weedsym._claims.table_slips import Pattern
from weedsym._claims.tables import check_table
from weedsym._errors import WeedsymError, unknown_name
from weedsym._model.models import Model, require_model
from weedsym._model.reading import Given, Vocabulary, assumptions, read_conditions, read_expression, read_symbol
from weedsym._notation.text import parse_condition


class Remarks(TypedDict, total=False):
    """What any claim may carry. None of it touches the verdict."""

    expect: str  # The verdict that is known to be right; "confirmed" unless given.
    note: str
    conclusion: bool  # Marks a conclusion of the paper, as against a step on the way.


@dataclass(frozen=True)
class Claim:
    label: str
    expected: Verdict
    given: Formula
    note: str
    conclusion: bool
    decide: Callable[[], Outcome]
    where: str = ""  # The file and line in the manuscript.

    def check(self, time_limit: float = DEFAULT_SECONDS) -> Result:
        try:
            outcome = within(time_limit, self.decide)
        except GaveUp as reason:
            outcome = Outcome(Verdict.UNDECIDED, (f"The check stopped: {reason}.",))
        except Exception as error:  # One claim's failure must not lose the results of the others.
            outcome = Outcome(Verdict.UNDECIDED, (f"The check failed: {type(error).__name__}: {error}",), failed=True)
        given = logic.to_sympy(self.given)
        return Result(self.label, self.expected, given, self.note, self.conclusion, outcome, self.where)


class Paper:
    """The claims of one paper. `symbols` declares names that it uses beyond the model's.

    `vary` lists the parameters in which its report finds thresholds; a few are chosen if it is left out.
    """

    def __init__(
        self, title: str, model: Model, *, symbols: Iterable[Given] = (), vary: Iterable[Given] | None = None
    ) -> None:
        self.title, self.model = str(title), require_model(model)
        listed = symbols.replace(",", " ").split() if isinstance(symbols, str) else symbols
        self._vocabulary = model._vocabulary.including([*map(read_symbol, listed), eigenvalue_symbol(model)])
        self._vary = vary
        self._claims: dict[str, Claim] = {}
        self._tables: list[Pattern] = []
        self._drawings: list[Drawing] = []
        self._labelled: list[tuple[str, str]] = []

    def formula(
        self,
        label: str,
        printed: Given,
        derived: Given,
        *,
        given: Given = (),
        follows: Mapping[str, Given] | None = None,
        **remarks: Unpack[Remarks],
    ) -> None:
        """Claim that two scalars, vectors, matrices or polynomials are equal wherever `given` holds.

        `follows` maps an earlier label to what this formula would be if that item were right.
        `derived` may be a result of `r0`.
        """
        derived, r0 = self._with_r0(derived)
        where = f"claim {label!r}"
        left, right = (Array.of(side).map(read_expression) for side in (printed, derived))
        left.require_shape(right, label)
        # A symbol that the derived side brings is no typing slip, unless that side is text too.
        brought = [side for side in Array.of(derived).entries if isinstance(side, sp.Basic)]
        vocabulary = self._vocabulary.including(by_name(symbols_in(sp.Tuple(*brought))))
        written = left.entries + right.entries
        left, right = (side.map(lambda entry: vocabulary.adopt(entry, where)) for side in (left, right))
        earlier = self._earlier(label, follows, left, vocabulary)
        used = symbols_in(sp.Tuple(*left.entries, *right.entries))
        setting = self._setting(label, given, vocabulary, written, used)

        def decide() -> Outcome:
            outcome = check_formula(left, right, setting, earlier)
            return (
                explained(outcome, lambda: formula_threshold(left.value, r0, setting), bool(earlier)) if r0 else outcome
            )

        self._add(label, decide, remarks, setting.given)

    def number(
        self,
        label: str,
        printed: Given,
        derived: Given,
        *,
        at: Mapping[Given, Given] | None = None,
        atol: Given = 0,
        rtol: Given = 0,
        follows: Mapping[str, Given] | None = None,
        **remarks: Unpack[Remarks],
    ) -> None:
        """Claim that the derived value rounds or truncates to the printed digits, or is within a stated tolerance.

        It is evaluated at the model's values, changed by `at`. `derived` may be a result of `r0`.
        """
        derived, r0 = self._with_r0(derived)
        digits = Array.of(printed).map(Digits.of)
        true = Array.of(derived).map(lambda entry: self._vocabulary.expression(entry, f"claim {label!r}"))
        digits.require_shape(true, label)
        earlier = self._earlier(label, follows, digits, self._vocabulary)
        changed = self.model._read_values(at, starts=True)
        values = self._values(label, changed, [x for side in (true, *earlier.values()) for x in side.entries])
        tolerance = _tolerance(atol, rtol)
        given = all_of(logic.zero(symbol - value) for symbol, value in changed.items())

        def decide() -> Outcome:
            outcome = check_numbers(digits, true, values, tolerance, earlier)
            if r0 is None:
                return outcome
            return explained(outcome, lambda: number_threshold(digits.value, r0, values, tolerance), bool(earlier))

        self._add(label, decide, remarks, given)

    def table(
        self,
        label: str,
        printed: Given,
        derived: Mapping[Given, Given],
        *,
        at: Mapping[Given, Given] | None = None,
        rounded: Given = (),
        ignore: Given = (),
        atol: Given = 0,
        rtol: Given = 0,
        decimal: str | None = None,
        **remarks: Unpack[Remarks],
    ) -> None:
        """Claim each cell of a table as `number` would, at the parameter values of its row.

        `printed` is a CSV file beside the calling file, rows with the headings first, or a dictionary of columns.
        A heading is a key of `derived`, a parameter, or listed in `ignore`. Parameter columns are exact, unless they
        are listed in `rounded` (True for all) or `at` gives their true values, one for each row.
        """
        folder = Path(sys._getframe(1).f_globals.get("__file__", "")).parent
        grid = read_grid(printed, folder, decimal)
        table = read_table(label, grid, derived, self.model, self._vocabulary, at, rounded, ignore)
        self._require_values(label, table.rows[0].values, [*table.outputs.values()])
        pattern, tolerance = Pattern(table), _tolerance(atol, rtol)
        given = all_of(logic.zero(symbol - value) for symbol, value in table.fixed.items())
        self._add(label, lambda: check_table(pattern, self._tables, tolerance), remarks, given)
        self._tables.append(pattern)

    def statement(self, label: str, claim: Given, given: Given = (), **remarks: Unpack[Remarks]) -> None:
        """Claim that a condition, or a property such as `globally_stable(...)`, holds wherever `given` does."""
        if isinstance(claim, Property):
            self._property(label, claim, given, remarks)
            return
        source = parse_condition(claim) if isinstance(claim, str) else claim
        written = read_conditions(source)
        sides = [atom.expression for atom in logic.atoms(written)]
        condition = self._vocabulary.conditions(written, f"claim {label!r}")
        setting = self._setting(label, given, self._vocabulary, sides, symbols_of(condition))
        if isinstance(source, sp.Implies):
            self._setting(label, [given, source.args[0]], self._vocabulary, sides, symbols_of(condition))
        printed = source if isinstance(source, sp.Basic) else logic.to_sympy(condition)
        self._add(label, lambda: replace(check_statement(condition, setting), printed=printed), remarks, setting.given)

    def illegible(self, label: str, reason: str, **remarks: Unpack[Remarks]) -> None:
        """Record an item that cannot be read well enough to judge."""
        remarks.setdefault("expect", Verdict.ILLEGIBLE)
        self._add(label, lambda: Outcome(Verdict.ILLEGIBLE, (str(reason),)), remarks)

    def figure(self, label: str, draw: Callable[[], Any], caption: Given = "") -> None:
        """Add a figure to the report. `draw` returns a Matplotlib figure, and only a report calls it.

        `caption` is text, or a list of text and SymPy objects, which are set as mathematics.
        """
        if not isinstance(label, str) or not label.strip():
            raise WeedsymError(f"A label is text, such as 'Figure 2', not {label!r}.")
        if any(drawing.name == label for drawing in self._drawings):
            raise WeedsymError(f"The label {label!r} is used for two figures. Give each its own.")
        if not callable(draw):
            raise WeedsymError(f"Figure {label!r} needs a function that draws it, as in lambda: plots.cobweb(model).")
        parts = caption if isinstance(caption, list | tuple) else [caption]
        line = tuple(part if isinstance(part, sp.Basic | sp.MatrixBase) else str(part) for part in parts if part != "")
        self._drawings.append(Drawing(label, line, draw))

    def check(self, *, time_limit: float = DEFAULT_SECONDS) -> list[Result]:
        """The verdicts, in order. A claim that passes `time_limit` seconds is undecided."""
        return [claim.check(checked_limit(time_limit)) for claim in self]

    @property
    def uncovered(self) -> list[tuple[str, str]]:
        """The label and place of each equation in the manuscript that no claim and no model covers."""
        return [(label, where) for label, where in self._labelled if label not in self._claims]

    def __iter__(self) -> Iterator[Claim]:
        return iter(self._claims.values())

    def __repr__(self) -> str:
        return f"Paper({self.title!r}, {len(self._claims)} claims)"

    def _with_r0(self, derived: Given) -> tuple[Given, Reproduction | None]:
        """The derived side as an expression, and the R0 that it is, if it is one in this model's symbols."""
        if isinstance(derived, Reproduction):
            own = set(derived.model.parameters) <= set(self.model.parameters)
            return derived.value, derived if own else None
        result = result_behind(derived, self.model) if isinstance(derived, sp.Expr) and not derived.is_Matrix else None
        # Where R0 is also the slope at zero, the bare value does not say which of the two is meant.
        return derived, None if result is None or list(result.F + result.T) == [derived] else result

    def _property(self, label: str, claim: Property, given: Given, remarks: Remarks) -> None:
        model = claim.model
        hypotheses = all_of([model._vocabulary.conditions(given, f"claim {label!r}"), claim._presupposes])
        setting = Setting(model, hypotheses, ())
        setting.require_possible(label)
        self._add(
            label, lambda: replace(check_property(claim, setting), printed=claim.description), remarks, hypotheses
        )

    def _setting(
        self, label: str, given: Given, vocabulary: Vocabulary, written: Sequence[sp.Expr], used: frozenset
    ) -> Setting:
        hypotheses = read_conditions(given)
        # SymPy has already simplified with the symbols' own assumptions, so those are hypotheses too.
        own = [
            *symbols_in(sp.Tuple(*written)),
            *symbols_of(hypotheses),
            *(x for x in used if x not in self.model._vocabulary.meanings.values()),
        ]
        declared = vocabulary.conditions(all_of(map(assumptions, by_name(set(own)))), f"claim {label!r}")
        new = [part for part in logic.conjuncts(declared) if not logic.truth(part, self.model._space.signs)]
        if all(map(is_rational, written)):  # Then nothing was simplified, and a positive state may still be zero.
            new = [part for part in new if part not in map(logic.positive, self.model.states)]
        else:
            names = {symbol.name for symbol in symbols_in(sp.Tuple(*written))}
            new += [logic.positive(x) for x in self.model.states if x.is_positive and x.name in names]
        setting = Setting(self.model, all_of([vocabulary.conditions(hypotheses, f"claim {label!r}"), *new]), used)
        setting.require_possible(label)
        return setting

    def _values(self, label: str, changed: Mapping, expressions: list[sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        values = self.model._read_values({**self.model.values, **changed}, starts=True)
        self._require_values(label, values, expressions)
        return values

    def _require_values(self, label: str, values: Mapping, expressions: list[sp.Expr]) -> None:
        needed = symbols_in(sp.Tuple(*expressions))
        needed = needed.union(*(symbols_of(definition.formula) for definition in definitions(needed)))
        if missing := [x.name for x in by_name(needed) if x not in values and not isinstance(x, Named)]:
            raise WeedsymError(
                f"Claim {label!r} needs a value for {', '.join(missing)}. "
                "Add it to the model's values, or give at={...}."
            )

    def _earlier(self, label: str, follows: Mapping | None, printed: Array, vocabulary: Vocabulary) -> dict[str, Array]:
        if follows is not None and not isinstance(follows, Mapping):
            raise WeedsymError("`follows` maps an earlier label to the value that it would give: {'39': value}.")
        earlier = {}
        for source, value in (follows or {}).items():
            if source not in self._claims:
                raise unknown_name("label", str(source), self._claims, f"`follows` of claim {label!r}")
            earlier[source] = Array.of(value).map(lambda entry: vocabulary.expression(entry, f"claim {label!r}"))
            printed.require_shape(earlier[source], label)
        return earlier

    def _add(self, label: Any, decide: Callable[[], Outcome], remarks: Remarks, given: Formula = logic.TRUE) -> None:
        if not isinstance(label, str) or not label.strip():
            raise WeedsymError(f"A label is text, such as '3.10', not {label!r}.")
        if label in self._claims:
            raise WeedsymError(f"The label {label!r} is used twice. Give each claim its own.")
        for name in set(remarks) - set(Remarks.__annotations__):
            raise unknown_name("option", name, Remarks.__annotations__, f"claim {label!r}")
        expected = str(remarks.get("expect", Verdict.CONFIRMED))
        if expected not in list(Verdict):
            raise unknown_name("verdict", expected, map(str, Verdict), f"claim {label!r}")
        note, conclusion = str(remarks.get("note", "")), bool(remarks.get("conclusion"))
        self._claims[label] = Claim(label, Verdict(expected), given, note, conclusion, decide)


def _tolerance(atol: Given, rtol: Given) -> dict[str, sp.Expr]:
    tolerance = {"atol": read_expression(atol), "rtol": read_expression(rtol)}
    for name, value in tolerance.items():
        if not value.is_Rational or value < 0:
            raise WeedsymError(f"`{name}` must be a number that is not negative, not {value}.")
    return tolerance
