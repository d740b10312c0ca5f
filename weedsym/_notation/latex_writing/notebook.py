"""Results as mathematics in a notebook."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from weedsym._notation.latex_writing.layout import TooLong, displayed
from weedsym._notation.latex_writing.names import as_text
from weedsym._notation.prose import Line

_WIDTH = 600


def in_notebook(lines: Iterable[Line]) -> str | None:
    """For `_repr_latex_`. None leaves the notebook to show plain text."""
    with suppress(TooLong):
        rows = [row for line in lines for row in _rows(line)]
        return r"$\begin{array}{l}" + r" \\[4pt] ".join(rf"\displaystyle {row}" for row in rows) + r"\end{array}$"
    return None


def _rows(line: Line) -> list[str]:
    parts = [_bodies(part) for part in line]
    return [" ".join(first for first, *_ in parts), *(rf"\quad {named}" for _, *rest in parts for named in rest)]


def _bodies(part: Any) -> list[str]:
    return [as_text(part)] if isinstance(part, str) else displayed(part, width=_WIDTH)
