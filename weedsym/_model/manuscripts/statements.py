"""The statements in a formula: rows are joined where one continues, and parted where a row holds several."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from weedsym._model.manuscripts.tokens import Token, commands, text_of

EQUALS = commands("equiv coloneqq coloneq triangleq eqqcolon doteq") | {"="}
ROUGHLY = commands("approx simeq cong") | {"≈"}
COMPARISONS = commands("le leq leqslant leqq ge geq geqslant geqq ne neq lt gt") | {*"<>≤≥≠"}
RELATIONS = EQUALS | ROUGHLY | COMPARISONS
CONNECTIVES = commands("iff implies Leftrightarrow Longleftrightarrow Rightarrow Longrightarrow")
ROW_END, WIDE, AND, WHERE = r"\\", r"\;", r"\text{and}", r"\text{where}"
_OPERATORS = frozenset(["+", "-", "−", "/", r"\times", r"\cdot", r"\pm", r"\mp"]) | RELATIONS | CONNECTIVES
_PUNCTUATION = frozenset([",", ";", "."])
_GAPS = frozenset([ROW_END, "&", r"\quad", r"\qquad", " "])
_BREAKS = (_GAPS - {" "}) | {",", ";", AND, WHERE}
_REMARK = re.compile(r"\\(text|mbox|textrm)\{ ?\([A-Za-z -]*\) ?\}|\(\\(text|mbox|textrm)\{[A-Za-z -]{4,}\}\)")


@dataclass(frozen=True)
class Side:
    relation: str  # The sign before it; "" for the first.
    text: str
    where: str


@dataclass(eq=False)
class Statement:
    tokens: list[Token]
    rows: set[int]
    aside: bool = False  # It follows "where" or "with".
    inline: bool = False
    casual: bool = False  # In running text that does not present it as a definition.
    place: int = 0  # The count of displays up to it.
    order: int = 0

    @property
    def where(self) -> str:
        return self.tokens[0].where

    @property
    def text(self) -> str:
        return text_of(self.tokens)

    @cached_property
    def sides(self) -> list[Side]:
        starts = [index for index, token in outermost(self.tokens) if token.text in RELATIONS]
        sides = []
        for start, end in zip([-1, *starts], [*starts, len(self.tokens)], strict=True):
            sign = self.tokens[max(start, 0)]
            sides.append(Side(sign.text * (start >= 0), text_of(self.tokens[start + 1 : end]), sign.where))
        return sides

    @property
    def is_chain(self) -> bool:
        """As against an implication, or a relation between lists such as a, b > 0."""
        return not any(token.text in CONNECTIVES | {","} for _, token in outermost(self.tokens))


def nesting(text: str) -> int:
    opens = text in ("{", "(", "[", r"\{", r"\lbrace", r"\lbrack") or text.startswith(r"\begin{")
    return opens - (text in ("}", ")", "]", r"\}", r"\rbrace", r"\rbrack") or text.startswith(r"\end{"))


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    depth = 0
    for index, token in enumerate(tokens):
        depth += nesting(token.text)
        if depth == 0:
            yield index, token


@dataclass
class _Piece:
    before: list[Token]  # The breaks that lead up to it.
    row: int
    tokens: list[Token] = field(default_factory=list)
    related: bool = False
    leads: bool = False  # It has a relation, or begins a list that has one.
    aligned: bool = False  # An & stands before its relation.


def statements_in(rows: Sequence[Sequence[Token]]) -> list[Statement]:
    statements: list[Statement] = []
    related = False
    for piece in _with_lists(list(_pieces(rows))):
        marks, last = {token.text for token in piece.before}, statements[-1] if statements else None
        if last is None or (related and _starts_anew(piece, marks, last.tokens[-1].text)):
            aside = WHERE in marks or bool(last and last.aside and (ROW_END not in marks or AND in marks))
            statements.append(Statement(piece.tokens, {piece.row}, aside and last is not None))
            related = piece.related
            continue
        first = piece.tokens[0].text
        if first in RELATIONS | {r"\times", r"\cdot"} and first == last.tokens[-1].text:
            del piece.tokens[0]  # The sign is repeated across the break.
        kept = [token for token in piece.before if token.text not in _GAPS and first not in RELATIONS | CONNECTIVES]
        last.tokens += [*kept, last.tokens[-1]._replace(text=" "), *piece.tokens]
        last.rows.add(piece.row)
        related |= piece.related
    return statements


def _with_lists(pieces: list[_Piece]) -> list[_Piece]:
    """The relation in `a, b > 0` is also that of a."""
    for piece, following in zip(pieces[-2::-1], pieces[::-1], strict=False):
        piece.leads = piece.related or (following.leads and [token.text for token in following.before] == [","])
    return pieces


def _starts_anew(piece: _Piece, marks: set[str], previous: str) -> bool:
    first = piece.tokens[0].text
    if previous in _OPERATORS or not piece.leads:
        return False
    return first not in _OPERATORS or (first in "-−" and (piece.aligned or not marks <= _GAPS))


def _parts_operands(before: Sequence[Token], following: str) -> bool:
    previous = next((token.text for token in reversed(before) if token.text != " "), "")
    return not {previous, following} & {"", WIDE, *_OPERATORS, *_BREAKS, *_PUNCTUATION}


def _pieces(rows: Sequence[Sequence[Token]]) -> Iterator[_Piece]:
    """What lies between the breaks that are outside all brackets."""
    pieces, depth, braces = [_Piece([], 0)], 0, 0
    for number, row in enumerate(rows):
        for index, token in enumerate([*row, *(token._replace(text=ROW_END) for token in row[-1:])]):
            piece, text = pieces[-1], token.text
            depth += nesting(text)
            braces += nesting(text) * (text in "{}" or text.startswith((r"\begin{", r"\end{")))
            following = next((later.text for later in row[index + 1 : index + 9] if later.text not in (" ", WIDE)), "")
            if text == WIDE and (depth or not _parts_operands(piece.tokens, following)):
                token, text = token._replace(text=" "), " "
            if text == "&" and not braces and following in RELATIONS and piece.tokens:
                piece.aligned = True
            elif depth == 0 and text in _BREAKS:
                if piece.tokens:
                    pieces.append(_Piece([], number))
                pieces[-1].before.append(token)
            elif (text != " " or piece.tokens) and (braces or text == " " or text not in _GAPS):
                piece.row = piece.row if piece.tokens else number
                piece.tokens.append(token)
                piece.related = piece.leads = piece.related or (depth == 0 and text in RELATIONS)
    for piece in pieces:
        while piece.tokens and piece.tokens[-1].text in _PUNCTUATION | {" "}:
            piece.tokens.pop()
        if piece.tokens and not _REMARK.fullmatch(text_of(piece.tokens)):
            yield piece
