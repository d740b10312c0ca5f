"""Tokens to a syntax tree. Expressions and conditions share one grammar, since a bracket may open either."""

from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from weedsym._notation.source import shorten, unreadable
from weedsym._notation.tokens import Token, tokenize

if TYPE_CHECKING:
    from lark import Lark

_GRAMMAR = """
?equivalence: implication (IFF implication)*
?implication: disjunction (IMPLIES disjunction)*
?disjunction: conjunction (OR conjunction)*
?conjunction: listing (AND listing)*
?listing: negation (COMMA negation)*
?negation: NOT negation | comparison
?comparison: sum (RELATION sum)*
?sum: product (SIGN product)*
?product: signed ((TIMES | OVER | BESIDE) signed)*
?signed: SIGN signed | power
?power: atom POWER signed | atom | atom SUPERSCRIPT -> superscript
?atom: NUMBER | NAME | TRUTH | group | call
group: OPEN equivalence (NEXT equivalence)* CLOSE
call: FUNCTION OPEN equivalence (NEXT equivalence)* CLOSE

%declare IFF IMPLIES OR AND COMMA NOT RELATION SIGN TIMES OVER BESIDE POWER SUPERSCRIPT
%declare NUMBER NAME TRUTH FUNCTION OPEN NEXT CLOSE
"""


class Node(NamedTuple):
    """A rule of the grammar, in lower case, or a token, in capitals. Operators stay among the children."""

    kind: str
    value: str
    start: int
    end: int
    children: tuple["Node", ...] = ()


def syntax_tree(text: str) -> Node:
    import lark

    parser = _parser().parse_interactive()
    for token in [*tokenize(text), Token("$END", "", len(text), len(text))]:
        try:
            tree = parser.feed_token(lark.Token(token.kind, Node(*token)))
        except lark.UnexpectedToken as error:
            raise unreadable(text, token.start, _unexpected(text, token, error.expected)) from None
    return _node(tree)


@cache
def _parser() -> "Lark":
    from lark import Lark, Transformer, Tree

    class ToNodes(Transformer):
        def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
            if data.startswith("_"):  # Lark's own rules for repetition, which it splices into their parent.
                return Tree(data, children)
            nodes = tuple(map(_node, children))
            return Node(str(data), "", nodes[0].start, nodes[-1].end, nodes)

    return Lark(_GRAMMAR, start="equivalence", parser="lalr", lexer="basic", transformer=ToNodes())


def _node(part: Any) -> Node:
    return part if isinstance(part, Node) else part.value


def _unexpected(text: str, token: Token, expected: set[str]) -> str:
    written = shorten(text[token.start : token.end])
    if "NUMBER" in expected:
        return "A number, a name or a bracket is missing" + (f" before {written!r}." if written else ".")
    if token.kind in ("POWER", "SUPERSCRIPT"):
        return "A power of a power needs brackets: write (x^a)^b or x^(a^b)."
    return f"An operator is missing before {written!r}."
