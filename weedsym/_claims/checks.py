"""Each kind of claim, read and validated now, to be decided later."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.logic import Formula, all_of, symbols_of
from weedsym._algebra.powers import is_rational
from weedsym._algebra.roots import Named, definitions
from weedsym._algebra.trees import by_name, symbols_in
from weedsym._analysis.properties import Property
from weedsym._analysis.reproduction import Reproduction, result_behind
from weedsym._claims.arrays import Array
from weedsym._claims.formulas import check_formula
from weedsym._claims.numbers import check_numbers
from weedsym._claims.other_splits import explained, formula_threshold, number_threshold
from weedsym._claims.properties import check_property
from weedsym._claims.results import Outcome
from weedsym._claims.setting import Setting
from weedsym._claims.statements import check_statement
from weedsym._errors import WeedsymError, unknown_name
from weedsym._model.models import Model
from weedsym._model.reading import Given, Vocabulary, assumptions, read_conditions, read_expression
from weedsym._notation.text import parse_condition


class Check(NamedTuple):
    decide: Callable[[], Outcome]
    given: Formula


class Checks:
    """`labels` are those of the claims so far."""

    def __init__(self, model: Model, vocabulary: Vocabulary, labels: Collection[str]) -> None:
        self.model, self.vocabulary, self._labels = model, vocabulary, labels

    def formula(
        self, label: str, printed: Given, derived: Given, given: Given, follows: Mapping | None = None
    ) -> Check:
        derived, r0 = self._with_r0(derived)
        where = f"claim {label!r}"
        left, right = (Array.of(side).map(read_expression) for side in (printed, derived))
        left.require_shape(right, label)
        # A symbol that the derived side brings is no typing slip, unless that side is text too.
        brought = [side for side in Array.of(derived).entries if isinstance(side, sp.Basic)]
        vocabulary = self.vocabulary.including(by_name(symbols_in(sp.Tuple(*brought))))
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

        return Check(decide, setting.given)

    def number(
        self,
        label: str,
        digits: Array,
        derived: Given,
        at: Mapping[Given, Given] | None,
        tolerance: Mapping[str, sp.Expr],
        follows: Mapping | None = None,
    ) -> Check:
        derived, r0 = self._with_r0(derived)
        true = Array.of(derived).map(lambda entry: self.vocabulary.expression(entry, f"claim {label!r}"))
        digits.require_shape(true, label)
        earlier = self._earlier(label, follows, digits, self.vocabulary)
        changed = self.model._read_values(at, starts=True)
        values = self.values(label, changed, [x for side in (true, *earlier.values()) for x in side.entries])
        given = all_of(logic.zero(symbol - value) for symbol, value in changed.items())

        def decide() -> Outcome:
            outcome = check_numbers(digits, true, values, tolerance, earlier)
            if r0 is None:
                return outcome
            return explained(outcome, lambda: number_threshold(digits.value, r0, values, tolerance), bool(earlier))

        return Check(decide, given)

    def statement(self, label: str, claim: Given, given: Given) -> Check:
        if isinstance(claim, Property):
            return self._property(label, claim, given)
        source = parse_condition(claim) if isinstance(claim, str) else claim
        written = read_conditions(source)
        sides = [atom.expression for atom in logic.atoms(written)]
        condition = self.vocabulary.conditions(written, f"claim {label!r}")
        setting = self._setting(label, given, self.vocabulary, sides, symbols_of(condition))
        if isinstance(source, sp.Implies):
            self._setting(label, [given, source.args[0]], self.vocabulary, sides, symbols_of(condition))
        printed = source if isinstance(source, sp.Basic) else logic.to_sympy(condition)
        return Check(lambda: replace(check_statement(condition, setting), printed=printed), setting.given)

    def _with_r0(self, derived: Given) -> tuple[Given, Reproduction | None]:
        """The derived side as an expression, and the R0 that it is, if it is one in this model's symbols."""
        if isinstance(derived, Reproduction):
            own = set(derived.model.parameters) <= set(self.model.parameters)
            return derived.value, derived if own else None
        result = result_behind(derived, self.model) if isinstance(derived, sp.Expr) and not derived.is_Matrix else None
        # Where R0 is also the slope at zero, the bare value does not say which of the two is meant.
        return derived, None if result is None or list(result.F + result.T) == [derived] else result

    def _property(self, label: str, claim: Property, given: Given) -> Check:
        model = claim.model
        hypotheses = all_of([model._vocabulary.conditions(given, f"claim {label!r}"), claim._presupposes])
        setting = Setting(model, hypotheses, ())
        setting.require_possible(label)
        return Check(lambda: replace(check_property(claim, setting), printed=claim.description), hypotheses)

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

    def values(self, label: str, changed: Mapping, expressions: list[sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        values = self.model._read_values({**self.model.values, **changed}, starts=True)
        self.require_values(label, values, expressions)
        return values

    def require_values(self, label: str, values: Mapping, expressions: list[sp.Expr]) -> None:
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
            if source not in self._labels:
                raise unknown_name("label", str(source), self._labels, f"`follows` of claim {label!r}")
            earlier[source] = Array.of(value).map(lambda entry: vocabulary.expression(entry, f"claim {label!r}"))
            printed.require_shape(earlier[source], label)
        return earlier
