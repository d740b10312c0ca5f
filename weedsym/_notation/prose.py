"""Sentences with mathematics in them, kept apart so that each renderer can set both."""

from typing import Any, TypeAlias

from weedsym._notation.printing import to_text

Line: TypeAlias = tuple[Any, ...]  # Words as str; anything else is mathematics.


def plain(line: Line) -> str:
    return "".join(part if isinstance(part, str) else to_text(part) for part in line)


def joined(lines: list[Line], separator: str = ", ") -> Line:
    return tuple(part for line in lines for part in (separator, *line))[1:]
