"""One random model's results, held against the numerical route."""

import random
import signal
import time
import traceback
import warnings
from collections import Counter
from contextlib import contextmanager, suppress
from itertools import combinations

import numpy as np
import sympy as sp

import weedsym as ws

from .random_numerics import Mode, System, exact, is_near, mp, polished
from .random_reading import NoValue, holds, number, with_roots

_CROSSINGS = {"fold": "rest", "transcritical": "rest", "pitchfork": "rest", "flip": "flip"}
_STEPS_IN_A_CALL = 4  # A limit is for each step, and a call has a few.


class _Overrun(BaseException):
    pass


@contextmanager
def _stopped_after(seconds):
    """Seconds of CPU, so that a busy machine causes no overrun. Windows has no such timer."""

    def stop(*_):
        raise _Overrun

    if not hasattr(signal, "setitimer"):
        yield
        return
    usual = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, usual)


def _is_tiny_power(item, point):
    pairs = zip(item.point.values(), point, strict=True)
    return any(formula.is_Pow and formula.base.is_Symbol and 0 < value < 1e-60 for formula, value in pairs)


class Trial:
    """`tried` counts the comparisons of each kind. `wrong` and `undecided` list (kind, what happened)."""

    def __init__(self, case, time_limit):
        self.case, self.limit = case, time_limit
        self.tried, self.wrong, self.undecided, self.seconds = Counter(), [], [], Counter()
        self.rng, self.starts = random.Random(case.seed), np.random.default_rng(case.seed)
        self.where = {}

    def run(self):
        case, rng = self.case, self.rng
        kind = ws.Map if case.kind == "map" else ws.Flow
        model = kind(case.equations, case.domain, nonnegative=case.nonnegative)
        choices = [draw(rng) for draw in (case.generic_values, case.special_values) * 2]
        if len(model.parameters) < len(case.ranges):  # One has cancelled.
            return self
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            systems = [System(case, {name: exact(value) for name, value in values.items()}) for values in choices]
            points = [system.equilibria(self.starts) for system in systems]
            for values, system, found in zip(choices, systems, points, strict=True):
                self.where = values
                self._equilibria(model, system, found, "equilibria in symbols")
                self._r0(model, system, found)
            k = rng.randrange(4)
            self.where = choices[k]
            with suppress(ws.WeedsymError):  # The values may leave an equation without a value.
                self._equilibria(model.at(_text(choices[k])), systems[k], points[k], "equilibria at numbers")
            parameter, self.where = rng.choice(list(case.ranges)), choices[0]
            fixed = {name: value for name, value in choices[0].items() if name != parameter and rng.random() < 0.6}
            self._thresholds(model.at(_text(fixed)) if fixed else model, parameter, systems[0], list(fixed))
            self._special_thresholds(model, choices[1], systems[1])
        return self

    def _special_thresholds(self, model, values, system):
        """In symbols the list speaks of generic values only, so at special ones the other parameters are fixed."""
        parameter, *fixed = values
        self.where = values
        with suppress(ws.WeedsymError):
            if fixed:
                self._thresholds(model.at(_text({name: values[name] for name in fixed})), parameter, system, fixed)

    def _by_name(self, point):
        return dict(zip(self.case.equations, point, strict=True))

    def _judge(self, kind, fault="", doubt=""):
        self.tried[kind] += 1
        if fault or doubt:
            (self.wrong if fault else self.undecided).append((kind, f"{fault or doubt} [{_text(self.where)}]"))

    @contextmanager
    def _calling(self, kind):
        """A refusal is undecided. Any other exception, and an overrun, is a fault."""
        start = time.process_time()
        try:
            with _stopped_after(_STEPS_IN_A_CALL * self.limit + 1):
                yield
        except _Overrun:
            self._judge(kind, "an overrun: " + traceback.format_exc(-12))
        except ws.WeedsymError as refusal:
            self._judge(kind, doubt=str(refusal))
        except Exception:
            self._judge(kind, traceback.format_exc(-12))
        self.seconds[kind] += time.process_time() - start

    def _equilibria(self, model, system, points, kind):
        listed = []
        with self._calling(kind):
            found = ws.equilibria(model, time_limit=self.limit)
            listed = [(item, *place) for item in found for place in self._places(item, system, points)]
            is_exception = any(holds(exception, system.values) for exception in found.exceptions)
            missing = [x for x in points if not any(point and is_near(x, point, 1e-9) for _, _, point in listed)]
            pairs = combinations([(item, point) for item, _, point in listed if point], 2)
            twice = [x for (a, x), (b, y) in pairs if is_near(x, y, 1e-30) and not (a.free or b.free)]
            # A power such as a^103 may be too small to tell from 0, but is not 0.
            twice = [] if any(_is_tiny_power(item, point) for item, _, point in listed if point) else twice
            fault = f"{_shown(twice[0])} is listed twice" if twice else ""
            if missing and found.complete and not is_exception:
                fault = f"{_shown(missing[0])} is missing"
            for item in (item for item in found if not item.defined_by and not item.free):
                if (point := _point(item.point, system.values)) and any(is_near(point, x, 1e-30) for x in missing):
                    fault = f"{item} is an equilibrium, but is said to exist only if {item.exists}"
            self._judge(kind, fault, found.reason or ("among the exceptions" if is_exception else ""))
        for item, values, point in listed:
            is_real = point and system.is_equilibrium(point)
            if point and not model.parameters and system.is_cancelled_pole(point):
                continue
            self._judge("exists", "" if is_real else f"{item} if {item.exists} gives {point and _shown(point)}")
            if is_real:
                self._stability(item, values, point, system)

    def _places(self, item, system, points):
        """Each (values, point) at which the item says that it exists. The point is None if it has no value."""
        guesses = [*map(self._by_name, points)]
        members = [system.values | {x.name: guess[x.name] for x in item.free} for guess in guesses * bool(item.free)]
        members.append(system.values | {x.name: mp.mpf(self.rng.uniform(0.1, 2)) for x in item.free})
        is_unique = bool(item.defined_by) and all(x.name in system.values for x in item.exists.free_symbols)
        places = []
        for member in members:
            for values in with_roots(item.defined_by, member, guesses, self.starts):
                if holds(item.exists, values):
                    point = _point(item.point, values)
                    # A root that is known to be unique is the admissible one.
                    if not is_unique or (point and system.is_equilibrium(point)):
                        places.append((values, point))
        if is_unique and not item.free and holds(item.exists, system.values) and len(places) != 1:
            self._judge("exists", f"{item} is said to be unique if {item.exists}, but {len(places)} were found")
        return places

    def _stability(self, item, values, point, system):
        matrix = system.jacobian(point)
        if matrix is None or (margin := system.margin(matrix)) is None:
            return
        with self._calling("stable"):
            agrees = holds(item.stable, values) == (margin > 0)
            self._judge("stable", "" if agrees else f"{item} is stable if {item.stable}, with margin {float(margin)}")
            _as_a_user_would(item, self.where)
        if self.case.nonnegative and not item.free and margin >= 0 and (system.size == 1 or not any(point)):
            with self._calling("global stability"):
                memo = vars(item).setdefault("hunted", ws.globally_stable(item))
                is_proved, attracts = holds(memo.condition, values), system.attracts(point, self.starts)
                if is_proved and attracts is not None:
                    self._judge("global stability", "" if attracts else f"{item} does not attract: {memo.argument}")
                elif attracts and margin > 0:
                    self._judge("global stability", doubt=f"{item} seems to attract: {memo.argument}")

    def _r0(self, model, system, points):
        invader = {"states": [model.states[-1]]} if self.case.shape in ("kolmogorov", "food_chain") else {}
        with self._calling("R0"):
            if not hasattr(self, "split"):
                self.split = None
                try:
                    self.split = ws.r0(model, time_limit=self.limit, **invader)
                except ws.WeedsymError as refusal:  # Most shapes need not have one.
                    if "Gave up" in str(refusal) or self.case.shape == "epidemic":
                        raise
            if split := self.split:
                counted = [model.states.index(x) for x in split.states]
                absent = [value == 0 for value in split.point.values()]
                for host in (self._by_name(x) for x in points if [value == 0 for value in x] == absent):
                    values = system.values | host | {f"{name}_star": value for name, value in host.items()}
                    point = _point(split.point, values)
                    if point and is_near(point, host.values(), 1e-20) and holds(split.valid, values):
                        self._threshold_of_r0(split, values, point, counted, system)

    def _threshold_of_r0(self, split, values, point, counted, system):
        if (matrix := system.jacobian(point)) is None:
            return
        margin = system.margin(mp.matrix([[matrix[i, j] for j in counted] for i in counted]))
        if margin is not None and {x.name for x in split.value.free_symbols} <= set(values):
            agrees = mp.sign(number(sp.Add(1, -split.value, evaluate=False), values)) == mp.sign(margin)
            self._judge("R0", "" if agrees else f"R0 = {split.value}, with margin {float(margin)}")

    def _thresholds(self, model, parameter, system, fixed):
        with self._calling("list of thresholds"):
            found = ws.thresholds(model, parameter, time_limit=self.limit)
            crossings = [
                one for one in system.crossings(parameter, self.starts) if self._counts(parameter, system, *one)
            ]
            guesses = [self._by_name(x) | {parameter: value} for value, x, _ in crossings]
            others, listed = {name: value for name, value in system.values.items() if name != parameter}, []
            for item in (item for item in found if not item.equilibrium.free):
                for values in with_roots(item.defined_by, others, guesses, self.starts):
                    if holds(item.condition, values) and (place := self._threshold(item, values, system)):
                        listed.append(place)
            missing = [
                (name, value, x)
                for value, x, name in crossings
                if not any(np.allclose([value, *x], np.array(place, float), 1e-4, 1e-6) for place in listed)
            ]
            fault = f"in {parameter}, with {fixed} fixed, {missing[0]} is missing" if missing and found.complete else ""
            self._judge("list of thresholds", fault, found.reason)

    def _counts(self, parameter, system, value, x, name):
        """Not a neutral saddle, nor a mode that would make absent states negative."""
        there, point = System(self.case, system.values | {parameter: mp.mpf(value)}), [*map(mp.mpf, x)]
        is_at_a_pole = there.jacobian([part * (abs(part) > 1e-20) for part in point]) is None
        if is_at_a_pole or (matrix := there.jacobian(point)) is None:
            return False
        mode = Mode(there, point, name, matrix)
        if name != "rest" and not mode.is_alone:  # A curve of equilibria may exist at this value only.
            return False
        if name != "rest":  # Where an eigenvalue stays on the boundary, rounding can pass for a slope.
            moved = System(self.case, system.values | {parameter: mp.mpf(value) * 1.01})
            near = polished(moved.change, point)
            if near and (slopes := moved.jacobian(near)) is not None and Mode(moved, near, name, slopes).gap < 1e-13:
                return False
        return mode.is_critical and (not mode.absent.size or (name == "rest" and np.ptp(np.sign(mode.absent)) == 0))

    def _threshold(self, item, values, system):
        place = _point({item.parameter: item.value, **item.point}, values)
        there = place and System(self.case, system.values | {item.parameter.name: place[0]})
        if place and there.is_cancelled_pole(place[1:]):
            return place
        if not place or not there.is_equilibrium(place[1:]) or not _in_range(place[0], self.case, item.parameter.name):
            if not item.defined_by or any(x.name.endswith("_star") for x in item.condition.free_symbols):
                self._judge("threshold's place and kind", f"{item} gives no equilibrium: {place and _shown(place)}")
            return None
        if (matrix := there.jacobian(place[1:])) is None:
            return place
        names = ["rest", "flip", "pair"] if item.kind == "degenerate" else [_CROSSINGS.get(item.kind, "pair")]
        modes = [mode for name in names if (mode := Mode(there, place[1:], name, matrix)).is_critical]
        fault = "" if modes else "has no eigenvalue on the boundary"
        if modes and item.kind != "degenerate" and modes[0].is_alone:
            fault = _other_kind(item, modes[0])
            self._criticality(item, values, modes[0])
        self._judge("threshold's place and kind", fault and f"{item} {fault}")
        return place

    def _criticality(self, item, values, mode):
        if item.kind == "fold" or (item.kind == "transcritical" and not mode.absent.size):
            return
        is_quadratic = item.kind == "transcritical"
        coefficient = mode.quadratic() if is_quadratic else mode.cubic()
        word, where = (item.direction, item.backward_if) if is_quadratic else (item.criticality, item.subcritical_if)
        said = {word in ("backward", "subcritical")} if word else set()
        said |= set() if where is None else {holds(where, values)}
        if abs(coefficient) > 1e-9:
            fault = f"{item} has the coefficient {coefficient}" if said - {coefficient > 0} else ""
            self._judge("criticality", fault, "" if said else f"{item}")


def _other_kind(item, mode):
    if mode.name != "rest":
        return ""
    is_driven, is_bent = abs(mode.drive(item.parameter.name)) > 1e-11, abs(mode.quadratic()) > 1e-11
    kind = "fold" if is_driven else "transcritical" if is_bent else "pitchfork"
    return "" if kind == item.kind else f"is a {kind}"


def _as_a_user_would(item, values):
    """Where it exists, `subs` must make both conditions true or false, and not raise."""
    if not item.defined_by and not item.free and item.model.parameters:
        numbers = {symbol: sp.Rational(values[symbol.name]) for symbol in item.model.parameters}
        item.exists.subs(numbers), item.stable.subs(numbers)


def _in_range(value, case, name):
    return {"real": True, "unit": 0 < value < 1, "nonnegative": value >= 0}.get(case.ranges[name], value > 0)


def _point(formulas, values):
    try:
        return [number(formula, values) for formula in formulas.values()]
    except NoValue:
        return None


def _text(values):
    return {name: str(value) for name, value in values.items()}


def _shown(point):
    return f"({', '.join(mp.nstr(x, 8) for x in point)})"
