"""LaTeX as TeX sees it, one command or character at a time, with one spelling for each and no mere layout."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from weedsym._notation.characters import GREEK, LOOKALIKES, SIGNS
from weedsym._notation.latex_reading.errors import refusal

MAX_FORMULA = 20_000
"""Characters in one formula."""


class Lexeme(NamedTuple):
    head: str
    start: int
    end: int


def _synonyms(table: dict[str, str]) -> dict[str, str]:
    return {spelling: head for head, spellings in table.items() for spelling in spellings.split()}


_HEADS = _synonyms(
    {
        r"\frac": r"\dfrac \tfrac \cfrac \nicefrac \sfrac",
        r"\bar": r"\overline",
        r"\hat": r"\widehat",
        r"\tilde": r"\widetilde",
        r"\mathrm": r"\text \textrm \textit \textup \textnormal \mbox \mathup \mathsf",
        r"\mathcal": r"\mathscr \mathfrak",
        r"\mathbf": r"\boldsymbol \bm \textbf",
        r"\ensuremath": r"\boxed \mathop \smash \mathit \lefteqn",
        r"\cdot": r"\times \cdotp",
        "*": r"\ast \star",
        "/": r"\div \slash",
        "=": r"\equiv \coloneqq \eqqcolon \triangleq := =: ≔",
        "<": r"\lt",
        ">": r"\gt",
        "<=": r"\le \leq \leqslant \leqq",
        ">=": r"\ge \geq \geqslant \geqq",
        "!=": r"\ne \neq \not=",
        "approx": r"\approx \simeq \approxeq \cong \doteq \thickapprox",
        "iff": r"\iff \Leftrightarrow \Longleftrightarrow",
        "implies": r"\implies \Rightarrow \Longrightarrow",
        "and": r"\land",
        "or": r"\lor",
        "not": r"\neg \lnot",
        "[": r"\lbrack",
        "]": r"\rbrack",
        r"\{": r"\lbrace",
        r"\}": r"\rbrace",
        "|": r"\vert",
        r"\top": r"\intercal",
        r"\\": r"\cr \newline",
        r"\quad": r"\qquad \hfill",
        r"\;": r"~ \: \> \enspace \thickspace \medspace",
        "'": "′ ’",
        "-": "–",
        "ℓ": r"\ell",
        r"\sum": "∑",
        r"\prod": "∏",
        r"\overset": r"\stackrel",
        r"\begin{cases}": r"\begin{dcases}",
        r"\end{cases}": r"\end{dcases}",
    }
)
_HEADS |= {command: letter for letter, command in GREEK.items()}
_HEADS |= {rf"\up{command[1:]}": letter for letter, command in GREEK.items() if letter.islower()}
_HEADS |= {rf"\var{command[1:]}": letter for letter, command in GREEK.items() if letter.isupper()}
_HEADS |= {"µ": "μ", "∆": "Δ", **LOOKALIKES}
_WORDS = {"if and only if": "iff", "else": "otherwise", "when": "if"}
_BARS = {"l": r"\lvert", "r": r"\rvert"}

_BRACED = r"\s*\{(?:[^{}]|\{[^{}]*\})*+\}"
_PADDING = r"(?:[\s,.;:~]|\\[ ,;]|\\q?quad)*+"
_LEXEME = re.compile(
    rf"""
    (?P<blank>\s+ | (?<![0-9])%[^\n]* | \\[,!/]
        | \\(?:tag\*?|label|[hv]?phantom|color|textcolor|noalign|vspace\*?){_BRACED}
        | \\(?:(?:display|text|script|scriptscript)style|nonumber|notag|(?:no)?limits|hline|allowbreak|displaybreak
            |(?:neg)?thinspace|mathstrut|strut|small|footnotesize|normalsize|qedhere|it)(?![A-Za-z]))
  | (?P<wide>\\hspace\*?{_BRACED})
  | (?P<row>\\\\\*?(?:\s*\[\s*-?[0-9.]+\s*(?:pt|ex|em|mm|cm|in)\s*\])?)
  | \\(?:text(?:rm|it|normal)?|mbox|mathrm)\s*\{{{_PADDING}
        (?P<word>if\ and\ only\ if|iff|if|for|when|and|or|not|otherwise|else|true|false|implies|(?=\}}))
        {_PADDING}(?:\$(?P<inner>[^$]*+)\${_PADDING})?\}}
  | \\(?P<edge>begin|end)\s*\{{(?P<environment>[A-Za-z]+)\*?\}}
  | \\(?P<size>left|right|[bB]igg?[lr]?)(?![A-Za-z])\s*+(?P<fence>\\[A-Za-z]+|\\.|[^%])
  | (?P<above>[⁻⁰¹²³⁴-⁹]+) | (?P<below>[₀-₉]+)
  | (?<=\s)(?:and|or|if|for)(?=\s)(?P<bare>)
  | \\not\s*= | := | =: | <= | >= | \\[A-Za-z]+ | \\. | .
    """,
    re.VERBOSE | re.DOTALL,
)
_DISPLAYS = (("$$", "$$"), ("$", "$"), (r"\[", r"\]"), (r"\(", r"\)"))


def lexemes(text: str) -> list[Lexeme]:
    if len(text) > MAX_FORMULA:
        raise refusal(text, MAX_FORMULA, f"It is longer than {MAX_FORMULA} characters. Name its parts.")
    start, end = len(text) - len(text.lstrip()), len(text.rstrip())
    for opening, closing in _DISPLAYS:
        if text.startswith(opening, start) and text.endswith(closing, start + len(opening), end):
            return list(_between(text, start + len(opening), end - len(closing)))
    return list(_between(text, start, end))


def _between(text: str, start: int, end: int) -> Iterator[Lexeme]:
    for match in _LEXEME.finditer(text, start, end):
        yield from (Lexeme(head, *match.span()) for head in _heads(text, match))
        if match["inner"]:
            yield from _between(text, *match.span("inner"))


def _heads(text: str, match: re.Match[str]) -> list[str]:
    if match["blank"]:
        return []
    if match["wide"] or match["row"]:
        return [r"\quad" if match["wide"] else r"\\"]
    if match["word"]:
        return [_WORDS.get(match["word"], match["word"])]
    if match["word"] is not None:
        return [mark for mark in ",;." if mark in re.sub(r"\\.", "", match[0])] or [r"\;"]
    if match["bare"] is not None:
        return ["bare word"]
    if match["edge"]:
        return [_head(rf"\{match['edge']}{{{match['environment']}}}")]
    if match["size"]:
        return _fence(text, match)
    if match["above"] or match["below"]:
        return ["^" if match["above"] else "_", "{", *map(_head, unicodedata.normalize("NFKC", match[0])), "}"]
    if match[0] == "%":
        raise refusal(text, match.start(), r"This could start a comment or mean percent. For percent, write \%.")
    if match[0] == "ℛ" or (match[0] in ("ℜ", r"\Re") and text.startswith("_", match.end())):
        return [r"\mathcal", "R"]
    return [_head(match[0])]


def _fence(text: str, match: re.Match[str]) -> list[str]:
    fence, size = _head(match["fence"]), match["size"]
    side = size[0] if size in ("left", "right") else size[-1]
    if fence == ".":
        return [r"\right."] if side == "r" else []
    if fence in ("<", ">", "{", "}") or fence.isalnum():
        raise refusal(text, match.start(), rf"Expected a round, square or curly bracket or a bar after \{size}.")
    return [_BARS.get(side, fence) if fence in ("|", *_BARS.values()) else fence]


def _head(written: str) -> str:
    if written[0] == "\\" and written[1:].isspace():
        return r"\;"
    if unicodedata.name(written[0], "").startswith("MATHEMATICAL ITALIC"):
        written = unicodedata.normalize("NFKC", written)
    command = SIGNS.get(written, written)
    return _HEADS.get(written) or _HEADS.get(command, command)
