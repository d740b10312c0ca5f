r"""SymPy to LaTeX, as a mathematician would write it, for pdflatex with amsmath and amssymb, KaTeX and MathJax.

Markdown must not see a table or a tag in it, so there is no raw | or *, and < always has a space after it.
Sums, products and conditions are made as pieces, between which `layout.py` may break a line.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanFunction
from sympy.printing.latex import LatexPrinter

from weedsym._notation.latex_writing.names import as_text, distinct_spellings, is_word, spelled, takes_exponent
from weedsym._notation.ordering import (
    chained,
    eigenvalue_power,
    is_negative,
    ordered_factors,
    ordered_terms,
    without_leading_minus,
)
from weedsym._notation.printing import short_decimal, to_text

Spellings = Mapping[str, str] | None

_LONGEST_EXPONENT = 9  # In nodes.
_MOST_PMATRIX_COLUMNS = 10
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "<": "<", ">": ">"}
_CONNECTIVES = {
    sp.And: r" \;\text{ and }\; ",
    sp.Or: r" \;\text{ or }\; ",
    sp.Implies: r" \;\Longrightarrow\; ",
    sp.Equivalent: r" \;\Longleftrightarrow\; ",
}
_OPERATORS = {name: f"\\{name}" for name in ("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "arg")} | {
    "asin": r"\arcsin",
    "acos": r"\arccos",
    "atan": r"\arctan",
    "log": r"\ln",
    "exp": r"\exp",
    "Max": r"\max",
    "Min": r"\min",
    "gamma": r"\Gamma",
    "LambertW": "W",
    "sign": r"\mathrm{sgn}",
    "re": r"\mathrm{Re}",
    "im": r"\mathrm{Im}",
}
_FENCES = {
    sp.Abs: (r"\lvert ", r"\rvert "),
    sp.floor: (r"\lfloor ", r"\rfloor "),
    sp.ceiling: (r"\lceil ", r"\rceil "),
}
_DECIMAL = re.compile(r"[0-9.]+")


class Piece(NamedTuple):
    """What no line break may split. A break before it is the better, the less its depth."""

    latex: str
    value: Any
    glue: str = ""
    depth: int = 0


def to_latex(value: object, spellings: Spellings = None) -> str:
    """An expression, condition, matrix or tuple, without dollar signs. `spellings` maps names to the user's LaTeX."""
    return Printer(names_in(value), spellings).doprint(value)


def parts_of(value: object) -> Sequence[Any]:
    if isinstance(value, sp.MatrixBase):
        return value.flat()
    if isinstance(value, Mapping):
        return list(value.items())
    return value if isinstance(value, tuple | list) else getattr(value, "args", ())


def walk(value: object) -> Iterator[Any]:
    """Every node, as often as it is written."""
    stack = [value]
    while stack:
        yield (node := stack.pop())
        stack.extend(reversed(parts_of(node)))


def names_in(value: object) -> set[str]:
    return {node.name for node in walk(value) if isinstance(node, sp.Symbol | AppliedUndef)}


def joined(pieces: Iterable[Piece]) -> str:
    return "".join(piece.glue + piece.latex for piece in pieces)


def is_tall(latex: str) -> bool:
    return bool(re.search(r"\\d?frac|\\begin", latex))


def fenced(latex: str, opening: str = "(", closing: str = ")") -> str:
    if is_tall(latex):
        return rf"\left{opening}{latex}\right{closing}".strip()
    if opening == "(" and "(" in latex and r"\bigl" not in latex:
        return rf"\bigl({latex}\bigr)"
    return f"{opening}{latex}{closing}".strip()


def _nested(groups: Iterable[tuple[str, list[Piece]]]) -> list[Piece]:
    """The groups in a row, each after its glue."""
    return [
        piece._replace(depth=piece.depth + 1) if position else piece._replace(glue=glue, depth=0)
        for glue, group in groups
        for position, piece in enumerate(group)
    ]


def _prefixed(prefix: str, pieces: list[Piece]) -> list[Piece]:
    return [pieces[0]._replace(latex=prefix + pieces[0].latex), *pieces[1:]]


def _suffixed(pieces: list[Piece], suffix: str) -> list[Piece]:
    return [*pieces[:-1], pieces[-1]._replace(latex=pieces[-1].latex + suffix)]


def _scientific(number: str) -> str:
    match = re.fullmatch(r"([+-]?[0-9.]+)[eE]\+?(-?)0*([0-9]+)(.*)", number)
    return rf"{match[1]} \times 10^{{{match[2]}{match[3]}}}{match[4]}" if match else number


class Printer(LatexPrinter):
    """SymPy's printer is left only what models seldom hold, such as integrals and sets."""

    def __init__(self, names: Iterable[str], spellings: Spellings = None, slashed: bool = False) -> None:
        super().__init__()
        self.spellings = distinct_spellings(names, spellings)
        self._style = "inline" if slashed else "display"
        self._done: dict[tuple[sp.Expr, str], list[Piece]] = {}

    @contextmanager
    def _styled(self, style: str) -> Iterator[None]:
        outer = self._style
        self._style = outer if outer in ("inline", "script") and style != "script" else style
        yield
        self._style = outer

    def doprint(self, value: object) -> str:
        return self._print(value)

    def _print(self, value: Any, **options: Any) -> str:
        if isinstance(value, bool | int | float):
            value = sp.sympify(value)
        if isinstance(value, Mapping):
            value = tuple(sp.Eq(*item, evaluate=False) for item in value.items())
        if isinstance(value, sp.Add | sp.Mul | sp.Pow | Relational | BooleanFunction):
            return joined(self.pieces(value))
        if value is sp.I:
            return r"\mathrm{i}"
        if hasattr(value, "_latex"):
            return _scientific(value._latex(self, **options))
        if hasattr(value, "_sympystr") and not isinstance(value, sp.Indexed):
            return as_text(to_text(value))
        if isinstance(value, sp.Function | sp.Max | sp.Min) and not isinstance(value, sp.Piecewise):
            return self._function(value)
        return super()._print(value, **options)

    def pieces(self, value: Any) -> list[Piece]:
        if isinstance(value, BooleanFunction):
            return self._condition(value)
        if isinstance(value, Relational):
            return self._chain([value])
        if isinstance(value, sp.Add | sp.Mul | sp.Pow):
            if (key := (value, self._style)) not in self._done:
                self._done[key] = self._sum(without_leading_minus(value))
            return self._done[key]
        return [Piece(self._print(value), value)]

    def _name(self, name: str) -> str:
        return self.spellings.get(name) or spelled(name)

    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return self._name(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_str(self, text: str) -> str:
        return as_text(text)

    def _print_Rational(self, number: sp.Rational) -> str:
        return to_text(number) if number.q == 1 or short_decimal(number) else joined(self._sum(number))

    def _print_Float(self, number: sp.Float) -> str:
        return _scientific(sp.sstr(number, full_prec=False, min=-5))

    def _print_Exp1(self, _: sp.Expr) -> str:
        return r"\exp(1)" if self._is_taken("e") else "e"

    def _print_BooleanAtom(self, truth: sp.Basic) -> str:
        return r"\text{true}" if truth else r"\text{false}"

    _print_BooleanTrue = _print_BooleanFalse = _print_BooleanAtom

    def _is_taken(self, letter: str) -> bool:
        return letter in self.spellings or letter in self.spellings.values()

    def _sum(self, total: sp.Expr) -> list[Piece]:
        terms = ordered_terms(total)
        is_polynomial = len(terms) > 1 and eigenvalue_power(terms[0]) > 1
        groups: list[tuple[str, list[Piece]]] = []
        for term in terms:
            negative, pieces = self._term(term, lambda_last=is_polynomial, alone=len(terms) == 1)
            if groups:
                groups.append((" - " if negative else " + ", pieces))
            else:
                groups.append(("", _prefixed("-" * negative, pieces)))
        return _nested(groups)

    def _term(self, term: sp.Expr, lambda_last: bool, alone: bool) -> tuple[bool, list[Piece]]:
        """Whether it has a minus sign, and the rest of it as one fraction."""
        negative, above, below = is_negative(term), [], []
        for factor in ordered_factors(term):
            if factor.is_Rational and not short_decimal(factor):
                above += [sp.Integer(abs(factor.p))] if abs(factor.p) != 1 else []
                below += [sp.Integer(factor.q)] if factor.q != 1 else []
            elif factor.is_Number:
                above.append(-factor if is_negative(factor) else factor)
            elif factor.is_Atom and factor.is_number and self._print(factor).startswith("-"):
                negative = not negative
                above.append(sp.Float(to_text(factor).removeprefix("-")))
            elif type(factor) is sp.Pow and factor.exp.is_Number and is_negative(factor.exp):
                below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
            else:
                above.append(factor)
        if lambda_last:
            above.sort(key=eigenvalue_power)
        if not below:
            lone_sum = alone and not negative and len(above) == 1 and above[0].is_Add
            return negative, self._sum(above[0]) if lone_sum else self._product(above, bare=False)
        beside = [factor for factor in above if lambda_last and eigenvalue_power(factor)]
        simple = self._style == "fraction" and not any(node.is_Add for node in walk(term))
        if self._style in ("inline", "script") or simple:
            return negative, [Piece(self._slashed(above, below), term)]
        with self._styled("fraction"):
            top, bottom = (joined(self._product(side)) for side in (above[: len(above) - len(beside)], below))
        command = r"\dfrac" if self._style == "cell" else r"\frac"
        tail = "".join(f" {self._factor(factor)}" for factor in beside)
        return negative, [Piece(f"{command}{{{top}}}{{{bottom}}}{tail}", term)]

    def _slashed(self, above: list[sp.Expr], below: list[sp.Expr]) -> str:
        top, bottom = joined(self._product(above, bare=False)), joined(self._product(below, bare=False))
        return f"{top}/{self._bracketed(bottom) if len(below) > 1 else bottom}"

    def _product(self, factors: list[sp.Expr], bare: bool = True) -> list[Piece]:
        """If `bare`, a factor that stands alone needs no brackets."""
        if not factors:
            return [Piece("1", sp.S.One)]
        if bare and len(factors) == 1 and not factors[0].is_Pow:
            return [Piece(self._print(factors[0]), factors[0])]
        pieces: list[Piece] = []
        for factor in factors:
            latex = self._factor(factor)
            pieces.append(Piece(latex, factor, self._glue(pieces[-1], factor, latex) if pieces else ""))
        return pieces

    def _glue(self, before: Piece, factor: sp.Expr, latex: str) -> str:
        if latex[0].isdigit():
            return r" \cdot "
        bases = [value.base if value.is_Pow else value for value in (before.value, factor)]
        words = any(base.is_Symbol and is_word(self._print(base)) for base in bases)
        after_root = before.latex.startswith(r"\sqrt") or r"\times" in before.latex
        return r" \, " if words or after_root or latex.startswith(r"\mathrm") else " "

    def _factor(self, factor: sp.Expr) -> str:
        if factor.is_Pow:
            return self._power(*factor.args)
        latex = self._print(factor)
        loose = isinstance(factor, sp.Add | sp.Mod | sp.Piecewise | sp.Sum | sp.Integral) or latex[0] in "+-"
        return self._bracketed(latex) if loose else latex

    def _bracketed(self, latex: str) -> str:
        return f"({latex})" if self._style == "script" else fenced(latex)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        latex = self._print(base)
        if exponent is sp.S.Half:
            return rf"\sqrt{{{latex}}}"
        bare = takes_exponent(latex) if base.is_Symbol else _DECIMAL.fullmatch(latex) or base is sp.pi
        with self._styled("script"):
            raised = self._print(exponent)
        return f"{latex if bare or type(base) in _FENCES else self._bracketed(latex)}^{{{raised}}}"

    def _function(self, call: sp.Expr) -> str:
        if isinstance(call, sp.exp) and self._is_short(call.args[0]) and not self._is_taken("e"):
            with self._styled("script"):
                return f"e^{{{self._print(call.args[0])}}}"
        if isinstance(call, sp.Mod):
            left, right = (self._print(a) if a.is_Atom else self._bracketed(self._print(a)) for a in call.args)
            return rf"{left} \bmod {right}"
        arguments = ", ".join(map(self._print, call.args))
        if type(call) in _FENCES:
            opening, closing = _FENCES[type(call)]
            return fenced(arguments, opening, f" {closing}" if not is_tall(arguments) else closing)
        name = type(call).__name__
        head = self._name(name) if isinstance(call, AppliedUndef) else _OPERATORS.get(name) or as_text(name)
        return head + self._bracketed(arguments)

    def _is_short(self, exponent: sp.Expr) -> bool:
        nodes = [node for node in walk(exponent) if node is not sp.S.NegativeOne]
        return len(nodes) <= _LONGEST_EXPONENT and not any(node.is_Function for node in nodes)

    def _chain(self, links: Sequence[Relational]) -> list[Piece]:
        rest = [(f" {_RELATIONS[link.rel_op]} ", self.pieces(link.rhs)) for link in links]
        return _nested([("", self.pieces(links[0].lhs)), *rest])

    def _condition(self, condition: BooleanFunction) -> list[Piece]:
        kind = type(condition)
        if kind is sp.Not:
            return _prefixed(r"\text{not }", self._enclosed(self.pieces(condition.args[0])))
        if kind not in _CONNECTIVES:
            return self.pieces(condition.to_nnf(simplify=False))
        bare = (sp.Not,) if kind in (sp.And, sp.Or) else (sp.Not, sp.And, sp.Or)
        groups = []
        for links in chained(condition.args) if kind is sp.And else [(part,) for part in condition.args]:
            pieces = self._chain(links) if len(links) > 1 else self.pieces(links[0])
            is_compound = isinstance(links[0], BooleanFunction) and not isinstance(links[0], bare)
            groups.append(self._enclosed(pieces) if is_compound else pieces)
        return _nested((_CONNECTIVES[kind] if position else "", group) for position, group in enumerate(groups))

    def _enclosed(self, pieces: list[Piece]) -> list[Piece]:
        r"""In brackets of a fixed size, since a line cannot break between \left and \right."""
        size = r"\bigg" if is_tall(joined(pieces)) else r"\big"
        return _suffixed(_prefixed(f"{size}l(", pieces), f"{size}r)")

    def cell(self, value: Any, boxed: bool = False) -> str:
        """An entry of a matrix or of a list of cases, with fractions at full size."""
        with self._styled("cell"):
            return rf"\boxed{{{self._print(value)}}}" if boxed else self._print(value)

    def _print_Piecewise(self, cases: sp.Piecewise) -> str:
        rows = [
            self.cell(value) + (r" & \text{otherwise}" if where is sp.true else rf" & \text{{if }} {self.cell(where)}")
            for value, where in cases.args
        ]
        return rf"\begin{{cases}} {stacked(rows)} \end{{cases}}"

    def entries(self, values: Sequence[Any], marked: frozenset[tuple[int, ...]] = frozenset()) -> list[Piece]:
        """A tuple. Only the first piece of each entry has depth 0."""
        groups = [
            [Piece(self.cell(entry, boxed=True), entry)] if is_marked(values, k, marked) else self.pieces(entry)
            for k, entry in enumerate(values)
        ]
        groups[:-1] = [_suffixed(group, ",") for group in groups[:-1]]
        pieces = _nested((r"\; " if k else "", group) for k, group in enumerate(groups)) or [Piece("", values)]
        is_plain = not is_tall(joined(pieces)) and "(" not in joined(pieces)
        return _suffixed(_prefixed("(", pieces), ")") if is_plain else self._enclosed(pieces)

    def array(self, value: Any, marked: frozenset[tuple[int, ...]] = frozenset()) -> str:
        """A matrix or tuple, with the marked entries in boxes."""
        if not isinstance(value, sp.MatrixBase):
            return joined(self.entries(value, marked))
        cells = [self.cell(entry, is_marked(value, k, marked)) for k, entry in enumerate(value.flat())]
        rows = stacked([" & ".join(cells[row * value.cols : (row + 1) * value.cols]) for row in range(value.rows)])
        if value.cols > _MOST_PMATRIX_COLUMNS:
            return rf"\left(\begin{{array}}{{{'c' * value.cols}}} {rows} \end{{array}}\right)"
        return rf"\begin{{pmatrix}} {rows} \end{{pmatrix}}"

    _print_MatrixBase = _print_tuple = _print_Tuple = _print_list = array


def is_marked(array: Any, position: int, marked: frozenset[tuple[int, ...]]) -> bool:
    """A vector's entry may be marked by one index or by two."""
    rows, columns = array.shape if isinstance(array, sp.MatrixBase) else (len(array), 1)
    return divmod(position, columns) in marked or (1 in (rows, columns) and (position,) in marked)


def stacked(rows: Sequence[str]) -> str:
    # The empty group keeps a row that starts with [ from being read as a length.
    gap = r" \\[2.5ex] " if any(r"\dfrac" in row or r"\boxed" in row for row in rows) else r" \\ "
    return gap.join("{}" * row.startswith("[") + row for row in rows)
