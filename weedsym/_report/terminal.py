"""A document in a terminal. Everything goes through `Text`, so that nothing is read as markup."""

import io
import re
from dataclasses import dataclass
from typing import Any

from rich import box
from rich.console import Console, ConsoleOptions, Group, RenderableType, RenderResult
from rich.measure import Measurement
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from weedsym._notation.printing import to_text
from weedsym._notation.prose import Line
from weedsym._report.document import Block, Facts, Maths, Paragraph, Section, Table, too_long

_TIE = "\ue000"  # Stands for a space at which no line may break. Rich breaks even at a non-breaking one.


def print_document(console: Console, document: Section) -> None:
    print_trimmed(console, _text(document.title, "bold"), *(_block(block, 0) for block in document.blocks))


def print_trimmed(console: Console, *parts: RenderableType) -> None:
    """Without the spaces with which Rich pads each line of a table."""
    with console.capture() as capture:
        console.print(*parts)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()), file=console.file)


def to_plain(document: Section) -> str:
    output = io.StringIO()
    print_document(Console(file=output, width=110, color_system=None, force_jupyter=False), document)
    return output.getvalue().rstrip()


def _maths(value: Any) -> str:
    return too_long(value) or to_text(value)


def _tied(formula: str, width: int) -> str:
    pieces = re.split("( and | or )", formula)
    pieces[::2] = [x.replace(" ", _TIE) if len(x) + 2 <= width else _parted(x, width) for x in pieces[::2]]
    return "".join(pieces)


def _parted(formula: str, width: int) -> str:
    """A product longer than a line breaks after a * or /, and not in the middle of a name."""

    def part(word: re.Match[str]) -> str:
        return " ".join(re.findall(rf".{{1,{width}}}(?:$|(?<=[*/]))|[^*/]+.?", word[0]))

    return re.sub(rf"\S{{{width + 1},}}", part, formula)


@dataclass(frozen=True)
class _Sentence:
    """A line breaks inside a formula only if the formula is longer than a line."""

    parts: list[tuple[str, bool]]  # Each text, and whether it is a formula.
    style: str

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement.get(console, options, Text("".join(text for text, _ in self.parts)))

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        whole = "".join(_tied(text, options.max_width) if is_formula else text for text, is_formula in self.parts)
        for line in Text(whole).wrap(console, options.max_width, overflow="fold"):
            yield Text(line.plain.replace(_TIE, " "), self.style)


def _text(line: Line, style: str = "") -> _Sentence:
    return _Sentence([(part, False) if isinstance(part, str) else (_maths(part), True) for part in line], style)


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
