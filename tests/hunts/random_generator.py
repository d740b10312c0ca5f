"""Seeded random maps and flows, as text that both weedsym and Python can read."""

import random
import re
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

STATES = "xyzw"
_NAMES = "abcg"
_DOMAINS = {"positive": "{} > 0", "unit": "0 < {} < 1", "power": "{} > 0", "nonnegative": "{} >= 0"}
_SPECIAL = {
    "positive": ["1", "1", "1", "2", "2", "3", "4", "1/2"],
    "unit": ["1/2", "1/2", "1/4", "3/4", "1/3"],
    "power": ["1", "2", "2", "3", "1/2", "3/2"],
    "nonnegative": ["0", "0", "1", "2", "1/2"],
    "real": ["-2", "-1", "-1", "0", "0", "1", "1", "2", "1/2", "-1/2"],
}


@dataclass(frozen=True)
class Case:
    seed: int
    shape: str
    kind: str
    equations: dict  # State → right-hand side.
    ranges: dict  # Parameter → a key of _SPECIAL.
    nonnegative: bool

    @property
    def domain(self):
        return [_DOMAINS[kind].format(name) for name, kind in self.ranges.items() if kind in _DOMAINS]

    def special_values(self, rng):
        """Small numbers, often equal, which land on the borders between cases."""
        return {name: Fraction(rng.choice(_SPECIAL[kind])) for name, kind in self.ranges.items()}

    def generic_values(self, rng):
        return {name: _generic(rng, kind) for name, kind in self.ranges.items()}


def _generic(rng, kind):
    if kind == "unit":
        return Fraction(rng.randint(3, 98), 101)
    size = Fraction(round(103 * 10 ** rng.uniform(*((-0.3, 0.7) if kind == "power" else (-1.2, 1.3)))), 103)
    size += Fraction(size.denominator == 1, 103)
    return -size if kind == "real" and rng.random() < 0.5 else size


class _Writer:
    """Writes the equations with a slot for each rate. A few slots become symbols, and the rest numbers."""

    def __init__(self, rng, kind):
        self.rng, self.is_map, self.slots = rng, kind == "map", []

    def rate(self, kind="positive"):
        if kind == "positive" and self.rng.random() < 0.08:
            kind = "nonnegative"
        self.slots.append(kind)
        return f"<{len(self.slots) - 1}>"

    def one_of(self, *forms, **parts):
        """In a form, P is a positive rate, U lies in (0, 1), R has either sign and N is an exponent."""
        kinds = {"P": "positive", "U": "unit", "R": "real", "N": "power"}
        return re.sub(r"\b[PURN]\b", lambda m: self.rate(kinds[m[0]]), self.rng.choice(forms)).format(**parts)

    def crowding(self, load):
        forms = "1/(1 + {s})", "1/(1 + {s})", "exp(-({s}))", "exp(-({s}))", "(1 + {s})**(-N)", "1/(1 + ({s})**N)"
        return self.one_of(*forms, s=load)

    def load(self, states):
        return " + ".join(self.one_of("{x}", "P*{x}", x=x) for x in states)

    def some(self, states, chance=0.6):
        return [x for x in states if self.rng.random() < chance]

    def single(self, _):
        if self.is_map:
            growth = self.one_of(
                "P*x*{c}", "P*x*{c}", "P*x*{c} + U*x", "P*x**2/(P + x**2)", "P*x*(1 - P*x)", "P*x**2*exp(-P*x)",
                "x*exp(P*(1 - x**N))", "x*exp(R - P*x)", "P*x**N/(1 + x)", "P*(1 - exp(-P*x))", "P*x**N",
                c=self.crowding(self.load("x")),
            )  # fmt: skip
        else:
            growth = self.one_of(
                "P*x*(1 - x/(1 + P))", "x*(R - P*x)", "P*x*(1 - x**N)", "x*(x - U)*(P - x)", "P*x*{c} - P*x",
                "P*x**N - P*x", "P*x**2/(1 + x**2) - P*x", "x*(R - P*log(1 + x))", "P*x*(1 - exp(-x)) - P*x**2",
                c=self.crowding(self.load("x")),
            )  # fmt: skip
        return {"x": growth + self.one_of("", "", "", " + P", " - P", " - P*x/(1 + x)", " - P*x**2/(1 + x**2)")}

    def kolmogorov(self, states):
        def equation(x):
            others = self.some([y for y in states if y != x], 1.6 / len(states))
            if self.is_map and self.rng.random() < 0.5:
                return self.one_of("P*{x}*{c}", "P*{x}*{c} + U*{x}", x=x, c=self.crowding(self.load([x, *others])))
            links = [
                self.one_of(" - P*{y}", " - P*{y}", " + P*{y}", " + R*{y}", " + R*{y}/(1 + {y})", y=y) for y in others
            ]
            own = self.one_of("P - {x}", "R - P*{x}", "P - P*{x}", "P - {x}**N", x=x) + "".join(links)
            return f"{x}*exp({own})" if self.is_map else f"{x}*({own})"

        return {x: equation(x) + self.one_of(*[""] * 9, " + P") for x in states}

    def food_chain(self, states):
        if self.is_map:
            escape = self.one_of("exp(-P*y)", "1/(1 + P*y)", "(1 + y)**(-N)")
            host = self.one_of("P*x", "P*x/(1 + x)", "x*exp(P - x)", "P*x*(1 - x)")
            return {"x": f"{host}*{escape}", "y": self.one_of("P*x*(1 - {e})", "P*x*y", "P*x*y + U*y", e=escape)}
        sides = {"x": self.one_of("P*x*(1 - x)", "x*(P - x)", "P - P*x", "x*(x - U)*(1 - x)", "P*x")}
        for prey, eater in pairwise(states):
            forms = "P*{x}", "P*{x}", "P*{x}/(P + {x})", "{x}**2/(P + {x}**2)", "{x}/(1 + {x} + {y})", "(1 - exp(-{x}))"
            meal = f"{self.one_of(*forms, x=prey, y=eater)}*{eater}"
            sides[prey] += f" - {meal}"
            sides[eater] = self.one_of("P*{m} - P*{y}", "{m} - P*{y}", "{m} - P*{y} - P*{y}**2", m=meal, y=eater)
        return sides

    def stages(self, states):
        breeders = [*self.some(states[1:-1], 0.3), states[-1]]
        births = f"({' + '.join(f'{self.rate()}*{x}' for x in breeders)})"
        births += "*" + self.crowding(self.load(self.some(states, 0.3) or states[-1:]))
        sides, inflow = {}, births + self.one_of(*[""] * 7, " + P")
        for x in states:
            onward = self.rate("unit")
            if self.is_map:
                stay = self.one_of("", " + U*(1 - {g})*{x}", g=onward, x=x)
                sides[x], inflow = inflow + stay, self.one_of(*["{g}*{x}"] * 3, "{g}*{x}/(1 + {x})", g=onward, x=x)
            else:
                loss = self.one_of("{g}*{x}", "({g} + P)*{x}", "{g}*{x} - P*{x}**2", g=onward, x=x)
                sides[x], inflow = f"{inflow} - {loss}", f"{onward}*{x}"
        return sides

    def epidemic(self, states):
        death, leave = self.rate("unit"), self.rate("unit")
        source = "z" if len(states) == 4 or (len(states) == 3 and self.rng.random() < 0.5) else "y"
        forms = ["P*{i}", "P*{i}", "P*{i}/(1 + P*{i})", "P*{i}/(1 + {i}**2)", "P*{i}*(1 + P*{i})", "P*{i}/(1 + x)"]
        forms = ["(1 - exp(-P*{i}))", "P*{i}/(1 + {i})", "P*{i}"] if self.is_map else [*forms, "P*{i}*exp(-{i})"]
        inflow = f"x*{self.one_of(*forms, i=source)}"
        sides = {"x": f"{self.rate()} - {inflow} - {death}*x"}
        for x in states[1:]:
            onward = self.one_of(*["{g}*{x}"] * 3, "{g}*{x}/(1 + {x})", g=f"(1 - {death})*{leave}", x=x)
            sides[x], inflow, leave = f"{inflow} - {death}*{x} - {onward}", onward, self.rate("unit")
        sides["x"] += self.rng.choice(["", f" + {inflow}"])
        return {x: f"{x} + {side}" if self.is_map else side for x, side in sides.items()}

    def unstructured(self, states, signed=False):
        forms = ["R", "R*{u}", "R*{u}", "R*{u}*{v}", "R*{u}**2", "R*{u}/(1 + {v}**2)", "R*exp(-{u})", "R*{u}/(R + {v})"]
        forms += ["R*{u}**3", "R*{u}*exp(-{v}**2)"] if signed else ["R*{u}**N", "R*{u}/(P + {v})"]

        def equation(x):
            count = self.rng.randint(2, 3) if len(states) < 3 else self.rng.randint(1, 2)
            terms = [self.one_of(*forms, u=self.rng.choice(states), v=self.rng.choice(states)) for _ in range(count)]
            return " + ".join(terms) + self.rng.choice(["", f" - {x}"] if count > 1 else [f" - {x}"])

        return {x: equation(x) for x in states}

    def signed(self, states):
        return self.unstructured(states, signed=True)


_SHAPES = {
    "single": [1],
    "kolmogorov": [2, 2, 2, 3, 3, 4],
    "food_chain": [2, 2, 3],
    "stages": [2, 2, 3, 4],
    "epidemic": [2, 2, 3, 3, 4],
    "unstructured": [1, 1, 2, 2, 3],
    "signed": [1, 1, 2, 2, 3],
}


def generate(seed):
    rng = random.Random(seed)
    shape, kind = list(_SHAPES)[seed % len(_SHAPES)], rng.choice(["map", "flow"])
    writer = _Writer(rng, kind)
    equations = getattr(writer, shape)(STATES[: rng.choice(_SHAPES[shape])])
    used = sorted({int(slot) for slot in re.findall(r"<(\d+)>", " ".join(equations.values()))})
    symbols = dict(zip(rng.sample(used, min(len(used), rng.choice([1, 2, 2, 3, 3, 4]))), _NAMES, strict=False))
    numbers = {slot: rng.choice([n for n in _SPECIAL[writer.slots[slot]] if n != "0"]) for slot in used}
    written = {slot: n if n.isdigit() else f"({n})" for slot, n in numbers.items()} | symbols
    equations = {x: re.sub(r"<(\d+)>", lambda m: written[int(m[1])], side) for x, side in equations.items()}
    ranges = {name: writer.slots[slot] for slot, name in symbols.items()}
    return Case(seed, shape, kind, equations, ranges, nonnegative=shape != "signed")
