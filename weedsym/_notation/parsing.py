"""Tokens to a syntax tree by Lark, for the grammar of text and that of LaTeX. Lark is loaded on first use."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from lark import Lark


class Node(NamedTuple):
    """A rule of the grammar, in lower case, or a token, in capitals. Operators stay among the children."""

    kind: str
    value: str
    start: int
    end: int
    children: tuple["Node", ...] = ()


def parse(
    grammar: str, start: str, text: str, tokens: Sequence[Node], refuse: Callable[[Node, set[str]], Exception]
) -> Node:
    """`refuse` gives the error for a token out of place, from it and the kinds that were expected."""
    import lark

    parser = _parser(grammar, start).parse_interactive()
    for token in [*tokens, Node("$END", "", len(text), len(text))]:
        try:
            tree = parser.feed_token(lark.Token(token.kind, token))
        except lark.UnexpectedToken as error:
            raise refuse(token, error.expected) from None
    return _node(tree)


@cache
def _parser(grammar: str, start: str) -> "Lark":
    from lark import Lark, Transformer, Tree

    class ToNodes(Transformer):
        def __default__(self, data: str, children: list[Any], meta: Any) -> Any:
            if data.startswith("_"):  # Lark's own rules for repetition, which it splices into their parent.
                return Tree(data, children)
            nodes = tuple(map(_node, children))
            if data == "argument":  # LaTeX's braces leave no trace in the tree.
                return nodes[1]
            return Node(str(data), "", nodes[0].start, max(node.end for node in nodes), nodes)

    return Lark(grammar, start=start, parser="lalr", lexer="basic", transformer=ToNodes())


def _node(part: Any) -> Node:
    return part if isinstance(part, Node) else part.value
