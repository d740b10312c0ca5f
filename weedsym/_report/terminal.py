"""A document in a terminal. Everything goes through `Text`, so that nothing is read as markup."""

import io
from typing import Any

from rich import box
from rich.console import Console, Group, RenderableType
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from weedsym._notation.printing import to_text
from weedsym._notation.prose import Line, plain
from weedsym._report.document import Block, Facts, Maths, Paragraph, Section, Table, too_long


def print_document(console: Console, document: Section) -> None:
    with console.capture() as capture:
        console.print(_text(document.title, "bold"), *(_block(block, 0) for block in document.blocks))
    print("\n".join(line.rstrip() for line in capture.get().splitlines()), file=console.file)


def to_plain(document: Section) -> str:
    output = io.StringIO()
    print_document(Console(file=output, width=110, color_system=None, force_jupyter=False), document)
    return output.getvalue().rstrip()


def _maths(value: Any) -> str:
    return too_long(value) or to_text(value)


def _text(line: Line, style: str = "") -> Text:
    return Text(plain(tuple(part if isinstance(part, str) else _maths(part) for part in line)), style, overflow="fold")


def _indented(content: RenderableType) -> Padding:
    return Padding(content, (0, 0, 0, 2), expand=False)


def _block(block: Block, depth: int) -> RenderableType:
    match block:
        case Paragraph(line):
            return _text(line)
        case Maths(value, left):
            return _indented(_text((value,) if left is None else (left, " = ", value)))
        case Facts(items):
            grid = Grid.grid(padding=(0, 2))
            grid.add_column(style="dim", no_wrap=True)
            grid.add_column(overflow="fold")
            for heading, line in items:
                grid.add_row(Text(heading), _text(line))
            return grid
        case Table(headings, rows):
            grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for title in headings:
                grid.add_column(_text(title), overflow="fold")
            for row in rows:
                grid.add_row(*map(_text, row))
            return grid
        case Section(title, blocks):
            body = _indented(Group(*(_block(inner, depth + 1) for inner in blocks)))
            return Group(Text(), _text(title, "bold" if depth else "bold underline"), body)
    return _text(block.caption)
