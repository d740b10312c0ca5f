"""Claims about the orbit from one start. They rest on simulation, which is done twice."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.enclosures import Point, approximate, holds_at
from weedsym._algebra.regions import Region
from weedsym._algebra.trees import by_name, symbols_in
from weedsym._analysis.periodic import one_positive, stride_of
from weedsym._analysis.properties import Argument, Property
from weedsym._errors import WeedsymError
from weedsym._model.models import Model, require_model
from weedsym._model.reading import Given, items_of, read_expression
from weedsym._notation.prose import Line, joined
from weedsym._numeric.inputs import floats, read_times, start_by_state
from weedsym._numeric.settling import least_period, settle
from weedsym._numeric.shooting import Cycle, Shooter
from weedsym._numeric.stepping import Lost
from weedsym._numeric.systems import Floats, System

TOLERANCES = 1e-8, 1e-11
_NUDGE = 1e-13  # A map has no tolerance to tighten, so its second run starts this share away.
_UNSETTLED = "it was not seen to settle"

Finding: TypeAlias = tuple[bool | None, str]  # Whether the claim holds, and what was seen.


class Orbit:
    """The orbit from `start`, at the model's values. Each method gives a claim for `Paper.statement`."""

    def __init__(self, model: Model, start: Given, trying: Mapping[Given, Sequence[Given]] | None) -> None:
        self.model = require_model(model)
        self.start = model._read_values(start_by_state(model, start), starts=True)
        self.trying: dict[sp.Symbol, list[sp.Expr]] = {}
        for key, options in items_of(trying, "trying"):
            symbol = model._vocabulary.symbol(key, model.parameters, "parameter")
            if floats(options, f"Each value to try for {symbol}").ndim != 1:
                raise WeedsymError(f"`trying` takes a list of values for {symbol}, such as [0, 1, 2].")
            self.trying[symbol] = [model._read_values({symbol: option})[symbol] for option in options]
        self._fates: dict[tuple[float, ...], list[Cycle | None]] = {}

    def cycles(self, period: Given, *, rtol: float = 1e-6) -> "OrbitClaim":
        """That it settles to an attracting cycle whose least period is `period`, to within `rtol` of it."""
        length, slack = one_positive(period, "`period`"), one_positive(rtol, "`rtol`")

        def test(values: Point) -> list[Finding]:
            return [
                (abs(least_period(cycle) - length) <= slack * length, self._told(cycle))
                if cycle
                else (None, _UNSETTLED)
                for cycle in self._fate(values)
            ]

        return OrbitClaim(self, ("settles to a cycle of period ", read_expression(period)), test)

    def tends_to(self, point: Mapping[Given, Given], *, atol: float = 1e-6) -> "OrbitClaim":
        """That these states end up within `atol` of these values, which may hold parameters."""
        slack, vocabulary = one_positive(atol, "`atol`"), self.model._vocabulary
        pairs = items_of(point, "point")
        target = {
            vocabulary.symbol(k, self.model.states, "state"): vocabulary.expression(v, "a limit") for k, v in pairs
        }
        if not target or not symbols_in(sp.Tuple(*target.values())) <= set(self.model.parameters):
            raise WeedsymError("A limit gives some states a number or a formula in the parameters, such as {'x': 0}.")
        columns = [self.model.states.index(state) for state in target]

        def test(values: Point) -> list[Finding]:
            limit = np.array([approximate(value, values) for value in target.values()])
            return [
                (bool(np.abs(cycle.states[:, columns] - limit).max() <= slack), self._told(cycle))
                if cycle and np.isfinite(limit).all()
                else (None, "the limit has no value" if cycle else _UNSETTLED)
                for cycle in self._fate(values)
            ]

        limits = joined([(state, " → ", value) for state, value in target.items()])
        return OrbitClaim(self, ("has ", *limits, f", to within {slack:g}"), test)

    def satisfies(self, condition: Given, *, at: Given) -> "OrbitClaim":
        """That a condition on the states and parameters holds at the time `at`."""
        model, formula = self.model, self.model._vocabulary.conditions(condition, "the condition")
        one_positive(at, "`at`")
        times, moment = read_times(model, [at], None), read_expression(at)
        shown = [state for state in by_name(logic.symbols_of(formula)) if state in model.states]

        def test(values: Point) -> list[Finding]:
            rough, fine = (shooter.follow(start, times)[0] for shooter, start in self._runs(values))
            error = 2 * np.abs(fine - rough) + (1e-9 * np.abs(fine) if model.kind == "flow" else 1e-13 * np.abs(fine))
            seen = ", ".join(f"{x}({moment}) = {fine[model.states.index(x)]:.4g}" for x in shown) or "as given"
            known = {**values, System.of(model).time: moment}
            # The condition must also survive an error in each state as large as the two runs suggest.
            states = [rough, fine, *(fine + np.diag(error)), *(fine - np.diag(error))]
            points = [dict(zip(model.states, map(sp.Rational, state.tolist()), strict=True)) for state in states]
            return [(holds_at(formula, known | point), seen) for point in points]

        return OrbitClaim(self, ("has ", logic.to_sympy(formula), " at time ", moment), test)

    def _runs(self, values: Point) -> list[tuple[Shooter, Floats]]:
        numbers = [approximate(values[parameter]) for parameter in self.model.parameters]
        start = np.array([approximate(value) for value in self.start.values()])
        starts = [start * (1 + _NUDGE) if self.model.kind == "map" else start, start]
        return [(Shooter(System.of(self.model), numbers, rtol), x) for rtol, x in zip(TOLERANCES, starts, strict=True)]

    def _fate(self, values: Point) -> list[Cycle | None]:
        runs = self._runs(values)
        if (key := tuple(runs[0][0].values)) not in self._fates:
            stride = stride_of(runs[0][0])
            self._fates[key] = [settle(shooter, start, stride) for shooter, start in runs]
        return self._fates[key]

    def _told(self, cycle: Cycle) -> str:
        lows, highs = (map("{:.4g}".format, ends) for ends in (cycle.states.min(axis=0), cycle.states.max(axis=0)))
        spans = zip(self.model.states, lows, highs, strict=True)
        where = ", ".join(f"{x} = {low}" if low == high else f"{x} from {low} to {high}" for x, low, high in spans)
        period = least_period(cycle)
        return f"it settles to a cycle of period {period:.6g}, with {where}" if period else f"it settles at {where}"


@dataclass(eq=False)
class OrbitClaim(Property):
    orbit: Orbit
    predicate: Line
    test: Callable[[Point], list[Finding]]
    denied: bool = False

    def __post_init__(self) -> None:
        self.model = self.orbit.model

    @property
    def description(self) -> Line:
        start = joined([(sp.Eq(state, value, evaluate=False),) for state, value in self.orbit.start.items()])
        return ("it is not so that " * self.denied + "the orbit from ", *start, " ", *self.predicate)

    def __invert__(self) -> "OrbitClaim":
        return replace(self, denied=not self.denied)

    def observe(self, values: Point) -> Finding:
        """What all runs agree on, at a value for each parameter."""
        try:
            findings = self.test(values)
        except Lost as failure:
            return None, f"it could not be followed: {str(failure).split('. ')[0].lower()}"
        holds, seen = findings[-1]
        if any(other != holds for other, _ in findings):
            return None, f"{seen}, but the answer changes within the numerical error"
        return None if holds is None else holds != self.denied, seen

    def _settle(self, region: Region) -> Argument:
        return Argument.saying(None, "A simulation covers single values, not a region.")

    def _at(self, values: Point) -> Property:
        raise WeedsymError("A claim about one orbit is checked at its own values.")


def orbit(model: Model, start: Given, *, trying: Mapping[Given, Sequence[Given]] | None = None) -> Orbit:
    """The subject of claims about a trajectory: `.cycles(period)`, `.tends_to(point)`, `.satisfies(condition, at=)`.

    `trying` lists values for parameters that the paper leaves unstated. Without it, they come from the claim's `given`.
    """
    return Orbit(model, start, trying)
