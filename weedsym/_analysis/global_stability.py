"""Whether an equilibrium attracts every start, with the argument that shows it."""

from contextlib import suppress
from functools import cached_property, partial

import sympy as sp

from weedsym._algebra import logic
from weedsym._algebra.conditions import length, simplify
from weedsym._algebra.enclosures import Point
from weedsym._algebra.limits import GaveUp, within
from weedsym._algebra.logic import FALSE, TRUE, Formula, all_of, any_of, nonnegative, positive
from weedsym._algebra.regions import Region
from weedsym._algebra.trees import derivative, substitute
from weedsym._analysis.attraction.extinction import dies_out, keeps_orthant
from weedsym._analysis.attraction.half_line import HalfLine
from weedsym._analysis.attraction.interval_maps import EFFORT, IntervalMap, is_smooth
from weedsym._analysis.equilibria import equilibria
from weedsym._analysis.equilibrium import Equilibrium
from weedsym._analysis.properties import Argument, Property
from weedsym._analysis.zero_powers import are_finite
from weedsym._errors import WeedsymError
from weedsym._notation.prose import Line, plain

_LONGEST_CONDITION, _LONGEST_OPTION = 80, 20


class GlobalStability(Property):
    """That an equilibrium attracts every positive start; for extinction, every non-negative one."""

    def __init__(self, equilibrium: Equilibrium) -> None:
        self.equilibrium, self.model = equilibrium, equilibrium.model
        self._is_origin = all(value == 0 for value in equilibrium.point.values())

    @property
    def description(self) -> Line:
        point = tuple(self.equilibrium.point.values())
        return (point[0] if len(point) == 1 else point, " is globally stable")

    @property
    def condition(self) -> sp.Basic:
        """Where, given that the equilibrium exists, this is proved. False means not proved, not disproved."""
        return logic.to_sympy(self._widest[0])

    @property
    def argument(self) -> str:
        """The proof for `condition`, or why there is none."""
        return " ".join(map(plain, self._widest[1].lines))

    @cached_property
    def _widest(self) -> tuple[Formula, Argument]:
        """The first candidate that has a proof. One that runs out of time leaves only the narrowest worth a try."""
        item, seconds = self.equilibrium, self.equilibrium._time_limit
        candidates, argument = self._candidates(), Argument.saying(None, "It is not locally stable.")
        while candidates:
            shown, condition = candidates.pop(0)
            try:
                argument = within(seconds, partial(self._prove, item._region.given(condition)))
            except GaveUp as reason:
                argument = Argument.saying(None, f"The search for a proof stopped: {reason}.")
                candidates, seconds = candidates[-1:], seconds / 2
            if argument.holds:
                return shown, argument
        return FALSE, argument

    def _candidates(self) -> list[tuple[Formula, Formula]]:
        """Wherever linearisation allows it, and then, for one state, where the coefficients promise a proof.

        Each comes in a short form to show, and in the form that the proof will look for.
        """
        item, model = self.equilibrium, self.model
        short, local = partial(simplify, region=item._region, groups=model._groups), [item._stable]
        if model.kind == "map" and len(model.states) == 1 and not self._is_origin:
            local.insert(0, short(nonnegative(item.jacobian[0, 0] + 1)))
        found = {condition: condition for condition in local}

        def narrow() -> None:
            for condition in self._narrower(local[0]):
                for form in condition, _without_long_options(condition):
                    if length(shown := short(form)) <= _LONGEST_CONDITION:
                        found.setdefault(shown, form)
                        break

        if len(model.states) == 1 and model.nonnegative and not item.free and item._stable != FALSE:
            with suppress(GaveUp):
                within(item._time_limit / 2, narrow)
        return [(shown, condition) for shown, condition in found.items() if shown != FALSE]

    def _narrower(self, locally: Formula) -> list[Formula]:
        """These are only proposed. Each is then proved like any other."""
        model, line = self.model, HalfLine(self.model)
        side = model.rhs[line.x]
        image: Formula = TRUE
        if model.kind == "map":
            image = line.where_nonnegative(side) if self._is_origin else line.where_positive(side)
        # A map that turns negative may still keep an interval.
        smooth = all_of([line.where_no_pole(), TRUE if image == FALSE else image])
        if self._is_origin:
            return [all_of([smooth, line.where_positive(-line.change), locally])]
        # As it stands, a coordinate's sign would bring its roots and powers into every step of the proof.
        inner = simplify(positive(self.equilibrium.point[line.x]), self.equilibrium._region, model._groups)
        inward = all_of([smooth, line.where_inward(), inner])
        if model.kind == "flow":
            return [inward]
        return [all_of([inward, last]) for last in (locally, IntervalMap(model, line.region).where_no_cycle())]

    @property
    def _presupposes(self) -> Formula:
        return self.equilibrium._solution.exists

    def _at(self, values: Point) -> Property:
        return GlobalStability(self.equilibrium.at(values))

    def _settle(self, region: Region) -> Argument:
        argument = self._prove(region)
        return argument if argument.holds else self._disprove(region) or argument

    def _prove(self, region: Region) -> Argument:
        model = self.model
        if model.nonnegative and not self.equilibrium.free:
            if self._is_origin:
                return dies_out(self.equilibrium, region)
            if len(model.states) == 1 and region.proves(positive(*self.equilibrium.point.values()), EFFORT):
                if model.kind == "flow":
                    return self._on_a_line(region)
                return IntervalMap(model, region).attracts(self.equilibrium.jacobian[0, 0])
        return Argument.saying(None, "No proof is known for an equilibrium of this kind.")

    def _on_a_line(self, region: Region) -> Argument:
        ((x, rate),) = self.model.rhs.items()
        crossings = region.given(positive(x), logic.zero(rate))
        falls, line = positive(-derivative(rate, x)), HalfLine(self.model)
        if is_smooth(rate, (x,), region.given(nonnegative(x))) and (
            line.is_inward(self.equilibrium.jacobian[0, 0], region) or crossings.proves(falls, EFFORT)
        ):
            return Argument.saying(
                True, "The rate falls through each of its positive zeros, so it has one, and points towards it."
            )
        return Argument.saying(None, "The positive equilibrium is not shown to be the only one.")

    def _disprove(self, region: Region) -> Argument | None:
        item, model = self.equilibrium, self.model
        with suppress(WeedsymError):
            if self._repels(region):
                return Argument.saying(
                    False, "An eigenvalue is beyond the boundary of stability, so it is not even locally stable."
                )
        for other in equilibria(model, time_limit=item._time_limit) if not model.parameters else ():
            if other.free or other.defined_by or item.defined_by or other._solution.exists != TRUE:
                continue
            apart = logic.any_of(logic.nonzero(other.point[x] - item.point[x]) for x in model.states)
            start = TRUE if self._is_origin or not model.nonnegative else all_of(map(positive, other.point.values()))
            if logic.truth(all_of([apart, start]), region.signs):
                return Argument.saying(
                    False, "The start ", tuple(other.point.values()), " is another equilibrium.", start=other.point
                )
        if model.kind == "map" and len(model.states) == 1:
            return IntervalMap(model, region).two_cycle()
        return None

    def _repels(self, region: Region) -> bool:
        """A strictly negative criterion puts a root strictly outside, since inside or on the boundary none is."""
        item = self.equilibrium
        # On the boundary of the orthant, an unstable direction may point out of it unless the orthant is kept.
        inward = not self.model.nonnegative or 0 not in item.point.values() or keeps_orthant(self.model, region)
        outside = logic.any_of(positive(-substitute(part, item.point)) for part in item._all_criteria)
        return inward and region.proves(are_finite(item._reduced)) and region.proves(outside, EFFORT)


def _without_long_options(condition: Formula) -> Formula:
    """A stronger condition that is easier to read."""
    return all_of(
        any_of(option for option in part.parts if length(option) <= _LONGEST_OPTION)
        if isinstance(part, logic.AnyOf)
        else part
        for part in logic.conjuncts(condition)
    )


def globally_stable(equilibrium: Equilibrium) -> GlobalStability:
    """The claim that the equilibrium is globally stable. Its `.condition` says where that is proved."""
    if not isinstance(equilibrium, Equilibrium):
        raise WeedsymError(f"Expected one of equilibria(model), but got {type(equilibrium).__name__}.")
    return GlobalStability(equilibrium)
