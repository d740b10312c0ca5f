"""Breaking a formula's pieces into lines, and its lines into displays."""

from collections.abc import Iterator, Sequence

from weedsym._notation.latex_writing.measuring import latex_width
from weedsym._notation.latex_writing.printer import Piece, is_tall, joined

_INDENT = 20
_SHORT = 50  # So little does not get a line to itself.
_TALLEST_DISPLAY = 220  # A third of a page.


def needed(pieces: Sequence[Piece]) -> float:
    """The width of the pieces as a line that continues a formula."""
    first = latex_width("{}" + _opening(pieces[0]) + pieces[0].latex)
    return _INDENT + first + sum(latex_width("{}" + piece.glue + piece.latex) for piece in pieces[1:])


def height(latex: str) -> float:
    """Roughly, in points."""
    return (latex.count(r"\\") + 1) * (30 if is_tall(latex) else 15)


def _opening(piece: Piece) -> str:
    """A product that goes on in a new line needs its sign."""
    if piece.glue and piece.glue.strip() in ("", r"\,", r"\cdot"):
        return r"\times "
    return piece.glue.lstrip().removeprefix(r"\;").replace(r"\text{ ", r"\text{")


def broken(pieces: list[Piece], room: float) -> list[list[Piece]]:
    """Lines that break at the outermost places that will do."""
    if len(pieces) == 1 or needed(pieces) <= room:
        return [pieces]
    lines: list[list[Piece]] = []
    is_whole = True  # Whether the last line starts at this depth.
    for group in _outermost(pieces):
        is_clause = r"\;" in group[0].glue
        is_tail = needed(group) <= _INDENT + _SHORT and not is_clause
        if lines and (is_whole or is_tail) and needed(lines[-1] + group) <= room:
            lines[-1] = lines[-1] + group
            continue
        if lines and not is_clause and needed(lines[-1]) <= _INDENT + _SHORT and needed([*lines[-1], group[0]]) <= room:
            head, *rest = lines.pop()
            group = [head._replace(latex=head.latex + joined([*rest, group[0]])), *group[1:]]
        inner = broken(group, room)
        lines, is_whole = lines + inner, len(inner) == 1
    return lines


def _outermost(pieces: list[Piece]) -> Iterator[list[Piece]]:
    depth = min(piece.depth for piece in pieces[1:])
    starts = [0, *(k for k, piece in enumerate(pieces) if k and piece.depth == depth)]
    return (pieces[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True))


def aligned(left: str, lines: list[list[Piece]]) -> list[str]:
    """The lines in as many displays as a page needs to break well."""
    outermost = min((line[0].depth for line in lines[1:]), default=0)
    rows = [f"{left} &{joined(lines[0])}".lstrip()]
    for first, *rest in lines[1:]:
        indent = r"\quad" if first.depth == outermost else r"\qquad"
        rows.append(f"&{indent} {_opening(first)}{first.latex}{joined(rest)}")
    displays: list[list[str]] = [[]]
    total = sum(map(height, rows))
    share = total / (total // _TALLEST_DISPLAY + 1)
    for row in rows:
        displays += [[]] * (sum(map(height, displays[-1])) >= share)
        displays[-1].append(row)
    return [r"\begin{aligned} " + r" \\ ".join(rows) + r" \end{aligned}" for rows in displays]
